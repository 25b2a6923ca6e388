import type { Clock } from "../../base/clock.ts";
import { ITEMS_PER_CLOCK_READ, REST_MS, SLICE_MS } from "../../base/slices.ts";

/** Work that can stop after any item. It is in its queue once at most, so the queue is bounded by the jobs there are. */
export abstract class SlicedJob {
  isQueued = false;
  nextInQueue: SlicedJob | undefined;

  /** Whether the queue may sleep before each further slice of it, for the reason that `restBetweenSlices` gives. */
  get mayRest(): boolean {
    return false;
  }

  /** Does one item, and says whether more are left. */
  abstract step(): boolean;
}

/**
 * Runs jobs at once while they are short, and in slices between packets when they are not. Many short runs in a row,
 * as from a burst of packets, share one slice.
 */
export class SlicedQueue {
  #first: SlicedJob | undefined;
  #last: SlicedJob | undefined;
  /** Set while a slice runs or is due. */
  #isBusy = false;
  #rest: Timer | undefined;
  #spentMs = 0;
  #endedAt = 0;

  constructor(
    private readonly clock: Clock,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Nothing runs before `run`, so the caller can finish its own changes first. */
  add(job: SlicedJob): void {
    if (job.isQueued) return;
    job.isQueued = true;
    if (this.#last) this.#last.nextInQueue = job;
    else this.#first = job;
    this.#last = job;
    if (!this.#rest) return;
    clearTimeout(this.#rest);
    this.#rest = undefined;
    setImmediate(this.#resume);
  }

  run(): void {
    if (this.#isBusy || !this.#first) return;
    this.#isBusy = true;
    const now = this.clock.now();
    if (now - this.#endedAt > SLICE_MS) this.#spentMs = 0;
    if (this.#spentMs < SLICE_MS) this.#runSlice(now);
    else setImmediate(this.#resume);
  }

  readonly #resume = (): void => {
    this.#rest = undefined;
    this.#spentMs = 0;
    this.#runSlice(this.clock.now());
  };

  #runSlice(start: number): void {
    const end = start + SLICE_MS - this.#spentMs;
    let unfinished: SlicedJob | undefined;
    for (let steps = 1; this.#first; steps++) {
      unfinished = this.#step(this.#first) ? this.#first : undefined;
      if (!unfinished) this.#shift();
      if (steps % ITEMS_PER_CLOCK_READ === 0 && this.clock.now() > end) break;
    }
    this.#endedAt = this.clock.now();
    this.#spentMs += this.#endedAt - start;
    if (unfinished) {
      // It goes to the back, so that a strip does not wait for 10,000 lights.
      this.#shift();
      this.add(unfinished);
    }
    this.#isBusy = this.#first !== undefined;
    if (unfinished?.mayRest && this.#first === unfinished) this.#rest = setTimeout(this.#resume, REST_MS);
    else if (this.#isBusy) setImmediate(this.#resume);
  }

  #step(job: SlicedJob): boolean {
    try {
      return job.step();
    } catch (error) {
      this.onError(error);
      return true;
    }
  }

  #shift(): void {
    const job = this.#first;
    if (!job) return;
    this.#first = job.nextInQueue;
    if (!this.#first) this.#last = undefined;
    job.nextInQueue = undefined;
    job.isQueued = false;
  }
}
