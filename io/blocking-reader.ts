import { libc } from "./libc.ts";
import { unreadCheck } from "./socket-options.ts";

const CHUNK_BYTES = 1024;

/**
 * Returns a function that blocks until a non-blocking descriptor has bytes, for so many whole milliseconds at most.
 * It gives a view that is good until the next call: empty if nothing came, undefined if the descriptor has failed.
 */
export function blockingReader(fd: number): (waitMs: number) => Uint8Array | undefined {
  const { read } = libc();
  const hasUnread = unreadCheck([fd]);
  const chunk = new Uint8Array(new ArrayBuffer(CHUNK_BYTES));
  const nothing = chunk.subarray(0, 0);
  return (waitMs) => {
    if (!hasUnread(waitMs)) return nothing;
    const size = read(fd, chunk, CHUNK_BYTES);
    return size > 0 ? chunk.subarray(0, size) : undefined;
  };
}
