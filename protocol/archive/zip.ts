import { configure, type FileEntry, Reader, ZipReader } from "@zip.js/zip.js/lib/zip-core-custom.js";
import { FootlightError, messageOf } from "../../base/error.ts";
import { EntryNames, type Match } from "./entry-names.ts";
import {
  Budget,
  badContent,
  MAX_ARCHIVE_ENTRIES,
  MAX_DIRECTORY_BYTES,
  MAX_FILE_ELEMENTS,
  MAX_UNPACKED_BYTES,
  overLimit,
} from "./limits.ts";

// Deflate packs up to 1,032 to 1, so an entry that lies about its size is caught within 32 MiB.
configure({ useWebWorkers: false, chunkSize: 32 * 1024 });

/** Bytes that can be read from any place: a file, or an archive's entry in memory. */
export interface ByteSource {
  readonly size: number;
  read(at: number, length: number): Promise<Uint8Array> | Uint8Array;
}

export const sourceOf = (bytes: Uint8Array): ByteSource => ({
  size: bytes.length,
  read: (at, length) => bytes.slice(at, at + length),
});

export class SourceReader extends Reader<ByteSource> {
  constructor(private readonly source: ByteSource) {
    super(source);
    this.size = source.size;
  }

  override async readUint8Array(at: number, length: number): Promise<Uint8Array> {
    const available = Math.max(0, Math.min(length, this.size - at));
    if (available > MAX_DIRECTORY_BYTES) throw overLimit("its list of entries", MAX_DIRECTORY_BYTES, "bytes");
    return this.source.read(at, available);
  }
}

export const explained = (error: unknown, problem: string) =>
  error instanceof FootlightError ? error : badContent(`${problem} (${messageOf(error)})`);

/** A zip archive, of which only the entries asked for are unpacked, into memory. */
export class Archive {
  private constructor(
    readonly names: EntryNames,
    private readonly unpacked = new Budget("all that it unpacks to", MAX_UNPACKED_BYTES, "bytes"),
    readonly elements = new Budget("all of its XML", MAX_FILE_ELEMENTS, "elements"),
  ) {}

  /** Whether the whole file is past a limit, and not only one of its entries. */
  get isOverBudget(): boolean {
    return this.unpacked.isExceeded || this.elements.isExceeded;
  }

  /** An archive within another shares its budgets. */
  static async open(source: ByteSource, outer?: Archive): Promise<Archive> {
    const files: FileEntry[] = [];
    const entries = new Budget("the archive", MAX_ARCHIVE_ENTRIES, "entries");
    // No name is ever used as a path, so none is unsafe.
    const reader = new ZipReader(new SourceReader(source), { strictness: "tolerant", checkCrc32: true });
    try {
      for await (const entry of reader.getEntriesGenerator()) {
        entries.spend(1);
        if (!entry.directory) files.push(entry);
      }
    } catch (error) {
      throw explained(error, "it is not a zip archive, or is damaged or incomplete");
    }
    return new Archive(EntryNames.of(files), outer?.unpacked, outer?.elements);
  }

  /** The document that makes the archive what it is. */
  document(name: string): Match {
    const match = this.names.find([name]);
    if (match) return match;
    const show = this.names.firstLike(/\.mvr$/);
    const type = name === "description.xml" && this.names.firstLike(/\.gdtf$/);
    const hint =
      (this.names.firstLike(/(^|\/)generalscenedescription\.xml$/) && "It is a show: end its name in .mvr") ||
      (this.names.firstLike(/^description\.xml$/) && "It is a fixture type: end its name in .gdtf") ||
      ((show || type) && `Unzip it, and use the ${show || type} that is in it`);
    throw badContent(`it holds no ${name}${hint ? `. ${hint}` : ""}`);
  }

  /** `name` is for messages. */
  async unpack({ entry }: Match, name: string, maxBytes: number): Promise<Uint8Array> {
    if (entry.uncompressedSize > maxBytes) throw overLimit(`${name}, unpacked,`, maxBytes, "bytes");
    this.unpacked.spend(entry.uncompressedSize);
    const bytes = new Uint8Array(entry.uncompressedSize);
    let at = 0;
    const write = (chunk: Uint8Array) => {
      bytes.set(chunk, at);
      at += chunk.length;
    };
    await entry
      .getData(new WritableStream({ write }))
      .catch((error) => Promise.reject(explained(error, `${name} cannot be unpacked`)));
    return bytes;
  }
}
