import type { Clock } from "../../../base/clock.ts";
import { type Destination, formatDestination } from "../../../config/sections/destination.ts";
import { Deadline } from "../../parts/deadline.ts";
import type { LevelPackets } from "./level-stream.ts";

/** A frame that lacks some universes, as when only a few have changed, is taken as whole after this long a pause. */
export const FRAME_END_MS = 8;

/** The streams that share a sync. It follows each frame of theirs, and their repeats, with one sync packet. */
export class SyncGroup {
  /** Those that are sending, each with its receiver. */
  readonly #members = new Map<LevelPackets, Destination | undefined>();
  readonly #changed = new Set<LevelPackets>();
  #destinations: (Destination | undefined)[] | undefined;
  readonly #frameEnd: Deadline;

  constructor(
    private readonly clock: Clock,
    private readonly sendSync: (destinations: readonly (Destination | undefined)[]) => void,
  ) {
    this.#frameEnd = new Deadline(clock, () => this.#sync());
  }

  get hasMembers(): boolean {
    return this.#members.size > 0;
  }

  /** The same packets, followed by syncs. */
  add(packets: LevelPackets, to: Destination | undefined): LevelPackets {
    return {
      send: (slots, isRepeat) => {
        if (!this.#members.has(packets)) this.#join(packets, to);
        // Its second change begins the next frame.
        if (!isRepeat && this.#changed.has(packets)) this.#sync();
        packets.send(slots, isRepeat);
        if (isRepeat) this.syncSoon();
        else if (this.#changed.add(packets).size === this.#members.size && !this.#hasNewMembers) this.#sync();
        else this.#frameEnd.set(this.clock.now() + FRAME_END_MS);
      },
      end: (slots) => {
        if (this.#frameEnd.isSet) this.#sync();
        this.#members.delete(packets);
        this.#destinations = undefined;
        packets.end(slots);
      },
    };
  }

  /** For levels that are no part of a frame, but which a receiver shows only at the next sync. */
  syncSoon(): void {
    if (this.hasMembers && !this.#frameEnd.isSet) this.#frameEnd.set(this.clock.now() + FRAME_END_MS);
  }

  /** In a frame that a stream joined or left, it is not known how many more are to come. */
  get #hasNewMembers(): boolean {
    return this.#destinations === undefined;
  }

  #join(packets: LevelPackets, to: Destination | undefined): void {
    this.#members.set(packets, to);
    this.#destinations = undefined;
  }

  #sync(): void {
    this.#changed.clear();
    this.#frameEnd.stop();
    this.#destinations ??= [...new Map(this.#members.values().map((to) => [to && formatDestination(to), to])).values()];
    this.sendSync(this.#destinations);
  }
}
