import type { Clock } from "../../base/clock.ts";

/** Timers count whole milliseconds, and may fire this much early. */
const EARLY_MS = 1;

/** A timer that is cheap to put off, as each frame does: it is left running, and set again only near its end. */
export class Deadline {
  #dueAt = Number.POSITIVE_INFINITY;
  #firesAt = Number.POSITIVE_INFINITY;
  #timer: unknown;

  constructor(
    private readonly clock: Clock,
    private readonly onDue: () => void,
  ) {}

  get isSet(): boolean {
    return this.#dueAt !== Number.POSITIVE_INFINITY;
  }

  /** Replaces the earlier deadline. */
  set(dueAt: number, now = this.clock.now()): void {
    this.#dueAt = dueAt;
    if (dueAt >= this.#firesAt && !this.#isAboutToFireEarly(now)) return;
    this.clock.clearTimeout(this.#timer);
    this.#firesAt = dueAt;
    this.#timer = this.clock.setTimeout(this.#fire, dueAt - now);
  }

  stop(): void {
    this.clock.clearTimeout(this.#timer);
    this.#dueAt = this.#firesAt = Number.POSITIVE_INFINITY;
  }

  /** Waking the thread for nothing costs far more than setting a timer while it is awake. */
  #isAboutToFireEarly(now: number): boolean {
    return this.#firesAt - now < (this.#dueAt - now) / 3;
  }

  readonly #fire = (): void => {
    this.#firesAt = Number.POSITIVE_INFINITY;
    if (this.#dueAt - this.clock.now() >= EARLY_MS) {
      this.set(this.#dueAt);
      return;
    }
    this.#dueAt = Number.POSITIVE_INFINITY;
    this.onDue();
  };
}
