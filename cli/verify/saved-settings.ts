// The file that holds a fixture's settings while `footlight verify --write` disturbs them. Each run has its own, so
// that none overwrites what a crashed run has left.
import { existsSync } from "node:fs";
import { mkdir, readdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { errorCode, FootlightError, messageOf } from "../../base/error.ts";
import { readTextFile } from "../../config/reading/text-file.ts";
import { isFixtureFault, type RdmWriter, readInfo } from "../../controller/rig/read.ts";
import { formatRigFile, MAX_RIG_FILE_BYTES, parseRigFile } from "../../controller/rig/rig-file.ts";
import { putBack, type Snapshot, takeSnapshot } from "../../controller/rig/safeguard.ts";
import { planRestore } from "../../controller/rig/saved-rig.ts";
import type { Touched } from "../../controller/verify/types.ts";
import { writeWholeFile } from "../../io/write-file.ts";
import { formatUid, type Uid } from "../../protocol/rdm/uid.ts";
import { commandByRoute } from "../controller/options.ts";
import { stateFolder } from "../rig/carry-out.ts";

/** The fixture did not give its settings, so no SET may be sent. */
export class UnreadSettingsError extends Error {}

/** A file's name ends with the ID of the process that wrote it. */
function isInUse(path: string): boolean {
  const pid = Number(/(\d+)\.toml$/.exec(path)?.[1]);
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

export class SavedSettings {
  readonly #folder = stateFolder("verify");
  readonly #prefix: string;
  readonly #path: string;
  #snapshot: Snapshot | undefined;

  /** `say` is given a line at a time. */
  constructor(
    private readonly rdm: RdmWriter,
    private readonly uid: Uid,
    private readonly flags: { "undo-file"?: string; write?: boolean },
    private readonly say: (line: string) => void,
  ) {
    this.#prefix = `${formatUid(uid).replace(":", "-")}_`;
    const name = `${this.#prefix}${new Date().toISOString().replaceAll(":", "-")}-${process.pid}.toml`;
    this.#path = resolve(flags["undo-file"] ?? join(this.#folder, name));
  }

  /** For when the settings are not back. */
  get remedy(): string {
    return this.#remedyFor(this.#path);
  }

  /** Looks for the files of runs that did not end. The oldest counts, since later runs saved what it had disturbed. */
  async checkLeftOvers(): Promise<void> {
    const { write } = this.flags;
    if (write && existsSync(this.#path))
      throw new FootlightError("file-unwritable", `${this.#path} exists already, so nothing was sent.\n${this.remedy}`);
    const names = await readdir(this.#folder).catch(() => []);
    const own = names.filter((name) => name.startsWith(this.#prefix) && name.endsWith(".toml"));
    const paths = own.sort().map((name) => join(this.#folder, name));
    const [oldest] = paths;
    if (!oldest) return;
    if (await this.#hasSettingsOf(oldest)) {
      this.say(`The fixture has the settings that an earlier run left in ${oldest}, so there is nothing to restore.`);
      if (write) for (const path of paths) if (!isInUse(path)) await rm(path, { force: true }).catch(() => {});
      return;
    }
    this.say(`Warning: an earlier run did not put back the settings of ${formatUid(this.uid)}.`);
    this.say(this.#remedyFor(oldest));
    this.say("To keep the fixture as it is now, delete that file.");
  }

  async save(touched: readonly Touched[]): Promise<void> {
    const snapshot = await takeSnapshot(this.rdm, this.uid, touched).catch((error) => {
      if (!isFixtureFault(error)) throw error;
      const message = `No SET was sent, since the settings could not be saved: ${error.message}`;
      this.say(message);
      throw new UnreadSettingsError(message);
    });
    const heading = `Saved by "footlight verify" at ${new Date().toISOString()}. "footlight rig restore" puts it back.`;
    try {
      if (this.flags["undo-file"] === undefined) await mkdir(this.#folder, { recursive: true });
      await writeWholeFile(this.#path, formatRigFile([snapshot.saved], heading));
    } catch (error) {
      const advice = "No SET was sent, since the settings could not be saved. Name another place with --undo-file";
      throw new FootlightError("file-unwritable", `${messageOf(error)}\n${advice}`);
    }
    this.#snapshot = snapshot;
    this.say(`The settings are saved in ${this.#path}`);
    this.say(`If this run crashes, put them back with: ${this.#restoreCommand(this.#path)}`);
  }

  /** What is not as it was, a sentence each. The file goes only if all is back. */
  async restore(): Promise<string[]> {
    if (!this.#snapshot) return [];
    const problems = await putBack(this.rdm, this.#snapshot).catch((error) =>
      error instanceof FootlightError ? [error.message] : Promise.reject(error),
    );
    if (problems.length === 0) await rm(this.#path, { force: true });
    return problems;
  }

  #restoreCommand(path: string): string {
    return commandByRoute(["rig", "restore", path], this.flags);
  }

  #remedyFor(path: string): string {
    return `To put back the saved settings: ${this.#restoreCommand(path)}`;
  }

  /** False too if the file or the fixture cannot be read. */
  async #hasSettingsOf(path: string): Promise<boolean> {
    const { rdm, uid } = this;
    try {
      const saved = await parseRigFile((await readTextFile(path, MAX_RIG_FILE_BYTES)).text, path);
      const { changes, problems } = await planRestore(rdm, saved, [{ ...(await readInfo(rdm, uid)), uid }]);
      return changes.length + problems.length === 0;
    } catch (error) {
      if (error instanceof FootlightError) return false;
      throw error;
    }
  }
}
