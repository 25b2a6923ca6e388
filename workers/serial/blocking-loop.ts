import type { DeadlineClock } from "../bus/deadline-clock.ts";

/** After this long without a frame or a request, the thread goes back to its event loop. */
const QUIET_MS = 40;
/** It goes back this often all the same, to answer its supervisor. */
const LONGEST_STAY_MS = 250;
/** While an answer is awaited, new levels are looked for this often. */
const READ_WAIT_MS = 2;

export interface BlockingRequests {
  /** Blocks until there are messages. False if none came in time. */
  wait(ms: number): boolean;
  drain(): void;
}

export interface BlockingLine {
  awaitsAnswer(): boolean;
  /** Blocks until the interface says something, and gives that to the driver. False if the device has failed. */
  read(waitMs: number): boolean;
}

/**
 * Serves a busy USB Pro by blocking on whatever is due next: the dispatch thread's message, or the interface's answer.
 * A turn of the event loop costs several times as much as the frame or request that it would carry.
 */
export function serveWhileBusy(requests: BlockingRequests, line: BlockingLine, clock: DeadlineClock): void {
  for (let now = clock.now(), end = now + LONGEST_STAY_MS; now < end; now = clock.now()) {
    const freeMs = clock.nextDueAt - now;
    if (freeMs < 1) return;
    const goesOn = line.awaitsAnswer()
      ? line.read(Math.min(READ_WAIT_MS, Math.floor(freeMs)))
      : requests.wait(Math.min(QUIET_MS, freeMs));
    if (!goesOn) return;
    requests.drain();
  }
}
