// A backup as a zip archive. Both ways it is streamed, since a show may be larger than the memory.
import { type FileEntry, ZipReader, ZipWriter } from "@zip.js/zip.js/lib/zip-core-custom.js";
import { badContent, overLimit } from "../archive/limits.ts";
import { type ByteSource, explained, SourceReader } from "../archive/zip.ts";
import {
  checkFiles,
  FORMAT,
  type ListedFile,
  MANIFEST,
  MAX_BACKUP_FILES,
  MAX_MANIFEST_BYTES,
  type Manifest,
  parseManifest,
  quoted,
} from "./manifest.ts";

/** These are compressed already. */
const PACKED = /\.(fseq|mvr|gdtf)$/i;
const FILE_TYPE = 0o170000;
const ORDINARY_FILE = 0o100000;
const OWNER_ONLY = 0o600;

/** The zip's comment, which ends the file, is the SHA-256 of all before it. So damage to a header is noticed too. */
const SEAL_BYTES = 64;
const CHUNK_BYTES = 2 ** 20;

type Write = (chunk: Uint8Array) => unknown;

const sinkOf = (write: Write) => new WritableStream<Uint8Array>({ write: async (chunk) => void (await write(chunk)) });

export interface FileToPack {
  name: string;
  size: number;
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

export function textToPack(name: string, text: string): FileToPack {
  const bytes = new TextEncoder().encode(text);
  return { name, size: bytes.length, read: () => [bytes] };
}

/** The manifest comes last, when the checksums are known. */
export async function writeBackup(
  files: readonly FileToPack[],
  about: Omit<Manifest, "format" | "files">,
  write: Write,
): Promise<void> {
  checkFiles(files);
  const seal = new Bun.SHA256();
  let tail = new Uint8Array(0);
  // The last bytes are held back, since in the end they are the place of the seal.
  const allButTail = sinkOf((chunk) => {
    const bytes = Buffer.concat([tail, chunk]);
    const body = bytes.subarray(0, -SEAL_BYTES);
    tail = bytes.subarray(body.length);
    seal.update(body);
    return body.length > 0 && write(body);
  });
  const zip = new ZipWriter(allButTail, { lastModDate: new Date(about.created), unixMode: OWNER_ONLY });
  async function add({ name, size: expected, read }: FileToPack): Promise<ListedFile> {
    const hash = new Bun.SHA256();
    let size = 0;
    const chunks = (async function* () {
      yield* read();
    })();
    const readable = new ReadableStream<Uint8Array>({
      async pull(stream) {
        const { done, value } = await chunks.next();
        if (done) return stream.close();
        hash.update(value);
        size += value.length;
        stream.enqueue(value);
      },
    });
    // Told the size, the library uses Zip64 only where it is needed.
    const reader = { readable, size: expected };
    await zip.add(name, reader, PACKED.test(name) ? { level: 0 } : {});
    return { name, size, sha256: hash.digest("hex") };
  }
  const listed: ListedFile[] = [];
  for (const file of files) listed.push(await add(file));
  await add(textToPack(MANIFEST, `${JSON.stringify({ format: FORMAT, ...about, files: listed }, undefined, 2)}\n`));
  await zip.close(new Uint8Array(SEAL_BYTES));
  await write(Buffer.from(seal.digest("hex")));
}

async function listEntries(source: ByteSource): Promise<Map<string, FileEntry>> {
  const entries = new Map<string, FileEntry>();
  const reader = new ZipReader(new SourceReader(source), { strictness: "strict", checkCrc32: true });
  let count = 0;
  try {
    for await (const entry of reader.getEntriesGenerator()) {
      if (count++ > MAX_BACKUP_FILES) throw overLimit("it", MAX_BACKUP_FILES, "files");
      // Other programs list folders when they pack a backup again. None is made from such an entry.
      if (entry.directory) continue;
      const name = quoted(entry.filename);
      const type = (entry.externalFileAttributes >>> 16) & FILE_TYPE;
      if (type !== 0 && type !== ORDINARY_FILE) throw badContent(`${name} is a link or a device, and not a file`);
      if (entries.has(entry.filename)) throw badContent(`it holds ${name} twice`);
      entries.set(entry.filename, entry);
    }
  } catch (error) {
    throw explained(error, "it is not a backup, or is damaged or incomplete");
  }
  return entries;
}

async function checkSeal(source: ByteSource): Promise<void> {
  // One that another program has packed again ends with a comment length of 0, and has only the manifest's checksums.
  if ((await source.read(source.size - 2, 2)).every((byte) => byte === 0)) return;
  const [hash, end] = [new Bun.SHA256(), source.size - SEAL_BYTES];
  for (let at = 0; at < end; at += CHUNK_BYTES) hash.update(await source.read(at, Math.min(CHUNK_BYTES, end - at)));
  if (hash.digest("hex") !== new TextDecoder().decode(await source.read(end, SEAL_BYTES)))
    throw badContent("it is damaged or incomplete: its checksum is wrong");
}

/** Stops at the size that the entry claims, however much more it would unpack to. */
async function unpack(entry: FileEntry, write: Write): Promise<void> {
  const name = quoted(entry.filename);
  let left = entry.uncompressedSize;
  const sink = sinkOf((chunk) => {
    left -= chunk.length;
    if (left < 0) throw badContent(`${name} is damaged: it is larger than it says`);
    return write(chunk);
  });
  await entry.getData(sink).catch((error) => Promise.reject(explained(error, `${name} is damaged`)));
}

/** A backup whose names and sizes have been checked. Each file's content is checked as it is read. */
export class Backup {
  readonly #listed: ReadonlyMap<string, ListedFile>;

