import type { Clock } from "../../../base/clock.ts";

/** Timers count whole milliseconds, and may fire this much early. */
const EARLY_MS = 1;

/** A timer that is cheap to put off, as each frame does: it is left running, and set again only when it fires early. */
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
  set(dueAt: number): void {
    this.#dueAt = dueAt;
    if (dueAt >= this.#firesAt) return;
    this.clock.clearTimeout(this.#timer);
    this.#firesAt = dueAt;
    this.#timer = this.clock.setTimeout(this.#fire, dueAt - this.clock.now());
  }

  /** Leaves the timer running, for a deadline that will soon be set again. */
  unset(): void {
    this.#dueAt = Number.POSITIVE_INFINITY;
  }

  stop(): void {
    this.clock.clearTimeout(this.#timer);
    this.#dueAt = this.#firesAt = Number.POSITIVE_INFINITY;
  }

  readonly #fire = (): void => {
    this.#firesAt = Number.POSITIVE_INFINITY;
    if (this.#dueAt - this.clock.now() >= EARLY_MS) {
      this.set(this.#dueAt);
      return;
    }
    this.unset();
    this.onDue();
  };
}
