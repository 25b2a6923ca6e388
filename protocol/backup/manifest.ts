// What a backup holds. docs/reference/backup.md describes the format, and every later release must read it.
import * as v from "valibot";
import { badContent, MAX_FILE_BYTES, overLimit } from "../archive/limits.ts";
import { isShowName, withoutExtension } from "../ola-show/name.ts";

const MIB = 2 ** 20;

export const FORMAT = 1;
export const MANIFEST = "manifest.json";
export const CONFIG = "footlight.toml";
export const STATE = "state.json";
export const INVENTORY = "inventory.toml";
/** The files that the config names, as they lie in its folder. */
export const FILES = "files/";
export const SHOWS = "shows/";
/** What `on_start = "last"` brings back. */
export const LAST_FILES = [".last.show", ".last.json"];

export const MAX_BACKUP_FILES = 10_000;
export const MAX_BACKUP_BYTES = 256 * 1024 * MIB;
export const MAX_MANIFEST_BYTES = 16 * MIB;
const MAX_PATH_BYTES = 1024;
const MAX_PART_BYTES = 255;
const MAX_BYTES = new Map([
  [CONFIG, 4 * MIB],
  [STATE, 64 * MIB],
  [INVENTORY, 32 * MIB],
]);

const text = v.pipe(v.string(), v.maxLength(4096));
const manifestSchema = v.object({
  format: v.literal(FORMAT),
  /** The release that made it. */
  footlight: text,
  created: v.pipe(v.string(), v.isoTimestamp()),
  files: v.array(
    v.object({
      name: text,
      size: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
      sha256: v.pipe(v.string(), v.regex(/^[\da-f]{64}$/)),
    }),
  ),
  /** Each path as the config spells it, and the entry that holds that file. */
  paths: v.array(v.object({ path: text, name: text })),
});

export type Manifest = v.InferOutput<typeof manifestSchema>;
export type ListedFile = Manifest["files"][number];

/** Whether a path can only mean a visible file below the folder that it starts at. */
export const isPlainPath = (path: string): boolean =>
  Buffer.byteLength(path) <= MAX_PATH_BYTES &&
  path.isWellFormed() &&
  path
    .split("/")
    .every((part) => /^[^.\\\p{Cc}][^\\\p{Cc}]*$/u.test(part) && Buffer.byteLength(part) <= MAX_PART_BYTES);

export const isShowFile = (name: string): boolean =>
  LAST_FILES.includes(name) || (isShowName(name) && withoutExtension(name) !== name);

/** Undefined for a name that no backup has. */
function maxBytesOf(name: string): number | undefined {
  if (name.startsWith(SHOWS)) return isShowFile(name.slice(SHOWS.length)) ? MAX_BACKUP_BYTES : undefined;
  if (name.startsWith(FILES)) return isPlainPath(name) ? MAX_FILE_BYTES : undefined;
  return MAX_BYTES.get(name);
}

export const quoted = (name: string): string => JSON.stringify(name.slice(0, 200));

/** Refuses two paths that are one file on a disk which ignores case, and a file that is another's folder. */
export function refuseTwins(paths: readonly string[]): void {
  const fold = (path: string) => path.normalize().toLowerCase();
  const clash = (one: string, other: string) =>
    badContent(`${quoted(one)} and ${quoted(other)} could be the same file`);
  const seen = new Map<string, string>();
  for (const path of paths) {
    const twin = seen.get(fold(path));
    if (twin !== undefined) throw clash(twin, path);
    seen.set(fold(path), path);
  }
  for (const [folded, path] of seen)
    for (const { index } of folded.matchAll(/\//g)) {
      const above = seen.get(folded.slice(0, index));
      if (above !== undefined) throw clash(above, path);
    }
}

/** The writer is held to this too, so that it makes no backup that would be refused. */
export function checkFiles(files: readonly Pick<ListedFile, "name" | "size">[]): void {
  if (files.length > MAX_BACKUP_FILES) throw overLimit("it", MAX_BACKUP_FILES, "files");
  for (const { name, size } of files) {
    const limit = maxBytesOf(name);
    if (limit === undefined) throw badContent(`${quoted(name)} is not a name that a backup may hold`);
    if (size > limit) throw overLimit(quoted(name), limit, "bytes");
  }
  if (files.reduce((sum, { size }) => sum + size, 0) > MAX_BACKUP_BYTES)
    throw overLimit("all that it holds", MAX_BACKUP_BYTES, "bytes");
  const names = files.map(({ name }) => name);
  refuseTwins(names);
  for (const needed of [CONFIG, STATE]) if (!names.includes(needed)) throw badContent(`it holds no ${needed}`);
}

export function parseManifest(json: string): Manifest {
  const read = v.safeParse(v.pipe(v.string(), v.parseJson(), v.looseObject({ format: v.number() })), json);
  if (!read.success) throw badContent(`its ${MANIFEST} is not that of a Footlight backup`);
  if (read.output.format > FORMAT)
    throw badContent(
      `it has format ${read.output.format}, from a newer Footlight, and this one reads up to ${FORMAT}. Upgrade first`,
    );
  const { output, issues } = v.safeParse(manifestSchema, read.output, { abortEarly: true });
  if (issues) throw badContent(`its ${MANIFEST} is damaged at ${v.getDotPath(issues[0])}`);
  checkFiles(output.files);
  const names = new Set(output.files.map(({ name }) => name));
  const lacking = output.paths.find(({ name }) => !name.startsWith(FILES) || !names.has(name));
  if (lacking) throw badContent(`it lacks ${quoted(lacking.name)}`);
  return output;
}
