import type { Endpoint } from "../../../config/sections/common.ts";
import type { NetworkConfig } from "../../../config/sections/network.ts";
import type { OscConfig } from "../../../config/sections/osc.ts";
import type { Interface } from "../../../io/interface.ts";
import { broadcastAddresses, listen } from "../../../io/listener.ts";
import type { ShowsContext } from "../../parts/context.ts";
import { type GatewayPart, type RunningPart, startPart, stopReasonOf } from "../../parts/part.ts";
import { runOnInterface } from "../../parts/run-on-interface.ts";
import type { Opened } from "../../parts/run-transport.ts";
import { OSC_LEVELS } from "../../universes/levels/layers.ts";
import { PacketFilter } from "../packet-filter.ts";
import { reserveUdp, type UdpPlace, udpStatus } from "../udp-part.ts";
import { OscReceiver } from "./receiver.ts";

interface OscKeys {
  osc: OscConfig;
  network: NetworkConfig;
}

type RunningOsc = RunningPart & { receiver: OscReceiver };

function oscPlace(on: Interface, { port }: OscConfig): UdpPlace {
  return { on, port, key: "osc.port", also: broadcastAddresses(on) };
}

/** Resolves once OSC is received, or waits for its interface. */
function start({ osc, network }: OscKeys, context: ShowsContext): Promise<RunningOsc> {
  const packetFilter = new PacketFilter("osc", network, context);
  const receiver = new OscReceiver(context, packetFilter);
  let serving: Endpoint | undefined;

  async function open(on: Interface): Promise<Opened> {
    const listener = await listen({
      ...oscPlace(on, osc),
      onPacket: packetFilter.guard(receiver.handle, receiver.explain),
      onOverflow: packetFilter.overflowed,
      room: packetFilter.roomForShow,
    });
    serving = { host: on.address, port: listener.socket.port };
    return {
      close() {
        serving = undefined;
        listener.close();
      },
    };
  }

  return startPart(async (untilStop, stopped) => {
    // The levels outlast a change of port or interface, since their sender will not repeat them.
    untilStop.defer(() => {
      if (stopReasonOf(stopped) === "removed") context.levels.releaseControl(OSC_LEVELS);
    });
    receiver.setPriority(osc.priority);
    untilStop.defer(await runOnInterface("osc", network.interface, context, open));
    return Object.assign(
      udpStatus("OSC", network.interface, () => serving),
      { receiver },
    );
  });
}

export const oscPart: GatewayPart<OscKeys, ShowsContext, RunningOsc> = {
  prepare: ({ osc, network }, reservations) => reserveUdp(reservations, network.interface, (on) => oscPlace(on, osc)),
  start,
  inPlace: {
    restartsOn: ({ osc, network }) => [osc.port, network],
    update: async ({ receiver }, { osc }) => receiver.setPriority(osc.priority),
  },
};
