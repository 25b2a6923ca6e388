import type { Clock } from "../../../base/clock.ts";

/** A sender that has not pushed for this long is taken for one that never does. */
export const PUSH_TIMEOUT_MS = 2500;
/** Waits are counted in ticks, not read from the clock, so that a stall tears no frame. */
const TICK_MS = 10;
/** How long a broadcast push waits for the rest of a frame that it may have overtaken. */
const OVERTAKEN_TICKS = 3;
/** The silence that ends a frame which has no push. */
const UNPUSHED_TICKS = 20;
/** Packets of one frame whose offsets are remembered. */
const MAX_FRAME_PACKETS = 4096;

/**
 * Decides when one sender's data makes a whole frame. A push that comes in line with the data says so exactly. A
 * broadcast push comes through another socket, early or late, and some senders have no push. Then a frame ends where
 * the sender's frames have ended before, when it starts to overwrite itself, or in silence.
 */
export class FrameLatch {
  readonly #offsets = new Uint32Array(MAX_FRAME_PACKETS);
  #packets = 0;
  /** The end of the data since the last frame, and of all data. */
  #pendingEnd = 0;
  #frameEnd = 0;
  #lastOffset = -1;
  #lastSequence = 0;
  #isAtFrameEnd = false;
  #hasShown = false;
  #pushedAt = Number.NEGATIVE_INFINITY;
  #pushesInLine = false;
  #owesPush = false;
  #idleTicks = 0;
  #timer: unknown;

  constructor(
    private readonly clock: Clock,
    private readonly deliver: () => void,
  ) {}

  /** Whether data has come that is not shown yet. */
  get isOpen(): boolean {
    return this.#packets > 0;
  }

  /** Called before data is stored: if it belongs to the next frame, the present one is shown first, or passed over. */
  expect(offset: number, sequence: number, now: number): void {
    if (offset >= this.#pendingEnd) return;
    const isDuplicate = sequence !== 0 && sequence === this.#lastSequence && offset === this.#lastOffset;
    if (isDuplicate || !this.#offsets.subarray(0, this.#packets).includes(offset)) return;
    if (this.#isDue(now)) this.#show();
    else this.#packets = this.#pendingEnd = 0;
  }

  /** Called after data is stored. */
  arrived(offset: number, length: number, sequence: number, hasPush: boolean, now: number): void {
    const end = offset + length;
    if (this.#packets < MAX_FRAME_PACKETS) this.#offsets[this.#packets++] = offset;
    this.#isAtFrameEnd = this.#hasShown && end === this.#frameEnd;
    this.#pendingEnd = Math.max(this.#pendingEnd, end);
    this.#frameEnd = Math.max(this.#frameEnd, end);
    this.#lastOffset = offset;
    this.#lastSequence = sequence;
    this.#idleTicks = 0;
    if (hasPush) this.push(now);
    else if (this.#isDue(now)) this.#showIfWhole();
  }

  push(now: number): void {
    this.#pushedAt = now;
    this.#pushesInLine = true;
    this.#show();
  }

  /** A push that came by another way than the data. `isOwn` is false for one from another host. */
  pushOutOfLine(isOwn: boolean, now: number): void {
    const hasOwnPush = this.#pushesInLine && now - this.#pushedAt < PUSH_TIMEOUT_MS;
    if (hasOwnPush && !(isOwn && this.isOpen)) return;
    // Another host's pushes must not keep this sender's signal alive.
    if (!isOwn && !this.isOpen) return;
    this.#pushedAt = now;
    this.#pushesInLine = false;
    if (!this.#owesPush) this.#idleTicks = 0;
    this.#owesPush = true;
    this.#showIfWhole();
  }

  /** For a sender that comes back after a silence, and may be another program. */
  forgetFrameSize(): void {
    this.#hasShown = false;
    this.#frameEnd = this.#pendingEnd;
  }

  stop(): void {
    this.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #isDue(now: number): boolean {
    return this.#owesPush || now - this.#pushedAt >= PUSH_TIMEOUT_MS;
  }

  #showIfWhole(): void {
    if (this.#isAtFrameEnd) this.#show();
    else this.#timer ??= this.clock.setTimeout(this.#tick, TICK_MS);
  }

  readonly #tick = (): void => {
    this.#timer = undefined;
    if (++this.#idleTicks >= (this.#owesPush ? OVERTAKEN_TICKS : UNPUSHED_TICKS)) this.#show();
    else this.#timer = this.clock.setTimeout(this.#tick, TICK_MS);
  };

  #show(): void {
    if (this.#timer !== undefined) this.stop();
    this.#hasShown ||= this.isOpen;
    this.#packets = this.#pendingEnd = 0;
    this.#isAtFrameEnd = this.#owesPush = false;
    this.deliver();
  }
}
