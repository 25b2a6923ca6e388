// The shows' folder: which file a name means, and that it is no way out.
import { constants } from "node:fs";
import { lstat, mkdir, open, readdir, realpath } from "node:fs/promises";
import { dirname, join } from "node:path";
import { errorCode, FootlightError, messageOf } from "../../base/error.ts";
import { didYouMean } from "../../base/nearest.ts";
import { causeOfFailure } from "../../io/write-file.ts";
import type { ByteSource } from "../../protocol/archive/zip.ts";
import { DEMO_FOLDER, isShowName, withoutExtension } from "../../protocol/ola-show/name.ts";
import { DEMO_SHOW, openDemoShow } from "./demo-show.ts";

export const MAX_LISTED_SHOWS = 1000;

export interface ShowSource extends ByteSource, AsyncDisposable {
  /** Differs once the file has been changed. */
  readonly version: string;
  /** Whether it has been written to since it was opened. One that is deleted or renamed over has not. */
  hasChanged(): Promise<boolean>;
}

export const isFseq = (file: string) => /\.fseq$/i.test(file);

export const exists = (path: string): Promise<boolean> => lstat(path).then(Boolean, () => false);

export async function listFiles(folder: string): Promise<string[]> {
  if (folder === DEMO_FOLDER) return [DEMO_SHOW];
  const names = await readdir(folder).catch((error) => {
    if (errorCode(error) === "ENOENT") return [];
    throw new FootlightError("file-unreadable", `${folder} cannot be read: ${messageOf(error)}`);
  });
  return names.filter((name) => isShowName(name) && withoutExtension(name) !== name).sort();
}

/** With no extension, NAME.show comes before NAME.fseq. */
export async function findFile(folder: string, name: string): Promise<string> {
  for (const file of withoutExtension(name) === name ? [`${name}.show`, `${name}.fseq`] : [name])
    if (await exists(join(folder, file))) return file;
  const files = await listFiles(folder);
  const listed = files.find((file) => file === name || withoutExtension(file) === name);
  if (listed) return listed;
  const hint = didYouMean(name, files.slice(0, MAX_LISTED_SHOWS).map(withoutExtension));
  throw new FootlightError("file-unreadable", `there is no show or look "${name}" in ${folder}.${hint}`);
}

/** Errors say what is wrong with "it". */
export async function openFile(folder: string, file: string): Promise<ShowSource> {
  if (folder === DEMO_FOLDER) return openDemoShow();
  const unreadable = (why: string) => new FootlightError("file-unreadable", why);
  const failed = (error: unknown) => Promise.reject(unreadable(`it cannot be read: ${messageOf(error)}`));
  const path = await realpath(join(folder, file)).catch((error) =>
    errorCode(error) === "ENOENT" ? Promise.reject(unreadable("it is a link to nothing")) : failed(error),
  );
  if (dirname(path) !== (await realpath(folder))) throw unreadable("it is a link that leads out of the shows' folder");
  // Opening a named pipe would otherwise wait for ever.
  const handle = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(failed);
  const stats = await handle.stat();
  if (!stats.isFile()) {
    await handle.close();
    throw unreadable("it is not a file");
  }
  return {
    size: stats.size,
    version: `${stats.ino} ${stats.size} ${stats.mtimeMs}`,
    hasChanged: () => handle.stat().then((now) => now.size !== stats.size || now.mtimeMs !== stats.mtimeMs),
    async read(at, length) {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.subarray(0, (await handle.read(bytes, 0, length, at).catch(failed)).bytesRead);
    },
    [Symbol.asyncDispose]: () => handle.close(),
  };
}

export const unwritable = (path: string, error: unknown) =>
  new FootlightError("file-unwritable", `${path} cannot be written: ${causeOfFailure(error)}`);

export async function makeFolder(folder: string): Promise<void> {
  if (folder === DEMO_FOLDER)
    throw new FootlightError("file-unwritable", "the demo stores nothing. To save, run a config that has [playback]");
  await mkdir(folder, { recursive: true }).catch((error) => Promise.reject(unwritable(folder, error)));
}

/** The file that a look or a recording is to be saved as. */
export async function fileToWrite(folder: string, name: string, overwrite: boolean): Promise<string> {
  if (isFseq(name)) throw new FootlightError("bad-argument", "looks and recordings are saved as .show, not as .fseq");
  const file = `${withoutExtension(name)}.show`;
  if (!isShowName(file)) throw new FootlightError("bad-argument", `the name ${file} is too long`);
  await makeFolder(folder);
  const path = join(folder, file);
  const there = await lstat(path).catch(() => undefined);
  if (there && !there.isFile()) throw unwritable(path, "it is a link or a folder");
  if (there && !overwrite) throw unwritable(path, "it exists already. Choose another name, or ask to overwrite it");
  return file;
}
