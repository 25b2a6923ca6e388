import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { SourceBuffer } from "./source-buffer.ts";

/** In rising order, so that a run of slots has the highest of its slots' values. */
export const Coverage = { NEVER_SENT: 0, ABANDONED: 1, SENT: 2 } as const;

/** Which slots of a universe a console still sends. A wall panel's 24 slots are no signal for the fixtures beyond. */
export class SlotCoverage {
  /** Whether any slot is not being sent. */
  hasGaps = true;
  /** The first such slot, or the universe's size. */
  firstGap = 0;
  /** The number of slots up to the last that has ever been sent. */
  extent = 0;
  /** Of all the slots, so that a search can end early. */
  #highest: number = Coverage.NEVER_SENT;
  readonly #slots = new Uint8Array(UNIVERSE_SIZE);

  update(buffers: readonly SourceBuffer[]): void {
    const slots = this.#slots;
    // A console's first frame comes here for every universe, and has nothing to abandon.
    const firstSent = slots.indexOf(Coverage.SENT);
    for (let at = firstSent < 0 ? UNIVERSE_SIZE : firstSent; at < UNIVERSE_SIZE; at++) {
      if (slots[at] === Coverage.SENT) slots[at] = Coverage.ABANDONED;
    }
    for (const { isSignal, longest, slotPriorities } of buffers) {
      if (!isSignal) continue;
      if (!slotPriorities) slots.fill(Coverage.SENT, 0, longest);
      else for (let at = 0; at < longest; at++) if (slotPriorities[at]) slots[at] = Coverage.SENT;
    }
    this.extent = Math.max(slots.lastIndexOf(Coverage.SENT) + 1, this.extent);
    if (this.extent > 0) this.#highest = slots.includes(Coverage.SENT) ? Coverage.SENT : Coverage.ABANDONED;
    const gaps = [slots.indexOf(Coverage.ABANDONED), slots.indexOf(Coverage.NEVER_SENT)];
    this.firstGap = Math.min(UNIVERSE_SIZE, ...gaps.filter((at) => at >= 0));
    this.hasGaps = this.firstGap < UNIVERSE_SIZE;
  }

  of(offset: number, length: number): number {
    let highest: number = Coverage.NEVER_SENT;
    for (let at = offset; at < offset + length && highest < this.#highest; at++) {
      highest = Math.max(highest, this.#slots[at] ?? Coverage.NEVER_SENT);
    }
    return highest;
  }
}
