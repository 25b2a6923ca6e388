import { copyBytes, joinBytes, NO_BYTES } from "../../../base/bytes.ts";

/** The most of one host's bytes that is handled before everyone else has had a turn. */
export const SLICE_BYTES = 4096;

interface Pausable {
  pause(): void;
  resume(): void;
}

/** One read can hold 70,000 requests. This hands them on a slice at a time, and stops reading until they are done. */
export class ReadPacer {
  #backlog = NO_BYTES;
  #next: NodeJS.Immediate | undefined;
  #afterwards: (() => void) | undefined;

  constructor(
    private readonly source: Pausable,
    private readonly onSlice: (slice: Uint8Array) => void,
  ) {}

  push(chunk: Uint8Array): void {
    if (this.#next) this.#backlog = joinBytes([this.#backlog, chunk]);
    else if (chunk.length <= SLICE_BYTES) this.onSlice(chunk);
    else {
      this.source.pause();
      this.#backlog = copyBytes(chunk);
      this.#step();
    }
  }

  /** Runs `action` once all that has been pushed has been handed on. */
  whenDone(action: () => void): void {
    if (this.#next) this.#afterwards = action;
    else action();
  }

  stop(): void {
    clearImmediate(this.#next);
    this.#backlog = NO_BYTES;
  }

  #step(): void {
    const slice = this.#backlog.subarray(0, SLICE_BYTES);
    this.#backlog = this.#backlog.subarray(SLICE_BYTES);
    if (slice.length > 0) {
      this.#next = setImmediate(() => this.#step());
      this.onSlice(slice);
    } else {
      this.#next = undefined;
      this.#backlog = NO_BYTES;
      this.source.resume();
      this.#afterwards?.();
    }
  }
}
