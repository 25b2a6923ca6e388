// The config on the disk, the version before it, and the note that a change awaits confirmation.
import type { Stats } from "node:fs";
import { type FileHandle, readdir, readFile, realpath, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { FootlightError } from "../base/error.ts";
import { syncFolder, writeWholeFile } from "./write-file.ts";

/** A larger config is edited by hand. Its data reaches the dispatch thread in one piece. */
export const MAX_EDITED_BYTES = 256 * 1024;

export class ChangedMeanwhile extends Error {
  constructor() {
    super("The config has been changed since this page read it, so nothing was saved. Look again, and save again.");
  }
}

const previousOf = (path: string) => `${path}.previous`;
const noteOf = (path: string) => `${path}.unconfirmed`;

export const versionOf = (content: string | Uint8Array): string => Bun.SHA256.hash(content, "hex");

export function checkSize(bytes: number): void {
  if (bytes > MAX_EDITED_BYTES)
    throw new FootlightError("too-large", `a config of over ${MAX_EDITED_BYTES / 1024} KiB must be edited by hand`);
}

export async function readConfig(path: string): Promise<string> {
  checkSize((await stat(path)).size);
  const bytes = await readFile(path);
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new FootlightError("bad-file-content", "the config is not in UTF-8. Save it as UTF-8 to edit it here");
  }
}

/** Those that a kill or a power cut left. */
async function removeDrafts(path: string): Promise<void> {
  const [folder, name] = [dirname(path), basename(path)];
  for (const each of await readdir(folder))
    if (each.startsWith(name) && /^(\.previous|\.unconfirmed)?\.\d+\.tmp$/.test(each.slice(name.length)))
      await rm(join(folder, each), { force: true });
}

/** The config holds the token, so what is written has its mode, and its owner and group where that is allowed. */
async function replace(path: string, text: string, like: Stats, lastCheck?: () => Promise<unknown>): Promise<void> {
  async function fill(file: FileHandle): Promise<void> {
    await file.chown(like.uid, like.gid).catch(() => file.chown(-1, like.gid).catch(() => {}));
    await file.chmod(like.mode & 0o777);
    await file.writeFile(text);
    await file.sync();
    await lastCheck?.();
  }
  await writeWholeFile(path, fill, { replace: true, mode: 0o600 });
  await syncFolder(dirname(await realpath(path)));
}

/** Each file is replaced whole, in an order that leaves a start all that it needs to undo the change. */
export async function writeConfig(path: string, version: string, text: string, needsConfirming: boolean) {
  async function unchanged(): Promise<string> {
    const present = await readConfig(path);
    if (versionOf(present) !== version) throw new ChangedMeanwhile();
    return present;
  }
  const before = await unchanged();
  const like = await stat(path);
  await removeDrafts(path).catch(() => {});
  await confirmChange(path);
  await replace(previousOf(path), before, like);
  if (needsConfirming) await replace(noteOf(path), versionOf(text), like);
  await replace(path, text, like, unchanged).catch(async (error) => {
    await confirmChange(path);
    await unchanged();
    throw error;
  });
}

export async function confirmChange(path: string): Promise<void> {
  if (!(await Bun.file(noteOf(path)).exists())) return;
  await rm(noteOf(path));
  await syncFolder(dirname(path));
}

/** Puts back the version before an unconfirmed change. False if there is none, or the file was edited since. */
export async function undoChange(path: string): Promise<boolean> {
  const unconfirmed = await readFile(noteOf(path), "utf8").catch(() => undefined);
  const isUndone = unconfirmed === versionOf(await readFile(path));
  if (isUndone) await replace(path, await readConfig(previousOf(path)), await stat(path));
  await confirmChange(path);
  return isUndone;
}
