import { nextTurn } from "../../../base/slices.ts";
import type { RdmRequest } from "../../../protocol/rdm/message.ts";
import type { PacketFilter } from "../packet-filter.ts";
import type { NodeSocket } from "./node-socket.ts";

export const MAX_HELD_REQUESTS = 1024;

/**
 * Broadcasts come through sockets of their own, which are read in no particular order. Nobody waits for a broadcast
 * SET, so the GET after it could overtake it and give a stale answer. Such a request is held until they are read.
 */
export class BroadcastOrderGuard {
  readonly #held: (() => void)[] = [];
  #last: RdmRequest | undefined;
  #lastUniverse = 0;

  constructor(
    private readonly nodeSocket: NodeSocket,
    private readonly packetFilter: PacketFilter,
  ) {}

  /** To be told of every request, in the order read. */
  mustHold(request: RdmRequest, universe: number, isUnicast: boolean): boolean {
    // A controller numbers each request, so an unbroken run has none missing, and saves asking the kernel.
    const last = this.#last;
    const follows =
      last?.source === request.source &&
      universe === this.#lastUniverse &&
      request.transaction === ((last.transaction + 1) & 0xff);
    this.#last = request;
    this.#lastUniverse = universe;
    return isUnicast && (this.#held.length > 0 || (!follows && this.nodeSocket.hasUnreadBroadcast()));
  }

  hold(carry: () => void): void {
    if (this.#held.length === 0) void this.#release();
    if (this.#held.length < MAX_HELD_REQUESTS) this.#held.push(carry);
    else this.packetFilter.drop("rate_limited", "too many RDM requests are waiting behind broadcasts");
  }

  async #release(): Promise<void> {
    // The first ends this turn, whose poll may have come before the broadcast; the second follows a whole poll.
    await nextTurn();
    await nextTurn();
    for (const carry of this.#held.splice(0)) {
      try {
        carry();
      } catch (error) {
        this.packetFilter.drop("error", error);
      }
    }
  }
}
