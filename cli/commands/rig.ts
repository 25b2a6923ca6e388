import { existsSync } from "node:fs";
import { FootlightError } from "../../base/error.ts";
import { plural, printable } from "../../base/text.ts";
import { readTextFile } from "../../config/reading/text-file.ts";
import type { Controller } from "../../controller/controller.ts";
import { changeText, type Outcome } from "../../controller/rig/changes.ts";
import { RigReader } from "../../controller/rig/read-rig.ts";
import type { FixtureRecord } from "../../controller/rig/record.ts";
import { namesOf } from "../../controller/rig/record.ts";
import { formatRigFile, MAX_RIG_FILE_BYTES, parseRigFile } from "../../controller/rig/rig-file.ts";
import {
  findReplacements,
  planRestore,
  restoreSideEffects,
  type SavedFixture,
  SettingsReader,
  savedLabel,
} from "../../controller/rig/saved-rig.ts";
import { writeWholeFile } from "../../io/write-file.ts";
import { formatUid, parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { connect, RDM_LINK_HELP, wholeNumber } from "../controller/options.ts";
import { show, showProgress } from "../controller/output.ts";
import { confirm, hasTerminal } from "../rig/ask.ts";
import { CHANGE_FLAGS, CHANGE_HELP, carryOut, resultJson } from "../rig/carry-out.ts";
import { filterOf, RIG_FLAGS, RIG_HELP, surveyRig, warn } from "../rig/survey.ts";

const SAVE_FLAGS = { ...RIG_FLAGS, force: { type: "boolean" }, yes: CHANGE_FLAGS.yes } as const;
const RESTORE_FLAGS = { ...RIG_FLAGS, ...CHANGE_FLAGS, replace: { type: "string", multiple: true } } as const;

function pathOf([, path]: string[]): string {
  if (!path) throw new UsageError("a file is needed, such as rig.toml");
  return path;
}

async function readAllSettings(controller: Controller, records: readonly FixtureRecord[]) {
  const reader = new SettingsReader(controller);
  let count = 0;
  using _progress = showProgress(() => `Read the settings of ${count} of ${records.length}…`);
  const fixtures = await reader.saveAll(records, () => count++);
  return { fixtures, leftOut: [...reader.leftOut], unread: reader.unread };
}

async function save(args: string[]): Promise<number> {
  const { values: flags, positionals } = parseFlags(args, SAVE_FLAGS, 2);
  const [path, passes] = [pathOf(positionals), filterOf(flags)];
  const replace = existsSync(path);
  if (replace && !flags.force && !flags.yes && !(hasTerminal() && (await confirm(printable(`Replace ${path}?`)))))
    throw new FootlightError("file-unwritable", `${path} exists already; add --force to replace it`);

  using controller = await connect(flags);
  const { records, isWhole } = await surveyRig(controller, flags.full, { manufacturer: true, subDevices: true });
  const chosen = records.filter((record) => passes(namesOf(record)));
  const { fixtures, leftOut, unread } = await readAllSettings(controller, chosen);
  for (const line of [...leftOut, ...unread]) warn(`Not saved: ${line}`);
  if (fixtures.length === 0)
    throw new FootlightError("responder-not-found", `no fixture was found, so ${path} was not written`);
  const isComplete = isWhole && unread.length === 0;
  if (replace && !isComplete)
    throw new FootlightError("no-answer", `not all was read, so ${path} is left as it was. Save to another file`);

  const heading = `Saved at ${new Date().toISOString().slice(0, 19)}Z. "footlight rig restore" puts these settings back.`;
  await writeWholeFile(path, formatRigFile(fixtures, heading), { replace });
  const settings = fixtures.flatMap(({ devices }) => devices).reduce((sum, device) => sum + device.settings.length, 0);
  const summary = `Saved ${plural(settings, "setting")} of ${plural(fixtures.length, "fixture")} in ${path}`;
  show(flags.json, { file: path, fixtures: fixtures.length, settings, leftOut, problems: unread }, [[summary]]);
  return isComplete ? 0 : 1;
}

function replacementsOf(typed: readonly string[], saved: readonly SavedFixture[]): Map<Uid, Uid> {
  const replacements = new Map<Uid, Uid>();
  for (const text of typed) {
    const [old, fresh, ...more] = text.split("=").map((word) => parseUid(word.trim()));
    if (old === undefined || fresh === undefined || more.length > 0)
      throw new UsageError(`--replace takes OLD=NEW, two UIDs, not "${text}"`);
    if (!saved.some(({ uid }) => uid === old)) throw new UsageError(`the file has no fixture ${formatUid(old)}`);
    if (replacements.has(old) || [...replacements.values()].includes(fresh))
      throw new UsageError(`--replace ${text} names a fixture a second time`);
    replacements.set(old, fresh);
  }
  return replacements;
}

/** False if a setting that changed by itself could not be put back. */
function tellSideEffects(again: readonly Outcome[]): boolean {
  for (const { change, problem } of again) {
    const { device, setting, to } = changeText(change);
    warn(
      `${device} changed ${setting} by itself, and ${problem ? `did not go back to ${to}: ${problem}` : `is back at ${to}`}`,
    );
  }
  return again.every(({ problem }) => !problem);
}

/** For a file of one fixture, as `verify` leaves. A whole rig's missing fixtures would each cost a time-out. */
async function readUndiscovered(
  controller: Controller,
  saved: readonly SavedFixture[],
  found: readonly FixtureRecord[],
) {
  const [only, another] = saved;
  if (!only || another || found.some(({ uid }) => uid === only.uid)) return [];
  return (await new RigReader(controller, {}).readAll([{ uid: only.uid }])).flatMap(({ record }) => record ?? []);
}

async function restore(args: string[]): Promise<number> {
  const { values: flags, positionals } = parseFlags(args, RESTORE_FLAGS, 2);
  const [path, passes, universe] = [pathOf(positionals), filterOf(flags), wholeNumber("universe", flags.universe)];
  const { text, warning } = await readTextFile(path, MAX_RIG_FILE_BYTES);
  if (warning) warn(`warning: ${warning}`);
  const all = await parseRigFile(text, path);
  const replacements = replacementsOf(flags.replace ?? [], all);

  using controller = await connect(flags);
  const { records } = await surveyRig(controller, flags.full, {});
  // On a single line, a fixture with a fault in its discovery can still be asked by its UID.
  if ((flags.usb ?? flags.host) !== undefined) records.push(...(await readUndiscovered(controller, all, records)));
  const byUid = new Map(records.map((record) => [record.uid, record]));
  const uidNow = ({ uid }: SavedFixture) => replacements.get(uid) ?? uid;
  const saved = all.filter((fixture) => {
    const record = byUid.get(uidNow(fixture));
    const isElsewhere = !record && universe !== undefined && (fixture.universe ?? universe) !== universe;
    return (
      !isElsewhere &&
      passes([formatUid(fixture.uid), fixture.model, savedLabel(fixture), ...(record ? namesOf(record) : [])])
    );
  });
  if (saved.length === 0) throw new FootlightError("responder-not-found", `${path} has no fixture that fits`);

  let count = 0;
  const progress = showProgress(() => `Checked ${count} of ${saved.length}…`);
  const planning = planRestore(controller, saved, records, { replacements, onFixture: () => void count++ });
  const plan = await planning.finally(() => progress[Symbol.dispose]());
  const taken = new Set([...replacements].flat());
  for (const [old, fresh] of findReplacements(all, records))
    if (!taken.has(old) && !taken.has(fresh) && saved.some(({ uid }) => uid === old))
      warn(
        `${formatUid(fresh)} is new. If it stands in for the missing one: --replace ${formatUid(old)}=${formatUid(fresh)}`,
      );

  const result = await carryOut(controller, plan, records, flags);
  const isSettled = tellSideEffects(
    await restoreSideEffects(controller, result.outcomes ?? [], saved, records, replacements),
  );
  if (flags.json) show(true, resultJson(plan, result), []);
  return result.isDone && isSettled ? 0 : 1;
}

export const command: Command = {
  help: `Usage: footlight rig save FILE [--force] [flags]
       footlight rig restore FILE [--replace OLD=NEW] [flags]

"save" writes every setting that can safely be set again to a file that you can read and edit.
"restore" shows how the rig differs from the file, and puts it back, mode before address.
It never resets a fixture, strikes a lamp or changes a lock.

Flags:
  --force            save: replace the file if it exists
  --replace OLD=NEW  restore: give the fixture with the UID NEW the settings of OLD; may be repeated
${CHANGE_HELP}
${RIG_HELP}
${RDM_LINK_HELP}

Examples:
  footlight rig save rig.toml --artnet 10.0.0.255
  footlight rig restore rig.toml --artnet 10.0.0.255 --dry-run
  footlight rig restore rig.toml --replace 7ff0:00000003=7ff0:00000021`,

  async run(args) {
    const [verb] = parseFlags(args, { ...SAVE_FLAGS, ...RESTORE_FLAGS }, 2).positionals;
    if (verb === "save") return save(args);
    if (verb === "restore") return restore(args);
    throw new UsageError(`rig takes save or restore${verb === undefined ? "" : `, not "${verb}"`}`);
  },
};
