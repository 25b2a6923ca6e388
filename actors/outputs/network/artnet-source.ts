import type { Clock } from "../../../base/clock.ts";
import { disposable } from "../../../base/listeners.ts";
import type { Destination } from "../../../config/sections/destination.ts";
import { encodeDmx, encodeSync, refillDmx } from "../../../protocol/artnet/dmx.ts";
import { ARTNET_PORT } from "../../../protocol/artnet/header.ts";
import type { PartContext } from "../../parts/context.ts";
import { Deadline } from "../../parts/deadline.ts";
import { OwnPackets } from "../../universes/levels/own-packets.ts";
import type { LevelSocket } from "./level-socket.ts";
import type { LevelPackets } from "./level-stream.ts";
import { Subscribers } from "./subscribers.ts";
import { FRAME_END_MS, SyncGroup } from "./sync-group.ts";

export interface ArtNetStream {
  universe: number;
  to?: Destination;
  /** It goes to the nodes that `subscribers` has found. */
  subscribers?: boolean;
  sync?: boolean;
}

const ART_SYNC = encodeSync();
/** Outputs that stop together with the last one that has sync may take this long over their blackout. */
const LAST_SYNC_MS = 250;

/** The gateway as a sender of Art-Net levels. */
export class ArtNetSource {
  readonly subscribers: Subscribers;
  readonly #own: OwnPackets;
  readonly #syncGroup: SyncGroup;
  /** For a stream without sync, while those with it are silent. */
  readonly #lateSync: Deadline;
  /** The receivers of the last ArtSync, which wait for the next. */
  #synced: readonly (Destination | undefined)[] = [];
  #syncUsers = 0;
  #syncsUntil = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly socket: LevelSocket,
    private readonly clock: Clock,
    context: PartContext,
  ) {
    this.#own = OwnPackets.of(context);
    this.subscribers = new Subscribers(socket, clock, context);
    this.#syncGroup = new SyncGroup(clock, (destinations) => this.#sync(destinations));
    this.#lateSync = new Deadline(clock, () => this.#sync(this.#synced));
  }

  /**
   * For as long as an output has `sync`. A node that gets ArtSync holds back every universe from this address, until 4 s
   * after the last. So the others' levels are still followed by one while that output is silent.
   */
  keepSyncing(): Disposable {
    this.#syncUsers++;
    return disposable(() => {
      this.#syncUsers--;
      this.#syncsUntil = this.clock.now() + LAST_SYNC_MS;
    });
  }

  packets({ universe, to, subscribers, sync }: ArtNetStream): LevelPackets {
    let packet: Uint8Array | undefined;
    let length = 0;
    let sequence: number | undefined;
    const name = `artnet ${universe}`;
    const packets: LevelPackets = {
      send: (slots) => {
        // 0 would say that the packets are not counted.
        sequence = ((sequence ?? this.#own.lastSequences.get(name) ?? 0) % 255) + 1;
        if (packet && slots.length === length) refillDmx(packet, sequence, slots);
        else packet = encodeDmx({ universe, sequence, physical: 0, slots });
        length = slots.length;
        if (!subscribers) this.socket.send(packet, to?.port ?? ARTNET_PORT, to?.host, "artnet");
        else
          for (const host of this.subscribers.hostsOf(universe)) this.socket.send(packet, ARTNET_PORT, host, "artnet");
        if (!sync) this.#syncSoon();
      },
      // Art-Net has no way to say that a stream has ended.
      end: () => void this.#own.lastSequences.set(name, sequence ?? 0),
    };
    return sync ? this.#syncGroup.add(packets, to) : packets;
  }

  #syncSoon(): void {
    if (this.#syncGroup.hasMembers) this.#syncGroup.syncSoon();
    else if (this.#synced.length > 0 && !this.#lateSync.isSet) {
      const now = this.clock.now();
      if (this.#syncUsers > 0 || now < this.#syncsUntil) this.#lateSync.set(now + FRAME_END_MS);
      else this.#synced = [];
    }
  }

  /** Art-Net has ArtSync broadcast, so that all nodes get it at once. One that no broadcast reaches gets its own. */
  #sync(destinations: readonly (Destination | undefined)[]): void {
    this.#lateSync.stop();
    this.#synced = destinations;
    const broadcasts = new Set<string | undefined>();
    for (const to of destinations) {
      const port = to?.port ?? ARTNET_PORT;
      const broadcast = to && port === ARTNET_PORT ? this.socket.broadcastFor(to.host) : undefined;
      if (to && !broadcast) this.socket.send(ART_SYNC, port, to.host, "artnet");
      else broadcasts.add(broadcast);
    }
    for (const host of broadcasts.has(undefined) ? [undefined] : broadcasts)
      this.socket.send(ART_SYNC, ARTNET_PORT, host, "artnet");
  }
}
