import type { Clock } from "../../base/clock.ts";
import { SlicedJob, type SlicedQueue } from "../runtime/sliced-queue.ts";
import type { Universe } from "./universe.ts";

const SWEEP_MS = 100;

/** Checks the time-outs of every universe that is being sent to, on one timer, which stops when none is. */
export class TimeoutSweep extends SlicedJob {
  readonly #universes = new Set<Universe>();
  #round: Iterator<Universe> | undefined;
  #timer: unknown;

  /** `check` says whether the universe still has something that can time out. */
  constructor(
    private readonly clock: Clock,
    private readonly queue: SlicedQueue,
    private readonly check: (universe: Universe) => boolean,
  ) {
    super();
  }

  watch(universe: Universe): void {
    this.#universes.add(universe);
    this.#timer ??= this.clock.setTimeout(this.#begin, SWEEP_MS);
  }

  step(): boolean {
    const next = this.#round?.next();
    if (!next || next.done) {
      this.#round = undefined;
      this.#timer = this.#universes.size > 0 ? this.clock.setTimeout(this.#begin, SWEEP_MS) : undefined;
      return false;
    }
    if (!this.check(next.value)) this.#universes.delete(next.value);
    return true;
  }

  stop(): void {
    this.#universes.clear();
    this.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  readonly #begin = (): void => {
    this.#round = this.#universes.values();
    this.queue.add(this);
    this.queue.run();
  };
}
