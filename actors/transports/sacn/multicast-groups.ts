import type { Interface } from "../../../io/interface.ts";
import { UdpSocket } from "../../../io/udp.ts";
import { multicastGroup } from "../../../protocol/sacn/packet.ts";

/**
 * Multicast memberships without number. Linux allows a socket 20, but gives a wildcard socket the packets of every
 * group that the host has joined; so further sockets only hold memberships, and one still receives all, in order.
 */
export class MulticastGroups {
  readonly #holders = new Map<number, UdpSocket>();
  readonly #extra: UdpSocket[] = [];
  /** Sockets that may have room. */
  readonly #roomy: Set<UdpSocket>;
  #changing = Promise.resolve();
  #closed = false;

  constructor(
    private readonly on: Interface,
    receiver: UdpSocket,
  ) {
    this.#roomy = new Set([receiver]);
  }

  /** Joins the groups of these sACN universes, and leaves all others. */
  follow(universes: ReadonlySet<number>): Promise<void> {
    const apply = () => this.#apply(universes);
    this.#changing = this.#changing.then(apply, apply);
    return this.#changing;
  }

  close(): void {
    this.#closed = true;
    for (const socket of this.#extra.splice(0)) socket.close();
  }

  async #apply(universes: ReadonlySet<number>): Promise<void> {
    if (this.#closed) return;
    for (const [universe, holder] of this.#holders) {
      if (universes.has(universe)) continue;
      holder.raw.dropMembership(multicastGroup(universe), this.on.address);
      this.#holders.delete(universe);
      this.#roomy.add(holder);
    }
    for (const universe of universes) {
      if (this.#holders.has(universe) || this.#joinWhereRoom(universe)) continue;
      const socket = await UdpSocket.open({ address: this.on.address, device: this.on.device });
      this.#extra.push(socket);
      // Joining thousands of groups takes a while, during which levels and requests must be served.
      await new Promise(setImmediate);
      if (this.#closed) return this.close();
      this.#roomy.add(socket);
      this.#join(universe, socket);
    }
  }

  #joinWhereRoom(universe: number): boolean {
    for (const socket of this.#roomy) {
      try {
        this.#join(universe, socket);
        return true;
      } catch {
        // If it was not for want of room, a new socket fails the same way, and that is reported.
        this.#roomy.delete(socket);
      }
    }
    return false;
  }

  #join(universe: number, socket: UdpSocket): void {
    socket.raw.addMembership(multicastGroup(universe), this.on.address);
    this.#holders.set(universe, socket);
  }
}
