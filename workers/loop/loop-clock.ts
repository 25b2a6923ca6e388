import { type Clock, systemClock } from "../../base/clock.ts";
import { lowerBound } from "../../base/sorted.ts";

interface Timer {
  callback: () => void;
}

/** Timers that a blocking loop runs itself. While the loop is not running, one timer of the event loop stands for them. */
export class LoopClock implements Clock {
  /** The last is the next. */
  readonly #timers: Timer[] = [];
  /** When each is due, negated, so that they rise. */
  readonly #keys: number[] = [];
  #isHeld = false;
  #alarm: unknown;
  #alarmAt = Number.POSITIVE_INFINITY;

  /** `onAlarm` must `hold`, `runDue` and `release`. */
  constructor(
    private readonly onAlarm: () => void,
    private readonly clock: Clock = systemClock,
  ) {}

  now(): number {
    return this.clock.now();
  }

  get nextDueAt(): number {
    return -(this.#keys[this.#keys.length - 1] ?? Number.NEGATIVE_INFINITY);
  }

  setTimeout(callback: () => void, delayMs: number): unknown {
    const timer = { callback };
    const key = -(this.now() + Math.max(0, delayMs));
    const at = lowerBound(this.#keys, key);
    if (at === this.#keys.length) {
      this.#keys.push(key);
      this.#timers.push(timer);
    } else {
      this.#keys.splice(at, 0, key);
      this.#timers.splice(at, 0, timer);
    }
    this.#setAlarm();
    return timer;
  }

  clearTimeout(timer: unknown): void {
    const at = this.#timers.lastIndexOf(timer as Timer);
    if (at < 0) return;
    this.#remove(at);
    this.#setAlarm();
  }

  /** Runs the timers that were due at `now`, in order. */
  runDue(now: number): void {
    while (this.nextDueAt <= now) this.#remove(this.#timers.length - 1)?.callback();
  }

  /** From here until `release`, timers run only through `runDue`. */
  hold(): void {
    this.#isHeld = true;
    this.#clearAlarm();
  }

  release(): void {
    this.#isHeld = false;
    this.#setAlarm();
  }

  #remove(at: number): Timer | undefined {
    if (at < this.#timers.length - 1) {
      this.#keys.splice(at, 1);
      return this.#timers.splice(at, 1)[0];
    }
    this.#keys.pop();
    return this.#timers.pop();
  }

  #setAlarm(): void {
    if (this.#isHeld || this.#alarmAt === this.nextDueAt) return;
    this.#clearAlarm();
    if (this.#timers.length === 0) return;
    this.#alarmAt = this.nextDueAt;
    this.#alarm = this.clock.setTimeout(this.onAlarm, this.#alarmAt - this.now());
  }

  #clearAlarm(): void {
    if (this.#alarm !== undefined) this.clock.clearTimeout(this.#alarm);
    this.#alarm = undefined;
    this.#alarmAt = Number.POSITIVE_INFINITY;
  }
}
