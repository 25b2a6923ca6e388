import { sameBytes } from "../../../base/bytes.ts";
import { LruCache } from "../../../base/lru-cache.ts";
import {
  decodeSacn,
  isInSequence,
  isSacnUniverse,
  type SacnData,
  type SacnSync,
  SOURCE_TIMEOUT_MS,
  sourceName,
} from "../../../protocol/sacn/packet.ts";
import { OwnPackets } from "../../universes/own-packets.ts";
import type { PartContext } from "../../universes/part-context.ts";
import type { Source } from "../../universes/types.ts";
import { MAX_SENDERS, type PacketFilter } from "../packet-filter.ts";
import { SyncStream } from "../sync-stream.ts";

/** Sync addresses followed at once. The multicast of a further one is not heard until one falls out of use. */
export const MAX_SYNC_ADDRESSES = 256;
const NAME_CHECK_MS = 1000;
const NULL_START_CODE = 0;

/** One sender's packets of one kind for one universe. */
class Sequence {
  #last = 0;
  #lastAt = Number.NEGATIVE_INFINITY;

  accepts(sequence: number, now: number): boolean {
    if (now - this.#lastAt < SOURCE_TIMEOUT_MS && !isInSequence(this.#last, sequence)) return false;
    this.#last = sequence;
    this.#lastAt = now;
    return true;
  }
}

class SacnSource implements Source {
  name = "";
  namedAt = Number.NEGATIVE_INFINITY;
  readonly timeoutMs = SOURCE_TIMEOUT_MS;
  readonly sequences = new Map<number, Sequence>();
  readonly syncs: LruCache<number, { stream: SyncStream; sequence: Sequence }>;

  constructor(
    readonly id: string,
    context: PartContext,
  ) {
    this.syncs = new LruCache(MAX_SYNC_ADDRESSES, () => ({
      stream: new SyncStream(SOURCE_TIMEOUT_MS, context),
      sequence: new Sequence(),
    }));
  }
}

/** What is done with each sACN packet. It knows nothing of sockets. */
export class SacnReceiver {
  readonly #own: OwnPackets;
  readonly #senders = new LruCache<string, SacnSource>(MAX_SENDERS, (cid) => new SacnSource(cid, this.context));
  /** With the time at which each was last named. */
  readonly #syncAddresses = new Map<number, number>();
  #patched = new Set<number>();
  #last: { cid: Uint8Array; sender: SacnSource } | undefined;

  constructor(
    private readonly offset: number,
    private readonly context: PartContext,
    private readonly packetFilter: PacketFilter,
    private readonly onGroupsChanged: () => void,
  ) {
    this.#own = OwnPackets.of(context);
  }

  /** The sACN universes whose multicast is wanted. */
  get groups(): Set<number> {
    return new Set([...this.#patched, ...this.#syncAddresses.keys()]);
  }

  /** Follows the universes in use. */
  update(): void {
    const numbers = this.context.universes.numbers.map((universe) => universe + this.offset);
    this.#patched = new Set(numbers.filter(isSacnUniverse));
    const outside = numbers.find((number) => !isSacnUniverse(number));
    if (outside !== undefined) {
      const problem = `would be sACN universe ${outside}, which does not exist; see sacn.offset`;
      this.packetFilter.warnOnce("offset", `universe ${outside - this.offset} ${problem}`);
    }
    this.onGroupsChanged();
  }

  /** False for a malformed packet. */
  readonly handle = (bytes: Uint8Array, _port: number, address: string, lane: number): boolean => {
    const packet = decodeSacn(bytes);
    if (packet?.type === "sync") this.#sync(packet, lane);
    else if (packet?.type === "data" && this.#patched.has(packet.universe) && !this.#own.hasCid(packet.cid)) {
      this.#data(packet, address, lane);
    }
    return packet !== undefined;
  };

  #data(packet: SacnData, address: string, lane: number): void {
    const { levels, clock } = this.context;
    const { universe, syncAddress } = packet;
    // Most senders count these in the levels' sequence, but not all; leaving them out suits both kinds.
    if (packet.preview || (packet.startCode !== NULL_START_CODE && !packet.terminated)) return;
    const now = clock.now();
    const sender = this.#senderOf(packet.cid);
    const sequence = sender.sequences.get(universe) ?? new Sequence();
    if (!this.#inOrder(sequence, packet, now)) return;
    if (packet.terminated) {
      sender.sequences.delete(universe);
      levels.release(universe - this.offset, sender);
      return;
    }
    sender.sequences.set(universe, sequence);
    if (now - sender.namedAt >= NAME_CHECK_MS) {
      sender.name = sourceName(packet) || `sACN ${address}`;
      sender.namedAt = now;
    }
    const sync = isSacnUniverse(syncAddress) ? sender.syncs.get(syncAddress).stream : undefined;
    if (sync) {
      sync.lane = lane;
      this.#followSync(syncAddress, now);
    }
    levels.receive(universe - this.offset, sender, packet.slots, packet.priority, sync);
  }

  #sync(packet: SacnSync, lane: number): void {
    const { stream, sequence } = this.#senderOf(packet.cid).syncs.get(packet.syncAddress);
    if (this.#inOrder(sequence, packet, this.context.clock.now())) stream.heard(lane);
  }

  #inOrder(sequence: Sequence, packet: SacnData | SacnSync, now: number): boolean {
    const accepted = sequence.accepts(packet.sequence, now);
    if (!accepted) this.packetFilter.dropped.out_of_sequence.value++;
    return accepted;
  }

  #followSync(syncAddress: number, now: number): void {
    const known = this.#syncAddresses.has(syncAddress);
    if (!known && this.#syncAddresses.size >= MAX_SYNC_ADDRESSES) {
      for (const [old, at] of this.#syncAddresses) if (now - at >= SOURCE_TIMEOUT_MS) this.#syncAddresses.delete(old);
      if (this.#syncAddresses.size >= MAX_SYNC_ADDRESSES) return;
    }
    this.#syncAddresses.set(syncAddress, now);
    if (!known) this.onGroupsChanged();
  }

  /** Packets come in runs from one sender, so its key is seldom built. */
  #senderOf(cid: Uint8Array): SacnSource {
    if (this.#last && sameBytes(this.#last.cid, cid)) return this.#last.sender;
    this.#last = { cid, sender: this.#senders.get(cid.toHex()) };
    return this.#last.sender;
  }
}
