import { fromHex } from "../../../base/bytes.ts";
import type { Clock } from "../../../base/clock.ts";
import { messageOf } from "../../../base/error.ts";
import type { Destination } from "../../../config/sections/destination.ts";
import {
  DISCOVERY_INTERVAL_MS,
  DISCOVERY_UNIVERSE,
  encodeUniverseDiscovery,
} from "../../../protocol/sacn/discovery.ts";
import {
  CID_SIZE,
  encodeSacnData,
  encodeSacnSync,
  encodeSourceName,
  multicastGroup,
  refillSacnData,
  SACN_PORT,
} from "../../../protocol/sacn/packet.ts";
import type { PartContext } from "../../parts/context.ts";
import { Deadline } from "../../parts/deadline.ts";
import { OwnPackets } from "../../universes/levels/own-packets.ts";
import type { LevelSocket } from "./level-socket.ts";
import type { LevelPackets } from "./level-stream.ts";
import { SyncGroup } from "./sync-group.ts";

export interface SacnStream {
  universe: number;
  priority: number;
  to?: Destination;
  /** The sync universe. */
  sync?: number;
  /** For a stream that claims only some slots: a priority for each, 0 for those that it leaves to others. */
  slotPriorities?(): Uint8Array | undefined;
}

const TERMINATION_PACKETS = 3;
const SLOT_PRIORITIES_START_CODE = 0xdd;

/** The gateway as an sACN source: its streams, their syncs, and the list of its universes. */
export class SacnSource {
  readonly #sending = new Set<SacnStream>();
  readonly #syncGroups = new Map<number, SyncGroup>();
  readonly #nextDiscovery: Deadline;
  readonly #own: OwnPackets;
  readonly #cid: Uint8Array;

  constructor(
    private readonly context: PartContext,
    private readonly socket: LevelSocket,
    private readonly clock: Clock,
  ) {
    this.#own = OwnPackets.of(context);
    this.#cid = this.#own.cid ??= storedCid(context);
    this.#nextDiscovery = new Deadline(clock, () => this.#listUniverses());
  }

  packets(stream: SacnStream): LevelPackets {
    const { universe, priority, to, sync } = stream;
    const fixed = { cid: this.#cid, universe, priority, syncAddress: sync ?? 0, preview: false };
    const encode = (slots: Uint8Array, { startCode = 0, terminated = false } = {}) => {
      name = this.context.name;
      return encodeSacnData({
        ...fixed,
        name: encodeSourceName(name),
        sequence: nextSequence(),
        terminated,
        startCode,
        slots,
      });
    };
    const host = to?.host ?? multicastGroup(universe);
    const send = (packet: Uint8Array) => this.socket.send(packet, to?.port ?? SACN_PORT, host, "sacn");
    const { lastSequences } = this.#own;
    const nextSequence = () => ++count % 256;
    let count = 0;
    let name = "";
    let packet: Uint8Array | undefined;
    let length = 0;
    const packets: LevelPackets = {
      send: (slots) => {
        if (!packet) {
          count = lastSequences.get(`sacn ${universe}`) ?? 0;
          this.#started(stream);
        }
        const isAlike = slots.length === length && name === this.context.name;
        const priorities = stream.slotPriorities?.();
        // These go first, so that no receiver takes the other slots as claimed, even for one frame.
        if (priorities) send(encode(priorities, { startCode: SLOT_PRIORITIES_START_CODE }));
        if (packet && isAlike) refillSacnData(packet, nextSequence(), slots);
        else packet = encode(slots);
        length = slots.length;
        send(packet);
      },
      end: (slots) => {
        for (let sent = 0; slots && sent < TERMINATION_PACKETS; sent++) send(encode(slots, { terminated: true }));
        lastSequences.set(`sacn ${universe}`, count);
        packet = undefined;
        this.#sending.delete(stream);
        if (this.#sending.size === 0) this.#nextDiscovery.stop();
      },
    };
    return sync ? this.#syncGroup(sync).add(packets, to) : packets;
  }

  #started(stream: SacnStream): void {
    this.#sending.add(stream);
    if (!this.#nextDiscovery.isSet) this.#nextDiscovery.set(this.clock.now() + DISCOVERY_INTERVAL_MS);
  }

  #listUniverses(): void {
    this.#nextDiscovery.set(this.clock.now() + DISCOVERY_INTERVAL_MS);
    const universes = [...this.#sending].flatMap(({ universe, sync }) => (sync ? [universe, sync] : universe));
    for (const page of encodeUniverseDiscovery(this.#cid, encodeSourceName(this.context.name), universes))
      this.socket.send(page, SACN_PORT, multicastGroup(DISCOVERY_UNIVERSE), "sacn");
  }

  #syncGroup(syncAddress: number): SyncGroup {
    return this.#syncGroups.getOrInsertComputed(syncAddress, () => {
      let count = 0;
      const group = multicastGroup(syncAddress);
      return new SyncGroup(this.clock, (destinations) => {
        const packet = encodeSacnSync({ cid: this.#cid, sequence: ++count % 256, syncAddress });
        for (const to of destinations) this.socket.send(packet, to?.port ?? SACN_PORT, to?.host ?? group, "sacn");
      });
    });
  }
}

/** Receivers know an sACN source by its CID, so it is kept across restarts. */
function storedCid({ store, log }: PartContext): Uint8Array {
  const kept = fromHex(String(store.read("sacn")?.cid));
  if (kept?.length === CID_SIZE) return kept;
  const cid = crypto.randomUUID().replaceAll("-", "");
  store
    .write([{ owner: "sacn", values: { cid } }])
    .catch((error) => log.warn(`The sACN source ID will change at the next start: ${messageOf(error)}`));
  return Uint8Array.fromHex(cid);
}
