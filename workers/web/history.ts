import type { Remote } from "comlink";
import { decodeExchange } from "./decode.ts";
import type { DecodedExchange, GatewayView } from "./messages.ts";

/** The recent RDM traffic, oldest first. Each slice is older than the last, so this ends however fast more comes. */
export async function readHistory(gateway: Remote<GatewayView>): Promise<DecodedExchange[]> {
  const history: DecodedExchange[] = [];
  for (;;) {
    const slice = await gateway.earlierTraffic(history.at(-1)?.number ?? Number.POSITIVE_INFINITY);
    if (slice.length === 0) return history.reverse();
    history.push(...slice.map(decodeExchange));
  }
}
