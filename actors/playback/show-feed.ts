import { FootlightError } from "../../base/error.ts";
import { lastTimeOf, type Piece, unpackPieces } from "../../protocol/playback/pieces.ts";
import type { ReadOrder, ShowBatch } from "../../workers/playback/messages.ts";
import type { ShowFiles } from "./show-files.ts";

/** How far a show is read ahead, in time, and at most in batches of about a megabyte. */
const AHEAD_MS = 1000;
const MAX_BATCHES = 24;

let lastId = 0;

/** The pieces of one show that have been read, and are not yet due. */
export class ShowFeed {
  /** The next piece, unless the disk has yet to give it. */
  next: Piece | undefined;
  /** Set once the last batch has come. */
  end: ShowBatch["end"];
  readonly #id = ++lastId;
  /** The first is the one that `next` is in. */
  readonly #batches: ShowBatch[] = [];
  #pieces: Iterator<Piece, void> | undefined;
  #readUntilMs = 0;
  #isReading = false;

  private constructor(
    private readonly files: ShowFiles,
    readonly order: ReadOrder,
  ) {}

  /** Resolves once the first frame is at hand. Rejects if the show cannot be played from there. */
  static async open(files: ShowFiles, order: ReadOrder, startMs: number): Promise<ShowFeed> {
    const feed = new ShowFeed(files, order);
    try {
      await files.inTime(feed.read(startMs));
      const { problem, atMs = Number.POSITIVE_INFINITY } = feed.end ?? {};
      if (problem) throw new FootlightError("bad-file-content", problem);
      if (atMs <= startMs) throw new FootlightError("bad-argument", `${order.name} lasts only ${atMs / 1000} s`);
      return feed;
    } catch (error) {
      feed.close();
      throw error;
    }
  }

  /** All that the first batch holds. */
  get opening(): Iterable<Piece> {
    return this.#batches[0] ? unpackPieces(this.#batches[0]) : [];
  }

  wantsMore(nowMs: number): boolean {
    const { length } = this.#batches;
    return (
      !this.end && !this.#isReading && (length < 2 || (length < MAX_BATCHES && this.#readUntilMs < nowMs + AHEAD_MS))
    );
  }

  /** Says whether the feed had run dry. A worker that was started again opens the file again, and goes on from `nowMs`. */
  async read(nowMs: number): Promise<boolean> {
    this.#isReading = true;
    try {
      const batch = await this.files.call((api) => api.read(this.#id, this.order, nowMs));
      this.#batches.push(batch);
      this.#readUntilMs = lastTimeOf(batch) ?? this.#readUntilMs;
      this.end ??= batch.end;
      if (this.next) return false;
      this.advance();
      return true;
    } finally {
      this.#isReading = false;
    }
  }

  advance(): void {
    for (this.next = undefined; this.#batches[0]; this.#batches.shift()) {
      this.#pieces ??= unpackPieces(this.#batches[0]);
      this.next = this.#pieces.next().value ?? undefined;
      if (this.next) return;
      this.#pieces = undefined;
    }
  }

  close(): void {
    this.end ??= {};
    // A worker that is down has closed it already.
    this.files.call((api) => api.close(this.#id)).catch(() => {});
  }
}
