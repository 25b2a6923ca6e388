// Puts a restore's files in place, all or none. Each is first written to a work folder on the disk that it is for, so
// that only renames are left. A journal lists those before the first is made, and so a crash can be undone.
import { existsSync } from "node:fs";
import { lstat, mkdir, readFile, rename, rm, rmdir } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import * as v from "valibot";
import { FootlightError, messageOf } from "../../base/error.ts";
import { RESTORE_WORK_FOLDER } from "../../config/reading/file.ts";
import { lockFile } from "../../io/file-lock.ts";
import { syncFolder, writeWholeFile } from "../../io/write-file.ts";

const below = v.pipe(
  v.string(),
  v.check((path) => !path.split("/").includes("..")),
);
/** Without `isWritten`, the file that is there is only set aside. */
const MOVE = v.object({ folder: v.string(), name: below, isWritten: v.boolean() });
/** `kept` names the folder that replaced files go to, in each move's own folder. */
const JOURNAL = v.object({ kept: below, moves: v.array(MOVE) });

export type Move = v.InferOutput<typeof MOVE>;
export type Journal = v.InferOutput<typeof JOURNAL>;

const workFolderIn = (folder: string) => join(folder, RESTORE_WORK_FOLDER);
export const stagingIn = (folder: string): string => join(workFolderIn(folder), "new");
export const stagedPathOf = ({ folder, name }: Move): string => join(stagingIn(folder), name);
export const targetOf = ({ folder, name }: Move): string => join(folder, name);
const journalIn = (folder: string) => join(workFolderIn(folder), "journal.json");
const othersIn = (folder: string) => join(workFolderIn(folder), "other-folders.json");

export const exists = (path: string): Promise<boolean> => lstat(path).then(Boolean, () => false);

/** Refuses a path below a folder if a link or a file is in the way to it. */
export async function checkWay(folder: string, name: string): Promise<void> {
  for (const { index } of name.matchAll(/\//g)) {
    const path = join(folder, name.slice(0, index));
    const there = await lstat(path).catch(() => undefined);
    if (!there || there.isDirectory()) continue;
    const problem = there.isSymbolicLink() ? "is a link, which a restore does not follow" : "is not a folder";
    throw new FootlightError("file-unwritable", `${path} ${problem}`);
  }
}

/** Undefined while another process has it. */
export async function lockWorkFolder(folder: string): Promise<Disposable | undefined> {
  await checkWay(folder, `${RESTORE_WORK_FOLDER}/new/`);
  await mkdir(workFolderIn(folder), { recursive: true, mode: 0o700 });
  return lockFile(join(workFolderIn(folder), "lock"));
}

export const removeWorkFolder = (folder: string) => rm(workFolderIn(folder), { recursive: true, force: true });

export const noteOtherFolders = (home: string, folders: string[]): Promise<void> =>
  writeWholeFile(othersIn(home), JSON.stringify(folders), { replace: true });

async function syncFolders({ kept, moves }: Journal): Promise<void> {
  const files = moves.flatMap((move) => [stagedPathOf(move), targetOf(move), join(move.folder, kept, move.name)]);
  const folders = new Set([...files.map(dirname), ...moves.map(({ folder }) => folder)]);
  for (const folder of folders) if (await exists(folder)) await syncFolder(folder);
}

/** Does some moves with the journal on the disk. If they fail, it stays there. */
async function withJournal(home: string, journal: Journal, work: () => Promise<void>): Promise<void> {
  await syncFolders(journal);
  if (!(await exists(journalIn(home)))) await writeWholeFile(journalIn(home), JSON.stringify(journal));
  await syncFolder(workFolderIn(home));
  await work();
  await syncFolders(journal);
  await rm(journalIn(home));
  await syncFolder(workFolderIn(home));
}

/** `home` is the config's folder. After a failure, `swapBack` is still to be called. */
export function swapIn(home: string, journal: Journal, makeFolder: (path: string) => Promise<void>): Promise<void> {
  async function moveFile(from: string, to: string): Promise<void> {
    await makeFolder(dirname(to));
    await rename(from, to);
  }
  return withJournal(home, journal, async () => {
    for (const move of journal.moves) {
      await checkWay(move.folder, move.name);
      if (await exists(targetOf(move))) await moveFile(targetOf(move), join(move.folder, journal.kept, move.name));
      if (move.isWritten) await moveFile(stagedPathOf(move), targetOf(move));
    }
  });
}

/** Each step looks at what has been done, so this can itself be cut short and run again. */
export function swapBack(home: string, journal: Journal): Promise<void> {
  return withJournal(home, journal, async () => {
    for (const move of journal.moves.toReversed()) {
      const [target, staged, kept] = [targetOf(move), stagedPathOf(move), join(move.folder, journal.kept, move.name)];
      if (!(await exists(stagingIn(move.folder))))
        throw new Error(`${stagingIn(move.folder)} has gone. If it is on another disk, mount that again`);
      for (const path of [target, staged, kept]) await checkWay(move.folder, relative(move.folder, path));
      if (move.isWritten && !(await exists(staged)) && (await exists(target))) await rename(target, staged);
      if (await exists(kept)) await rename(kept, target);
      await removeEmptyFolders(dirname(kept), move.folder);
    }
  });
}

/** Removes a folder and those above it, as far as they are empty and lie below `top`. */
export async function removeEmptyFolders(folder: string, top: string): Promise<void> {
  for (let path = folder; path.length > top.length; path = dirname(path)) await rmdir(path).catch(() => {});
}

export const isRestoreUnfinished = (configPath: string): boolean => existsSync(journalIn(dirname(configPath)));

export function refuseUnfinishedRestore(configPath: string): void {
  if (!isRestoreUnfinished(configPath)) return;
  const remedy = "Restore again, or start the gateway, which puts the old files back";
  throw new FootlightError("bad-file-content", `a restore of ${configPath} has not finished. ${remedy}`);
}

/** Clears up after a restore that was cut short. Says "undone" if files had to be put back. */
export async function undoUnfinishedRestore(configPath: string): Promise<"undone" | "under way" | undefined> {
  const home = dirname(configPath);
  if (!(await exists(workFolderIn(home)))) return undefined;
  try {
    using lock = await lockWorkFolder(home);
    if (!lock) return "under way";
    const text = isRestoreUnfinished(configPath) && (await readFile(journalIn(home), "utf8"));
    const journal = text ? v.parse(JOURNAL, JSON.parse(text)) : undefined;
    if (journal) await swapBack(home, journal);
    const others = v.parse(v.array(v.string()), JSON.parse(await readFile(othersIn(home), "utf8").catch(() => "[]")));
    for (const folder of [...others, home]) await removeWorkFolder(folder);
    return journal && "undone";
  } catch (error) {
    // With no journal nothing has been replaced, and the work folder does no harm.
    if (!isRestoreUnfinished(configPath)) return undefined;
    const remedy = `Run sudo footlight restore FILE --config ${configPath} again`;
    throw new FootlightError(
      "file-unwritable",
      `a restore was cut short, and the old files cannot be put back: ${messageOf(error)}. ${remedy}`,
    );
  }
}
