import type { Interface } from "../../../io/interface.ts";
import type { UdpSocket } from "../../../io/udp.ts";

/** The node's way out, which outlives its sockets: an answer that is late goes out on the new one, or not at all. */
export class NodeSocket {
  on: Interface | undefined;
  socket: UdpSocket | undefined;
  /** Whether a broadcast has arrived that has not been read yet. */
  hasUnreadBroadcast = () => false;

  /** Some controllers listen on the port that they send from, others on Art-Net's own, so both get the answer. */
  reply(packet: Uint8Array, port: number, address: string): void {
    const { socket, on } = this;
    if (!socket || !on) return;
    if (port !== socket.port) socket.send(packet, port, address);
    if (address !== on.address) socket.send(packet, socket.port, address);
    // A controller on this host that has the wildcard address sends from our address and port. Unicast would reach us.
    else if (port === socket.port) socket.send(packet, port, on.broadcast);
  }
}
