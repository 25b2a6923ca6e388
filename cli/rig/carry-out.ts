// How every command changes many fixtures: it shows the plan, asks, saves what it replaces, sets and reads back.
import { mkdir, readdir, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { FootlightError, messageOf } from "../../base/error.ts";
import { plural, printable } from "../../base/text.ts";
import type { Controller } from "../../controller/controller.ts";
import { applyChanges, type Change, changeText, type Outcome, type Plan } from "../../controller/rig/changes.ts";
import type { FixtureRecord } from "../../controller/rig/record.ts";
import { formatRigFile } from "../../controller/rig/rig-file.ts";
import { savedBefore } from "../../controller/rig/saved-rig.ts";
import { writeWholeFile } from "../../io/write-file.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { commandByRoute } from "../controller/options.ts";
import { formatTable, showProgress } from "../controller/output.ts";
import { catchInterrupts, confirm, hasTerminal, tell } from "./ask.ts";
import { warn } from "./survey.ts";

export const CHANGE_FLAGS = {
  yes: { type: "boolean", short: "y" },
  "dry-run": { type: "boolean" },
  "undo-file": { type: "string" },
} as const;

export const CHANGE_HELP = `  -y, --yes          make the changes without asking
  --dry-run          show the plan, and change nothing
  --undo-file FILE   where to save the old values (default: in ~/.local/state/footlight/undo)`;

export const KEPT_UNDO_FILES = 100;

type Flags = { yes?: boolean; "dry-run"?: boolean; "undo-file"?: string; json?: boolean; csv?: boolean };

export interface Result {
  /** Absent if nothing was sent. */
  outcomes?: Outcome[];
  undoFile?: string;
  /** Everything that was asked for has been done, or in a dry run could be tried. */
  isDone: boolean;
}

/** Where commands keep what they need to put fixtures back. */
export const stateFolder = (name: string): string =>
  join(process.env.XDG_STATE_HOME || join(homedir(), ".local/state"), "footlight", name);

async function newUndoPath(): Promise<string> {
  const folder = stateFolder("undo");
  await mkdir(folder, { recursive: true });
  const older = (await readdir(folder)).filter((name) => /^[\d-]+T[\d.-]+Z-\d+\.toml$/.test(name)).sort();
  for (const name of older.slice(0, 1 - KEPT_UNDO_FILES)) await rm(join(folder, name), { force: true });
  return join(folder, `${new Date().toISOString().replaceAll(":", "-")}-${process.pid}.toml`);
}

async function saveUndo(changes: readonly Change[], given: string | undefined): Promise<string> {
  try {
    const path = given ?? (await newUndoPath());
    const heading = `What was changed at ${new Date().toISOString()}, as it was before. "footlight rig restore" puts it back.`;
    await writeWholeFile(path, formatRigFile(savedBefore(changes), heading));
    return path;
  } catch (error) {
    const advice = "Nothing was changed, since it could not be undone. Name another place with --undo-file";
    throw new FootlightError("file-unwritable", `${messageOf(error)}\n${advice}`);
  }
}

function planTable(changes: readonly Change[], records: readonly FixtureRecord[]): string {
  const byUid = new Map(records.map((record) => [record.uid, record]));
  const rows = changes.map((change) => {
    const { device, setting, from, to } = changeText(change);
    const record = byUid.get(change.uid);
    return [device, record?.universe ?? "-", record?.label || record?.model, setting, from, to];
  });
  return formatTable([["UID", "UNIVERSE", "FIXTURE", "SETTING", "FROM", "TO"], ...rows]);
}

/** With --json or --csv, what it has to say goes to stderr. */
export async function carryOut(
  controller: Controller,
  { changes, problems }: Plan,
  records: readonly FixtureRecord[],
  flags: Flags,
): Promise<Result> {
  const say = flags.json || flags.csv ? tell : console.log;
  const count = `${plural(changes.length, "change")} to ${plural(new Set(changes.map(({ uid }) => uid)).size, "fixture")}`;
  if (changes.length > 0) say(`Plan: ${count}\n${planTable(changes, records)}`);
  for (const problem of problems) warn(problem);
  if (changes.length === 0) say(problems.length > 0 ? "Nothing was changed." : "Nothing needs changing.");
  if (changes.length === 0 || flags["dry-run"]) return { isDone: problems.length === 0 };
  if (!flags.yes && !(hasTerminal() && (await confirm(`Make ${count}?`)))) {
    warn(`Nothing was changed${hasTerminal() ? "." : ": there is no terminal to ask at. Add --yes to go ahead."}`);
    return { isDone: false };
  }

  const undoFile = await saveUndo(changes, flags["undo-file"]);
  // Said first, so that it is known even if the link fails half-way.
  say(printable(`To undo: ${commandByRoute(["rig", "restore", undoFile], flags)}`));
  let tried = 0;
  using interrupts = catchInterrupts();
  const progress = showProgress(() => `Set ${tried} of ${changes.length}…`);
  const applying = applyChanges(controller, changes, { signal: interrupts.signal, onOutcome: () => void tried++ });
  const outcomes = await applying.finally(() => progress[Symbol.dispose]());
  const failed = outcomes.filter(({ problem }) => problem);
  for (const { change, problem } of failed) {
    const { device, setting, to } = changeText(change);
    warn(`${device} did not take ${setting} ${to}: ${problem}`);
  }
  say(`Made and read back ${outcomes.length - failed.length} of ${plural(outcomes.length, "change")}.`);
  return { outcomes, undoFile, isDone: failed.length === 0 && problems.length === 0 };
}

/** A plan and what came of it, for --json. */
export function resultJson({ changes, problems }: Plan, { outcomes, undoFile }: Result) {
  const entries = (outcomes ?? changes.map((change): Outcome => ({ change }))).map(({ change, problem }) => {
    const { setting, from, to } = changeText(change);
    const status = outcomes ? (problem ? "failed" : "done") : "planned";
    return { uid: formatUid(change.uid), subDevice: change.subDevice, setting, from, to, status, problem };
  });
  return { changes: entries, problems, undoFile };
}
