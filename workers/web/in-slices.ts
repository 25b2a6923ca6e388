// Answers that the dispatch thread gives a slice at a time, put together here.
import type { Remote } from "comlink";
import { decodeExchange } from "./decode.ts";
import type { DecodedExchange, GatewayView, HeardSource } from "./messages.ts";

/** The recent RDM traffic, oldest first. Each slice is older than the last, so this ends however fast more comes. */
export async function readHistory(gateway: Remote<GatewayView>): Promise<DecodedExchange[]> {
  const history: DecodedExchange[] = [];
  for (;;) {
    const slice = await gateway.earlierTraffic(history.at(-1)?.number ?? Number.POSITIVE_INFINITY);
    if (slice.length === 0) return history.reverse();
    history.push(...slice.map(decodeExchange));
  }
}

/** Every sender of levels, with the universes that it sends. */
export async function readSources(gateway: Remote<GatewayView>): Promise<HeardSource[]> {
  const heard = new Map<string, HeardSource>();
  for (let from = 0; ; ) {
    const slice = await gateway.sources(from);
    if (slice.length === 0) return [...heard.values()].sort((a, b) => a.name.localeCompare(b.name));
    from += slice.length;
    for (const { universe, sources } of slice) {
      for (const { name, priority, rate } of sources) {
        const source = heard.getOrInsert(`${priority} ${name}`, { name, priority, universes: [], rate: 0 });
        if (source.universes.at(-1) !== universe) source.universes.push(universe);
        source.rate += rate;
      }
    }
  }
}
