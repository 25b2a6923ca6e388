import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { syncFolder } from "../../io/write-file.ts";
import { HEADER, ShowWriter } from "../../protocol/ola-show/write.ts";
import { type PackedPieces, unpackPieces } from "../../protocol/playback/pieces.ts";
import { exists, fileToWrite, unwritable } from "./folder.ts";

/** A recording is made here until it can be played. One that replaces a file stays here until it is whole. */
const DRAFT = ".recording.show";
const NEWLINE = 0x0a;

/** A recording on the disk. Whenever the power fails or the disk fills, the file is a playable start of it. */
export class RecordingFile {
  readonly #writer = new ShowWriter();
  #size = 0;
  #isDraft = true;
  #written = { frames: 0, durationMs: 0 };

  private constructor(
    private readonly folder: string,
    readonly file: string,
    private readonly isReplacing: boolean,
    private readonly handle: FileHandle,
  ) {}

  static async begin(folder: string, name: string, overwrite: boolean): Promise<RecordingFile> {
    const file = await fileToWrite(folder, name, overwrite);
    const isReplacing = overwrite && (await exists(join(folder, file)));
    const draft = join(folder, DRAFT);
    try {
      await rm(draft, { force: true });
      return new RecordingFile(folder, file, isReplacing, await open(draft, "wx"));
    } catch (error) {
      throw unwritable(join(folder, file), error);
    }
  }

  async append(pieces: PackedPieces): Promise<{ frames: number; durationMs: number }> {
    let [text, { frames, durationMs }] = ["", this.#written];
    for (const { atMs, universe, slots } of unpackPieces(pieces)) {
      text += this.#writer.frame(atMs, universe, slots);
      durationMs = frames++ > 0 ? Math.round(atMs) : 0;
    }
    if (text) await this.#write(text);
    if (text && this.#isDraft && !this.isReplacing) {
      // A file may have taken the name since the recording began.
      await fileToWrite(this.folder, this.file, false);
      await this.#takeName();
    }
    this.#written = { frames, durationMs };
    return this.#isDraft ? { frames: 0, durationMs: 0 } : this.#written;
  }

  /** A recording with no frames leaves no file, and replaces none. */
  async end(endMs?: number): Promise<{ frames: number; durationMs: number }> {
    const { frames, durationMs } = this.#written;
    const target = join(this.folder, this.file);
    try {
      await using handle = this.handle;
      if (frames > 0 && endMs !== undefined) await this.#write(this.#writer.delayUntil(endMs));
      await handle.sync().catch((error) => Promise.reject(unwritable(target, error)));
    } finally {
      if (this.#isDraft) await (frames > 0 ? this.#takeName() : rm(join(this.folder, DRAFT), { force: true }));
    }
    return { frames, durationMs: frames > 0 ? Math.round(endMs ?? durationMs) : 0 };
  }

  async #takeName(): Promise<void> {
    await rename(join(this.folder, DRAFT), join(this.folder, this.file));
    this.#isDraft = false;
    await syncFolder(this.folder);
  }

  /** An empty line ends a show. So new lines stay behind one until they are on the disk, and none is ever half played. */
  async #write(text: string): Promise<void> {
    const bytes = Buffer.from(text, "latin1");
    const first = this.#size === 0 ? HEADER.length + 1 : 0;
    const firstByte = Buffer.from(bytes.subarray(first, first + 1));
    bytes[first] = NEWLINE;
    try {
      for (let at = 0; at < bytes.length; )
        at += (await this.handle.write(bytes, at, bytes.length - at, this.#size + at)).bytesWritten;
      await this.handle.datasync();
      await this.handle.write(firstByte, 0, 1, this.#size + first);
      this.#size += bytes.length;
    } catch (error) {
      await this.handle.truncate(this.#size).catch(() => {});
      throw unwritable(join(this.folder, this.file), error);
    }
  }
}
