import { nextTurn } from "../../base/slices.ts";
import type { DeadlineClock } from "./deadline-clock.ts";
import type { BusEngine } from "./engine.ts";

/** After this long without a request, the thread stops blocking. It is also the longest that a call to it waits. */
export const QUIET_MS = 40;

/**
 * Serves a real bus while requests keep coming, by blocking on the next: that wakes the thread sooner than its event
 * loop does. The loop gets a turn after each request and whenever a timer is due.
 */
export async function serveWhileFlowing(
  requests: { wait(ms: number): boolean },
  engine: Pick<BusEngine, "run" | "isBetweenJobs">,
  clock: DeadlineClock,
): Promise<void> {
  engine.run();
  for (let quietAt = clock.now() + QUIET_MS; clock.now() < quietAt; ) {
    await nextTurn();
    if (engine.isBetweenJobs) continue;
    if (!requests.wait(Math.max(0, Math.min(quietAt, clock.nextDueAt) - clock.now()))) continue;
    engine.run();
    quietAt = clock.now() + QUIET_MS;
  }
}
