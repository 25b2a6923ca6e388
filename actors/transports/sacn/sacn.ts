import { messageOf } from "../../../base/error.ts";
import { isLoopback } from "../../../base/ipv4.ts";
import type { NetworkConfig } from "../../../config/network.ts";
import type { SacnConfig } from "../../../config/sacn.ts";
import { listen } from "../../../io/listener.ts";
import { ON_LINUX } from "../../../io/socket-options.ts";
import { runOnInterface } from "../../runtime/run-on-interface.ts";
import type { PartContext, RunningPart } from "../../universes/part-context.ts";
import { PacketFilter } from "../packet-filter.ts";
import { MulticastGroups } from "./multicast-groups.ts";
import { SacnReceiver } from "./receiver.ts";

const WILDCARD = "0.0.0.0";

/** Resolves once sACN is received, or waits for its interface. */
export async function startSacn(
  config: SacnConfig,
  network: NetworkConfig,
  context: PartContext,
): Promise<RunningPart> {
  let serving: { place: string; regroup(): void } | undefined;
  const packetFilter = new PacketFilter("sacn", network, context);
  const receiver = new SacnReceiver(config.offset, context, packetFilter, () => serving?.regroup());
  receiver.update();

  const close = await runOnInterface("sacn", network.interface, context, async (on) => {
    // Multicast needs a wildcard socket, which only Linux can keep to loopback.
    const also = ON_LINUX || !isLoopback(on.address) ? [WILDCARD] : [];
    const onPacket = packetFilter.guard(receiver.handle);
    const listener = await listen({ on, port: config.port, key: "sacn.port", also, onPacket });
    packetFilter.checkBuffer(listener.socket);
    const groups = listener.others[0] && new MulticastGroups(on, listener.others[0]);
    const regroup = () =>
      groups?.follow(receiver.groups).then(
        () => context.health.report("sacn/multicast", undefined),
        (error) => context.health.report("sacn/multicast", `cannot join on ${on.device}: ${messageOf(error)}`),
      );
    serving = { place: `${on.address}:${listener.socket.port}`, regroup };
    await regroup();
    return {
      close() {
        serving = undefined;
        context.health.forget("sacn/multicast");
        groups?.close();
        listener.close();
      },
    };
  });
  const subscription = context.universes.onChange(() => receiver.update());

  return {
    get description() {
      return serving ? `sACN on ${serving.place}` : `sACN waiting for ${network.interface}`;
    },
    async stop() {
      subscription[Symbol.dispose]();
      await close();
    },
  };
}
