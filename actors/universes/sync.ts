import type { SourceBuffer } from "./source-buffer.ts";

/** One stream of sync packets. While they keep coming, the levels that name it wait for the next. */
export class Sync {
  lastAt = Number.NEGATIVE_INFINITY;
  readonly waiting: SourceBuffer[] = [];
  /** Packets that took the place of waiting ones. */
  replaced = 0;

  constructor(readonly timeoutMs: number) {}

  /** Whether the waiting levels are partly of one frame and partly of the next. */
  get halfReplaced(): boolean {
    return this.replaced % Math.max(1, this.waiting.length) !== 0;
  }

  isRunning(now: number): boolean {
    return now - this.lastAt < this.timeoutMs;
  }
}
