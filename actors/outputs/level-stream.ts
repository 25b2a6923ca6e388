import { sameBytes } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";

/** Where a universe of cue levels goes. */
export interface LevelOutput {
  send(slots: Uint8Array): void;
  /** The gateway is stopping. */
  end(slots: Uint8Array): void;
}

/** Within the 800 to 1,000 ms at which both sACN and Art-Net ask for unchanged levels to be repeated. */
export const KEEP_ALIVE_MS = 900;
/** A change is sent this many times in all, at DMX's frame rate, in case a packet is lost. */
const CHANGE_PACKETS = 3;
const FRAME_MS = 23;

/** One universe that cues set slots in, and its repeats. */
export class LevelStream {
  #slots = new Uint8Array(0);
  #changed = true;
  #repeats = 0;
  #timer: unknown;

  constructor(
    private readonly output: LevelOutput,
    private readonly clock: Clock,
  ) {}

  /** The slots that are cued from now on, counted from 1. They keep their levels, and any others go to 0. */
  use(slots: readonly number[]): void {
    const earlier = this.#slots;
    this.#slots = new Uint8Array(Math.max(earlier.length, ...slots));
    for (const slot of slots) this.#slots[slot - 1] = earlier[slot - 1] ?? 0;
    this.#changed ||= !sameBytes(earlier, this.#slots);
  }

  set(slot: number, level: number): void {
    this.#changed ||= this.#slots[slot - 1] !== level;
    this.#slots[slot - 1] = level;
  }

  sendChanges(): void {
    if (!this.#changed) return;
    this.#changed = false;
    this.#repeats = CHANGE_PACKETS;
    this.#send();
  }

  stop(): void {
    this.clock.clearTimeout(this.#timer);
    this.output.end(this.#slots);
  }

  readonly #send = (): void => {
    this.clock.clearTimeout(this.#timer);
    this.#repeats = Math.max(0, this.#repeats - 1);
    this.#timer = this.clock.setTimeout(this.#send, this.#repeats > 0 ? FRAME_MS : KEEP_ALIVE_MS);
    this.output.send(this.#slots);
  };
}
