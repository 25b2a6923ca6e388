import { existsSync } from "node:fs";
import { type FileHandle, link, open, realpath, rename, rm } from "node:fs/promises";
import { errorCode, FootlightError, messageOf } from "../base/error.ts";

const CAUSES: Partial<Record<string, string>> = {
  EEXIST: "it exists already",
  ENOENT: "its folder does not exist",
  EACCES: "no permission to write there",
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
};

export const causeOfFailure = (error: unknown): string => CAUSES[errorCode(error) ?? ""] ?? messageOf(error);

/** The file is whole or is as it was, even after a power cut. What is too large for memory is given as a function. */
export async function writeWholeFile(
  path: string,
  content: string | ((file: FileHandle) => Promise<void>),
  { replace = false, mode = 0o666 } = {},
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    // One that a power cut left may have this process's number.
    await rm(draft, { force: true });
    {
      await using file = await open(draft, "wx", mode);
      await (typeof content === "string" ? file.writeFile(content) : content(file));
      await file.sync();
    }
    // Unlike a rename, a link never replaces a file. A USB stick's file system has no links.
    if (replace) await rename(draft, target);
    else
      await link(draft, target).catch((error) => (existsSync(target) ? Promise.reject(error) : rename(draft, target)));
  } catch (error) {
    throw new FootlightError("file-unwritable", `${path} cannot be written: ${causeOfFailure(error)}`);
  } finally {
    await rm(draft, { force: true }).catch(() => {});
  }
}

/** A new name survives a power cut only once its folder is on the disk too. Not every file system can be asked. */
export async function syncFolder(folder: string): Promise<void> {
  await using handle = await open(folder, "r");
  await handle.sync().catch(() => {});
}
