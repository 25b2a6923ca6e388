import type { NetworkConfig } from "../../../config/network.ts";
import { broadcastAddresses, listen } from "../../../io/listener.ts";
import { unreadCheck } from "../../../io/socket-options.ts";
import { runOnInterface } from "../../runtime/run-on-interface.ts";
import type { PartContext, RunningPart } from "../../universes/part-context.ts";
import { PacketFilter } from "../packet-filter.ts";
import { ArtNetNode } from "./node.ts";
import { NodeSocket } from "./node-socket.ts";

/** Resolves once the node serves, or waits for its interface. */
export async function startArtNet(config: NetworkConfig, context: PartContext): Promise<RunningPart> {
  const packetFilter = new PacketFilter("artnet", config, context);
  const nodeSocket = new NodeSocket();
  const node = new ArtNetNode(config, context, packetFilter, nodeSocket);
  node.pollResponder.update();

  const close = await runOnInterface("artnet", config.interface, context, async (on) => {
    const listener = await listen({
      on,
      port: config.port,
      key: "network.port",
      also: broadcastAddresses(on),
      onPacket: packetFilter.guard(node.handle),
      onDrop: (reason) => packetFilter.drop("send_failed", reason),
    });
    packetFilter.checkBuffer(listener.socket);
    nodeSocket.on = on;
    nodeSocket.socket = listener.socket;
    nodeSocket.hasUnreadBroadcast = unreadCheck(listener.others.map(({ fd }) => fd));
    return {
      close() {
        node.pollResponder.stop();
        nodeSocket.on = nodeSocket.socket = undefined;
        listener.close();
      },
    };
  });
  const subscription = context.universes.onChange(() => node.pollResponder.update());

  return {
    get description() {
      const { on, socket } = nodeSocket;
      return on && socket ? `Art-Net on ${on.address}:${socket.port}` : `Art-Net waiting for ${config.interface}`;
    },
    async stop() {
      subscription[Symbol.dispose]();
      await close();
    },
  };
}
