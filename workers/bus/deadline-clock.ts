import { type Clock, systemClock } from "../../base/clock.ts";

interface Timer {
  dueAt: number;
  handle: unknown;
}

/** A clock that knows how long its thread may block without making a timer late. */
export class DeadlineClock implements Clock {
  readonly #timers = new Set<Timer>();

  constructor(private readonly clock: Clock = systemClock) {}

  now(): number {
    return this.clock.now();
  }

  get nextDueAt(): number {
    let earliest = Number.POSITIVE_INFINITY;
    for (const { dueAt } of this.#timers) earliest = Math.min(earliest, dueAt);
    return earliest;
  }

  setTimeout(callback: () => void, delayMs: number): unknown {
    const fire = () => {
      this.#timers.delete(timer);
      callback();
    };
    const timer: Timer = { dueAt: this.now() + delayMs, handle: this.clock.setTimeout(fire, delayMs) };
    this.#timers.add(timer);
    return timer;
  }

  clearTimeout(timer: unknown): void {
    if (this.#timers.delete(timer as Timer)) this.clock.clearTimeout((timer as Timer).handle);
  }
}
