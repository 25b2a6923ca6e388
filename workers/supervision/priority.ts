import { getPriority, setPriority } from "node:os";

/** It leaves the worker enough to answer its supervisor. */
const NICENESS = 10;

/** Lets the dispatch and bus threads go before this one, when they have to share a core. */
export function giveWayToTheShow(): void {
  // Only on Linux is this a thread's own priority, and not the whole process's. A simulation may run a worker's
  // code on the main thread, which must keep its own.
  if (process.platform === "linux" && !Bun.isMainThread) setPriority(Math.max(getPriority(), NICENESS));
}
