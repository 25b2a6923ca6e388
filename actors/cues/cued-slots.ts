import { sameBytes } from "../../base/bytes.ts";
import type { FrameSender } from "../outputs/follow-levels.ts";

/** The slots that cues set in one universe. */
export class CuedSlots {
  /** The stream's priority in each cued slot, and 0 in the others, which it leaves to other sources. */
  priorities = new Uint8Array(0);
  #levels: Uint8Array;
  #hasChanged = true;
  readonly #sender: FrameSender;

  constructor(
    private readonly priority: number,
    minSlots: number,
    senderOf: (slots: CuedSlots) => FrameSender,
  ) {
    this.#levels = new Uint8Array(minSlots);
    this.#sender = senderOf(this);
  }

  /** The slots that are cued from now on, counted from 1. They keep their levels, and any others go to 0. */
  use(slots: readonly number[]): void {
    const earlier = { levels: this.#levels, priorities: this.priorities };
    this.#levels = new Uint8Array(Math.max(earlier.levels.length, ...slots));
    this.priorities = new Uint8Array(this.#levels.length);
    for (const slot of slots) {
      this.#levels[slot - 1] = earlier.levels[slot - 1] ?? 0;
      // A slot's lowest priority is 1.
      this.priorities[slot - 1] = Math.max(1, this.priority);
    }
    this.#hasChanged ||= !sameBytes(earlier.levels, this.#levels) || !sameBytes(earlier.priorities, this.priorities);
  }

  set(slot: number, level: number): void {
    this.#hasChanged ||= this.#levels[slot - 1] !== level;
    this.#levels[slot - 1] = level;
  }

  sendChanges(): void {
    if (!this.#hasChanged) return;
    this.#hasChanged = false;
    this.#sender.send(this.#levels);
  }

  stop(): void {
    this.#sender.pause();
  }
}
