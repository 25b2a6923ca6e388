import type { Clock } from "../../base/clock.ts";

/** Enough for 1,000 whole frames a second. A DMX line carries 25 bytes a millisecond. */
export const BYTES_PER_MS = 600;
/** This much time's bytes may come at once, as after a pause of this process. */
export const BURST_MS = 100;
/** The worker must still answer calls. */
export const LONGEST_REST_MS = 100;

/**
 * Keeps an input that babbles from taking a whole core. The function is told the size of each read, and says how many
 * milliseconds to rest before the next.
 */
export function readThrottle(clock: Clock): (bytes: number) => number {
  let dueAt = Number.NEGATIVE_INFINITY;
  return (bytes) => {
    const now = clock.now();
    dueAt = Math.min(Math.max(dueAt, now - BURST_MS) + bytes / BYTES_PER_MS, now + LONGEST_REST_MS);
    return Math.max(0, dueAt - now);
  };
}
