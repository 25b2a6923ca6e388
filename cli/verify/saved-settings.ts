// The file that holds a fixture's settings while `footlight verify --write` disturbs them.
import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { FootlightError, messageOf } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import { readTextFile } from "../../config/reading/text-file.ts";
import { isFixtureFault, type RdmWriter, readInfo } from "../../controller/rig/read.ts";
import { formatRigFile, MAX_RIG_FILE_BYTES, parseRigFile } from "../../controller/rig/rig-file.ts";
import { putBack, type Snapshot, takeSnapshot } from "../../controller/rig/safeguard.ts";
import { planRestore } from "../../controller/rig/saved-rig.ts";
import type { Touched } from "../../controller/verify/types.ts";
import { formatUid, type Uid } from "../../protocol/rdm/uid.ts";
import { commandByRoute } from "../controller/options.ts";
import { stateFolder } from "../rig/carry-out.ts";
import { writeWholeFile } from "../rig/write-file.ts";

const HEADING = `"footlight rig restore" puts back these settings, which "footlight verify" saved at`;

/** The fixture did not give its settings, so no SET may be sent. */
export class UnreadSettingsError extends Error {}

export class SavedSettings {
  readonly path: string;
  readonly restoreCommand: string;
  #snapshot: Snapshot | undefined;

  constructor(
    private readonly rdm: RdmWriter,
    private readonly uid: Uid,
    private readonly flags: { "undo-file"?: string; write?: boolean },
    private readonly tell: (text: string) => void,
  ) {
    this.path = resolve(flags["undo-file"] ?? join(stateFolder("verify"), `${formatUid(uid).replace(":", "-")}.toml`));
    this.restoreCommand = commandByRoute(["rig", "restore", this.path], flags);
  }

  /**
   * Looks for the file of a run that did not end. While the fixture differs from it, a run that would write is refused,
   * since it would take the disturbed settings for the true ones.
   */
  async checkLeftOver(): Promise<void> {
    if (!existsSync(this.path)) return;
    const { write, "undo-file": named } = this.flags;
    if (write && named !== undefined && !(await this.#readLeftOver()))
      throw new FootlightError("file-unwritable", `${this.path} exists already, so no SET was sent`);
    if (await this.#isAsLeft()) {
      if (write) await rm(this.path);
      return;
    }
    const advice = [
      `an earlier run did not put back the settings of ${formatUid(this.uid)}. They are in ${this.path}`,
      `To put them back: ${this.restoreCommand}`,
      "To keep the fixture as it is now, delete that file.",
    ];
    if (write) throw new FootlightError("file-unwritable", advice.join("\n"));
    this.tell(`Warning: ${advice.map(printable).join("\n  ")}`);
  }

  async save(touched: readonly Touched[]): Promise<void> {
    const snapshot = await takeSnapshot(this.rdm, this.uid, touched).catch((error) => {
      throw isFixtureFault(error) ? new UnreadSettingsError(error.message) : error;
    });
    try {
      if (this.flags["undo-file"] === undefined) await mkdir(dirname(this.path), { recursive: true });
      await writeWholeFile(this.path, formatRigFile([snapshot.saved], `${HEADING} ${new Date().toISOString()}.`));
    } catch (error) {
      const advice = "No SET was sent, since the settings could not be saved. Name another place with --undo-file";
      throw new FootlightError("file-unwritable", `${messageOf(error)}\n${advice}`);
    }
    this.#snapshot = snapshot;
    this.tell(printable(`The settings are saved in ${this.path}`));
    this.tell(printable(`If this run is cut short, put them back with: ${this.restoreCommand}`));
  }

  /** What is not as it was, a sentence each. Undefined if nothing was saved. The file goes only if all is back. */
  async restore(): Promise<string[] | undefined> {
    if (!this.#snapshot) return undefined;
    const problems = await putBack(this.rdm, this.#snapshot).catch((error) =>
      error instanceof FootlightError ? [error.message] : Promise.reject(error),
    );
    if (problems.length === 0) await rm(this.path, { force: true });
    return problems;
  }

  /** Undefined unless a run on this fixture wrote the file, so that no other file is ever removed. */
  async #readLeftOver() {
    try {
      const { text } = await readTextFile(this.path, MAX_RIG_FILE_BYTES);
      const saved = await parseRigFile(text, this.path);
      return text.startsWith(`# ${HEADING}`) && saved[0]?.uid === this.uid ? saved : undefined;
    } catch (error) {
      if (error instanceof FootlightError) return undefined;
      throw error;
    }
  }

  async #isAsLeft(): Promise<boolean> {
    const { rdm, uid } = this;
    const saved = await this.#readLeftOver();
    const info =
      saved && (await readInfo(rdm, uid).catch((error) => (isFixtureFault(error) ? undefined : Promise.reject(error))));
    if (!saved || !info) return false;
    const { changes, problems } = await planRestore(rdm, saved, [{ ...info, uid }]);
    return changes.length + problems.length === 0;
  }
}
