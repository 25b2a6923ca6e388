import type { Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import type { Log, LogFields } from "./log.ts";

/** A failure that keeps happening, as on every frame, is logged this often. */
export const REPEAT_FAILURE_MS = 10_000;
/** Causes that one log tells apart within that time. Further ones share a line. */
export const MAX_FAILURE_CAUSES = 32;
const MAX_CAUSE_LENGTH = 200;
const OTHER_CAUSES = "";

/** Code that we did not write may throw anything, even what cannot be made into text. */
function textOf(error: unknown): string {
  try {
    return `${messageOf(error)}`;
  } catch {
    return "a value that cannot be printed";
  }
}

/**
 * Logs each distinct failure with its stack, and limits the rate of each cause by itself, so that a frequent one hides
 * no other. Messages that differ only in their numbers have the same cause.
 *
 * @example
 * const failures = new FailureLog(services);
 * failures.report("output failed", error, { responder: "7ff0:00000001" });
 */
export class FailureLog {
  readonly #causes = new Map<string, { loggedAt: number; repeats: number }>();

  constructor(private readonly services: { log: Log; clock: Clock }) {}

  /** Logs `what: message`, unless this cause was logged lately. The next line's `repeats` counts those left out. */
  report(what: string, error: unknown, fields?: LogFields): void {
    const now = this.services.clock.now();
    const problem = textOf(error);
    const own = `${what}: ${problem.slice(0, MAX_CAUSE_LENGTH).replace(/\d+/g, "0")}`;
    const cause = this.#causes.has(own) || this.#makeRoom(now) ? own : OTHER_CAUSES;
    const earlier = this.#causes.get(cause);
    if (earlier && now - earlier.loggedAt < REPEAT_FAILURE_MS) {
      earlier.repeats++;
      return;
    }
    this.#causes.set(cause, { loggedAt: now, repeats: 0 });
    const note = cause === OTHER_CAUSES ? "; there are too many different failures to log each" : "";
    this.services.log.error(`${what}: ${problem}${note}`, {
      ...fields,
      repeats: earlier?.repeats || undefined,
      stack: error instanceof Error ? error.stack : undefined,
    });
  }

  #makeRoom(now: number): boolean {
    if (this.#causes.size < MAX_FAILURE_CAUSES) return true;
    for (const [cause, { loggedAt }] of this.#causes) {
      if (now - loggedAt >= REPEAT_FAILURE_MS) this.#causes.delete(cause);
    }
    return this.#causes.size < MAX_FAILURE_CAUSES;
  }
}
