import { FootlightError, messageOf } from "../../base/error.ts";
import { PiecePacker } from "../../protocol/playback/pieces.ts";
import { findFile, isFseq, openFile, type ShowSource } from "./folder.ts";
import type { ReadOrder, ShowBatch } from "./messages.ts";
import { openPasses, type Pass } from "./show-file.ts";
import { CHECKED_BYTES, summarise } from "./summaries.ts";

/** A batch ends with the frame that takes it past either. */
const BATCH_BYTES = 900_000;
const BATCH_MS = 1000;
/** OLA's recordings end with a frame and no delay. It is shown for this long. */
const LAST_FRAME_MS = 50;

/** Streams one show from the disk, a batch at a time, and goes round again if it loops. */
export class ShowReader {
  #frames: ReturnType<Pass>;
  #nowMs = 0;
  /** When this pass began, and the time within it of the last piece. */
  #passAtMs = 0;
  #lastMs = 0;
  #roomBytes = 0;

  private constructor(
    private readonly file: string,
    private readonly source: ShowSource,
    private readonly pass: Pass,
    private readonly loop: boolean,
  ) {
    this.#frames = this.#beginPass();
  }

  static async open({ library, name, loop }: ReadOrder): Promise<ShowReader> {
    const file = await findFile(library.folder, name);
    await using opened = new AsyncDisposableStack();
    try {
      const source = opened.use(await openFile(library.folder, file));
      const problem = !isFseq(file) && source.size <= CHECKED_BYTES && (await summarise(library, file)).problem;
      if (problem) throw new FootlightError("bad-file-content", problem);
      const reader = new ShowReader(file, source, await openPasses(source, file, library), loop);
      opened.move();
      return reader;
    } catch (error) {
      const failure = error instanceof FootlightError ? error.failure : "file-unreadable";
      throw new FootlightError(failure, `${file}: ${messageOf(error)}`);
    }
  }

  async read(nowMs: number): Promise<ShowBatch> {
    this.#nowMs = nowMs;
    const packer = new PiecePacker(this.#roomBytes);
    const end = await this.#fill(packer).catch((error) => ({ problem: `${this.file}: ${messageOf(error)}` }));
    if (await this.source.hasChanged().catch(() => false)) {
      // What was just read may be parts of two files.
      const problem = `${this.file}: it was changed while it played`;
      return { ...new PiecePacker().take(), end: { problem, isFileChanged: true } };
    }
    this.#roomBytes = packer.bytes;
    return { ...packer.take(), end };
  }

  async close(): Promise<void> {
    await this.#frames.return(0).catch(() => {});
    await this.source[Symbol.asyncDispose]();
  }

  async #fill(packer: PiecePacker): Promise<ShowBatch["end"]> {
    const untilMs = Math.max(this.#nowMs, this.#passAtMs + this.#lastMs) + BATCH_MS;
    while (packer.bytes < BATCH_BYTES && this.#passAtMs + this.#lastMs < untilMs) {
      const { done, value } = await this.#frames.next();
      if (!done) {
        for (const piece of value) {
          this.#lastMs = piece.atMs;
          piece.atMs += this.#passAtMs;
          packer.add(piece);
        }
      } else if (this.#lastMs === 0) return {};
      else if (!this.loop) return { atMs: value > this.#lastMs ? value : value + LAST_FRAME_MS };
      else {
        this.#passAtMs += value * Math.max(1, Math.floor((this.#nowMs - this.#passAtMs) / value));
        this.#lastMs = 0;
        this.#frames = this.#beginPass();
      }
    }
    return undefined;
  }

  #beginPass(): ReturnType<Pass> {
    return this.pass(() => this.#nowMs - this.#passAtMs);
  }
}
