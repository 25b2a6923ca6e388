import type { Clock } from "../../base/clock.ts";
import { LoopClock } from "./loop-clock.ts";

/** With no request for this long, and no timer due within it, the thread is left to its event loop. */
export const QUIET_MS = 40;
/** The event loop gets a turn this often all the same, to answer the supervisor. */
export const LONGEST_STAY_MS = 250;

export interface LoopRequests {
  readonly hasMessages: boolean;
  /** Whether the dispatch thread awaits the answer to a call, which only the event loop can give. */
  readonly isCalled: boolean;
  /** Blocks until one of the two holds, for so long at most. */
  wait(ms: number): void;
}

export interface LoopWork {
  /** Takes the requests that wait. */
  serve(): void;
  /** Blocks on a device that owes an answer, for so long at most. False, at once, if none does. */
  awaitDevice?(ms: number): boolean;
  /** Whether a device is sending unasked, which keeps the loop going as requests do. */
  isReceiving?(): boolean;
}

/**
 * Serves a busy worker by blocking until its next request or timer. A turn of the event loop costs several times as
 * much as the frame, scan or RDM request that it would carry.
 */
export class BlockingLoop {
  /** All the worker's timers must be on this clock, or they wait for `LONGEST_STAY_MS`. */
  readonly clock: LoopClock;
  #quietAt = Number.NEGATIVE_INFINITY;
  #isComingBack = false;

  constructor(
    private readonly requests: LoopRequests,
    private readonly work: LoopWork,
    clock?: Clock,
  ) {
    this.clock = new LoopClock(this.run, clock);
  }

  /** To be called from the event loop when requests have come. */
  readonly run = (): void => {
    if (this.#isComingBack) return;
    this.clock.hold();
    try {
      this.#isComingBack = this.#stay();
    } finally {
      if (this.#isComingBack) setImmediate(this.#comeBack);
      else this.clock.release();
    }
  };

  readonly #comeBack = (): void => {
    this.#isComingBack = false;
    this.run();
  };

  /** True if it left while still busy. */
  #stay(): boolean {
    const { clock, requests, work } = this;
    for (let now = clock.now(), end = now + LONGEST_STAY_MS; ; now = clock.now()) {
      clock.runDue(now);
      if (requests.hasMessages) {
        work.serve();
        this.#quietAt = now + QUIET_MS;
      }
      if (work.isReceiving?.()) this.#quietAt = now + QUIET_MS;
      now = clock.now();
      const freeMs = clock.nextDueAt - now;
      if (freeMs > 0 && (requests.isCalled || (now >= this.#quietAt && freeMs > QUIET_MS))) return false;
      if (now >= end || requests.isCalled) return true;
      const waitMs = Math.min(freeMs, QUIET_MS);
      if (waitMs > 0 && !work.awaitDevice?.(waitMs)) requests.wait(waitMs);
    }
  }
}
