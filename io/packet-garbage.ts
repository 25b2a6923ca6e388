/** A collection takes longer in a larger process, so there it waits for more. */
const SHARE_OF_MEMORY = 1 / 50;
const LEAST_BYTES = 2 << 20;

let bytesLeft = LEAST_BYTES;

/**
 * Bun gives each packet fresh memory, and lets tens of megabytes of it gather. Collecting sooner keeps that memory in
 * the processor's caches and spares its page faults, which at 1,024 universes are a quarter of all the work.
 */
export function notePacketGarbage(bytes: number): void {
  bytesLeft -= bytes;
  if (bytesLeft > 0) return;
  bytesLeft = Math.max(LEAST_BYTES, Math.floor(process.memoryUsage.rss() * SHARE_OF_MEMORY));
  Bun.gc(false);
}
