import { isInSequence, SOURCE_TIMEOUT_MS } from "../../../protocol/sacn/packet.ts";

/** A number that comes this often in a row is no duplicate: its sender does not count. */
const STUCK_AFTER = 3;
/** Packets of other start codes, and a lost one, may come between two of one kind. */
const MAX_STEP = 4;

/** The sequence numbers of one sender's packets of one kind for one universe. */
export class Sequence {
  #last = 0;
  #lastAt = Number.NEGATIVE_INFINITY;
  #timesInARow = 0;

  /** False for a packet that is late or a duplicate. */
  accepts(sequence: number, now: number): boolean {
    // A sender that never fills in the field sends 0, and loses no packet by it.
    if (now - this.#lastAt >= SOURCE_TIMEOUT_MS) this.#timesInARow = sequence === 0 ? STUCK_AFTER : 1;
    else if (isInSequence(this.#last, sequence)) this.#timesInARow = 1;
    else if (sequence !== this.#last || ++this.#timesInARow < STUCK_AFTER) return false;
    this.#last = sequence;
    this.#lastAt = now;
    return true;
  }

  /** Whether a packet carries straight on from the last, if there was one. */
  leadsTo(sequence: number): boolean {
    const step = (sequence - this.#last) & 0xff;
    return this.#lastAt === Number.NEGATIVE_INFINITY || (step > 0 && step <= MAX_STEP);
  }

  reset(): void {
    this.#lastAt = Number.NEGATIVE_INFINITY;
  }
}