  private constructor(
    readonly manifest: Manifest,
    private readonly entries: ReadonlyMap<string, FileEntry>,
  ) {
    this.#listed = new Map(manifest.files.map((file) => [file.name, file]));
  }

  static async open(source: ByteSource): Promise<Backup> {
    const entries = await listEntries(source);
    const entry = entries.get(MANIFEST);
    if (!entry) throw badContent(`it is not a Footlight backup: it holds no ${MANIFEST}`);
    if (entry.uncompressedSize > MAX_MANIFEST_BYTES) throw overLimit(MANIFEST, MAX_MANIFEST_BYTES, "bytes");
    const chunks: Uint8Array[] = [];
    await unpack(entry, (chunk) => chunks.push(chunk));
    const backup = new Backup(parseManifest(Buffer.concat(chunks).toString()), entries);
    await checkSeal(source);
    for (const name of entries.keys())
      if (name !== MANIFEST && !backup.#listed.has(name)) throw badContent(`${quoted(name)} is not in its ${MANIFEST}`);
    for (const { name, size } of backup.manifest.files) {
      if (!entries.has(name)) throw badContent(`it lacks ${quoted(name)}`);
      if (entries.get(name)?.uncompressedSize !== size)
        throw badContent(`${quoted(name)} does not have the size that its ${MANIFEST} gives`);
    }
    return backup;
  }

  /** If this rejects, what was written is not to be used. */
  async read(name: string, write: Write): Promise<void> {
    const entry = this.entries.get(name);
    if (!entry) throw badContent(`it lacks ${quoted(name)}`);
    const hash = new Bun.SHA256();
    await unpack(entry, (chunk) => {
      hash.update(chunk);
      return write(chunk);
    });
    if (hash.digest("hex") !== this.#listed.get(name)?.sha256)
      throw badContent(`${quoted(name)} is damaged: its checksum is wrong`);
  }

  async bytesOf(name: string): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    await this.read(name, (chunk) => chunks.push(chunk));
    return Buffer.concat(chunks);
  }

  /** Reads all of it, and keeps nothing. */
  async verify(): Promise<void> {
    for (const { name } of this.manifest.files) await this.read(name, () => {});
  }
}
