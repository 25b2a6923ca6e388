import { copyBytes } from "../../../base/bytes.ts";
import type { Clock } from "../../../base/clock.ts";
import { Deadline } from "../../parts/deadline.ts";
import type { FrameSender } from "../output.ts";

/** One universe's packets, in one protocol, to one destination. */
export interface LevelPackets {
  /** The first of these starts the stream. `isRepeat` says that these levels have been sent already. */
  send(slots: Uint8Array, isRepeat: boolean): void;
  /** Tells the receivers that the stream has ended, with these last levels. With none, it goes on in other packets. */
  end(slots: Uint8Array | undefined): void;
}

export interface Pace {
  /** Frames a second. Of faster changes, the newest is sent. */
  maxRate?: number;
  /** The wait before each repeat of a change. */
  repeatMs: number;
}

/** Within the 800 to 1,000 ms at which both sACN and Art-Net ask for unchanged levels to be repeated. */
export const KEEP_ALIVE_MS = 900;
/** E1.31 asks for this many packets of unchanged levels before the keep-alives, in case one is lost. */
const REPEATS = 3;
/** The most that a DMX line carries, which both standards make the limit unless the user asks for more. */
const DMX_RATE = 44;
/** A desk's clock may run this much faster than ours, and still have none of its frames held back. */
const RATE_TOLERANCE = 1.01;
/** Frames that may go ahead of the rate, so that a desk's jitter delays nothing. */
const BURST_FRAMES = 3;

/** Decides when a universe is sent: a change at once, within the rate; then its repeats; then keep-alives. */
export class LevelStream implements FrameSender {
  frames = 0;
  #slots: Uint8Array = new Uint8Array(0);
  /** How often these slots have been sent. */
  #sent = 0;
  #hasStarted = false;
  /** When the frames sent so far would have ended, at the highest rate. */
  #busyUntil = Number.NEGATIVE_INFINITY;
  readonly #next: Deadline;

  constructor(
    private packets: LevelPackets,
    private readonly clock: Clock,
    private pace: Pace,
  ) {
    this.#next = new Deadline(clock, () => this.#transmit(clock.now()));
  }

  get isSending(): boolean {
    return this.#next.isSet;
  }

  send(slots: Uint8Array): void {
    if (slots.length === this.#slots.length) this.#slots.set(slots);
    else this.#slots = copyBytes(slots);
    this.#sent = 0;
    const now = this.clock.now();
    if (now >= this.#allowedAt) this.#transmit(now);
    else this.#next.set(this.#allowedAt);
  }

  pause(): void {
    this.#end(this.#slots);
  }

  /**
   * Sends the last change and what is left of its repeats, at DMX's rate whatever `maxRate` is, so that a blackout just
   * before the end outlives a lost packet. The stream is to be ended next.
   */
  async drain(): Promise<void> {
    while (this.isSending && this.#sent <= REPEATS) {
      this.#transmit(this.clock.now());
      // No repeat may go between these.
      this.#next.set(this.clock.now() + KEEP_ALIVE_MS);
      await new Promise<void>((resolve) => this.clock.setTimeout(resolve, 1000 / DMX_RATE));
    }
  }

  /** Stops without telling the receivers, since a successor goes on. */
  handOver(): void {
    this.#end(undefined);
  }

  /** Goes on with other packets, as for a new priority. */
  switchTo(packets: LevelPackets, pace: Pace): void {
    const { isSending } = this;
    this.handOver();
    this.packets = packets;
    this.pace = pace;
    this.#busyUntil = Math.min(this.#busyUntil, this.clock.now());
    if (isSending) this.send(this.#slots);
  }

  #end(lastSlots: Uint8Array | undefined): void {
    // The last change is not lost to the rate limit.
    if (this.isSending && this.#sent === 0) this.#transmit(this.clock.now());
    this.#next.stop();
    if (this.#hasStarted) this.packets.end(lastSlots);
    this.#hasStarted = false;
  }

  get #frameMs(): number {
    return 1000 / ((this.pace.maxRate ?? DMX_RATE) * RATE_TOLERANCE);
  }

  get #allowedAt(): number {
    return this.#busyUntil - BURST_FRAMES * this.#frameMs;
  }

  #transmit(now: number): void {
    this.#hasStarted = true;
    this.packets.send(this.#slots, this.#sent++ > 0);
    this.frames++;
    this.#busyUntil = Math.max(this.#busyUntil, now) + this.#frameMs;
    this.#next.set(Math.max(this.#allowedAt, now + (this.#sent > REPEATS ? KEEP_ALIVE_MS : this.pace.repeatMs)), now);
  }
}
