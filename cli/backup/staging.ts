// A restore's files, made ready in work folders beside where they go. Disposing of it leaves no trace of them.
import { chmod, lstat, mkdir, open, readdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { createServices } from "../../actors/runtime/services.ts";
import { FileStore } from "../../actors/store/file-store.ts";
import type { Change } from "../../actors/store/settings-store.ts";
import { FootlightError } from "../../base/error.ts";
import { causeOfFailure, writeWholeFile } from "../../io/write-file.ts";
import type { Backup } from "../../protocol/backup/archive.ts";
import { CONFIG, STATE } from "../../protocol/backup/manifest.ts";
import { handOver, type Owner } from "./owner.ts";
import { nearestExisting, type PlannedMove, type RestorePlan } from "./plan.ts";
import {
  exists,
  isRestoreUnfinished,
  lockWorkFolder,
  noteOtherFolders,
  removeEmptyFolders,
  removeWorkFolder,
  stagedPathOf,
  stagingIn,
} from "./swap.ts";

export class Staging {
  readonly #tidying = new AsyncDisposableStack();
  readonly #folders = new Set<string>();
  /** Those of them that were absent or empty. */
  readonly #newFolders: string[] = [];

  constructor(
    private readonly plan: RestorePlan,
    private readonly owner: Owner | undefined,
  ) {}

  /** As `mkdir -p`, with each new folder handed to the owner. */
  readonly makeFolder = async (path: string): Promise<void> => {
    if (await exists(path)) return;
    await this.makeFolder(dirname(path));
    await mkdir(path, { mode: 0o755 });
    await handOver(path, this.owner);
  };

  /** Takes a work folder in each folder that is written to. The config's lists the others, for clearing up after a crash. */
  async claimFolders(): Promise<void> {
    const home = dirname(this.plan.configPath);
    await this.#claim(home);
    const others = new Set(this.plan.moves.map(({ folder }) => folder)).difference(this.#folders);
    await noteOtherFolders(home, [...others]);
    for (const folder of others) await this.#claim(folder);
  }

  async #claim(folder: string): Promise<void> {
    if ((await readdir(folder).catch(() => [])).length === 0) this.#newFolders.push(folder);
    const top = await nearestExisting(folder);
    this.#tidying.defer(() => removeEmptyFolders(folder, top));
    const lock = await mkdir(folder, { recursive: true })
      .then(() => lockWorkFolder(folder))
      .catch((error) => {
        throw new FootlightError("file-unwritable", `${folder} cannot be written: ${causeOfFailure(error)}`);
      });
    if (!lock) throw new FootlightError("file-unwritable", `another restore is under way in ${folder}`);
    this.#tidying.use(lock);
    // What could not be swapped back is still needed.
    this.#tidying.defer(
      async () => void (isRestoreUnfinished(this.plan.configPath) || (await removeWorkFolder(folder))),
    );
    this.#folders.add(folder);
    await rm(stagingIn(folder), { recursive: true, force: true });
    await mkdir(stagingIn(folder));
  }

  async unpack(backup: Backup, move: PlannedMove, signal: AbortSignal): Promise<void> {
    await using file = await open(await this.#prepare(move), "wx", 0o644);
    await backup.read(move.entry ?? "", (chunk) => {
      if (signal.aborted) throw new FootlightError("file-unwritable", "the restore was interrupted");
      return file.appendFile(chunk).catch((error) => {
        throw new FootlightError("file-unwritable", `${move.folder} cannot be written: ${causeOfFailure(error)}`);
      });
    });
    await file.sync();
  }

  async writeConfig(text: string): Promise<void> {
    await writeWholeFile(await this.#prepare(this.#moveOf(CONFIG)), text, { mode: 0o600 });
  }

  async writeState(changes: readonly Change[]): Promise<void> {
    const store = await FileStore.open(await this.#prepare(this.#moveOf(STATE)), "owner", createServices());
    await store.write(changes).finally(() => store.close());
  }

  /** The owner gets the work folders only now, when root has finished writing in them. */
  async handOver(): Promise<void> {
    for (const folder of this.#folders) {
      const work = dirname(stagingIn(folder));
      for (const name of await readdir(work, { recursive: true })) await handOver(join(work, name), this.owner);
    }
    await this.#keepAccessToConfig();
    const workFolders = Array.from(this.#folders, (folder) => dirname(stagingIn(folder)));
    for (const folder of [...workFolders, ...this.#newFolders]) await handOver(folder, this.owner);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#tidying.disposeAsync();
  }

  /** A config that root owns stays root's, so that the service can read it and not change it. */
  async #keepAccessToConfig(): Promise<void> {
    const present = await lstat(this.plan.configPath).catch(() => undefined);
    if (!this.owner || !present?.isFile()) return;
    const staged = stagedPathOf(this.#moveOf(CONFIG));
    await handOver(staged, { uid: present.uid, gid: present.uid === 0 ? this.owner.gid : present.gid });
    await chmod(staged, present.uid === this.owner.uid ? present.mode & 0o660 : 0o640);
  }

  #moveOf(name: string): PlannedMove {
    const move = this.plan.moves.find(({ entry }) => entry === name);
    if (!move) throw new Error(`the plan has no place for ${name}`);
    return move;
  }

  async #prepare(move: PlannedMove): Promise<string> {
    await mkdir(dirname(stagedPathOf(move)), { recursive: true });
    return stagedPathOf(move);
  }
}
