export const HEADER = "OLA Show";

/** Writes OLA's show format, line by line. Times count from the start, so rounding them adds up to no error. */
export class ShowWriter {
  #lastMs: number | undefined;

  /** The lines that come next. The format has no delay before the first frame, so that one begins at 0. */
  frame(atMs: number, universe: number, levels: Uint8Array): string {
    const before = this.#lastMs === undefined ? `${HEADER}\n` : this.delayUntil(atMs);
    this.#lastMs ??= 0;
    return `${before}${universe} ${levels.join(",")}\n`;
  }

  /** As the last line, this keeps the show's true length. */
  delayUntil(atMs: number): string {
    const earlier = this.#lastMs ?? 0;
    this.#lastMs = Math.max(earlier, Math.round(atMs));
    return `${this.#lastMs - earlier}\n`;
  }
}
