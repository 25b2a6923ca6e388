import { FootlightError, messageOf } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import { openWire } from "../../controller/link-wire.ts";
import { checkChoice, groupOf } from "../../controller/verify/choice.ts";
import { listChecks, runChecks } from "../../controller/verify/run.ts";
import {
  type CheckInfo,
  type Progress,
  RISKS,
  type Risk,
  type Verdict,
  type VerifyOptions,
  type VerifyRun,
  type Wire,
} from "../../controller/verify/types.ts";
import { version } from "../../package.json";
import { formatUid, isBroadcast, type Uid } from "../../protocol/rdm/uid.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { commandByRoute, connect, RDM_LINK_FLAGS, RDM_LINK_HELP, targetOf } from "../controller/options.ts";
import { formatTable, show, showProgress } from "../controller/output.ts";
import { catchInterrupts, tell } from "../rig/ask.ts";
import { countVerdicts, isFinding, NOT_A_CERTIFICATION, type Report, terminalReport } from "../verify/report.ts";
import { htmlReport, junitReport } from "../verify/report-files.ts";
import { SavedSettings, UnreadSettingsError } from "../verify/saved-settings.ts";

const FLAGS = {
  ...RDM_LINK_FLAGS,
  write: { type: "boolean" },
  alone: { type: "boolean" },
  allow: { type: "string", multiple: true },
  only: { type: "string", multiple: true },
  waive: { type: "string", multiple: true },
  list: { type: "boolean" },
  verbose: { type: "boolean" },
  junit: { type: "string" },
  html: { type: "string" },
  "undo-file": { type: "string" },
  // Taken for the sake of scripts, as other commands that change fixtures need it.
  yes: { type: "boolean", short: "y" },
} as const;

type Flags = ReturnType<typeof parseFlags<typeof FLAGS>>["values"];

const PUT_BACK = "set.put-back";
const BAR = { width: 24, everyMs: 100 };

function optionsOf({ write, alone, allow, only, waive }: Flags): VerifyOptions {
  const split = (lists?: string[]) => lists?.flatMap((list) => list.split(",")).map((name) => name.trim());
  const options = { write, alone, risks: split(allow) as Risk[] | undefined, only: split(only), waive: split(waive) };
  try {
    checkChoice(options);
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
  return options;
}

function optionWords({ write, alone, risks, only, waive }: VerifyOptions): string[] {
  const lists = Object.entries({ "--allow": risks, "--only": only, "--waive": waive });
  const words = lists.flatMap(([flag, names]) => (names?.length ? [flag, names.join(",")] : []));
  return [...(write ? ["--write"] : []), ...(alone ? ["--alone"] : []), ...words];
}

/** The flags without which a check is skipped. */
export const neededFlags = ({ needs: { risk, ...needs } }: CheckInfo): string =>
  optionWords({ ...needs, risks: risk && [risk] }).join(" ");

function list({ only }: VerifyOptions, json: boolean | undefined): undefined {
  const checks = listChecks().filter(({ id }) => !only || only.includes(id) || only.includes(groupOf(id)));
  const rows = checks.map((check) => [check.id, neededFlags(check), check.title]);
  return show(json, { checks }, [["CHECK", "NEEDS", "RULE"], ...rows]);
}

function progressBar({ id, done, total }: Progress): string {
  const bar = "#".repeat(Math.floor((BAR.width * done) / total)).padEnd(BAR.width, "-");
  return `[${bar}] ${done}/${total} ${id}`.slice(0, (process.stderr.columns || 80) - 1);
}

/** Gives the check of putting back its verdict, even if that was waived or not chosen. */
function withUnsafeSettings(run: VerifyRun, message: string, verdict: Verdict = "fail"): VerifyRun {
  const title = listChecks().find(({ id }) => id === PUT_BACK)?.title ?? "";
  const exchanges = run.checks.find(({ id }) => id === PUT_BACK)?.exchanges ?? [];
  const others = run.checks.filter(({ id }) => id !== PUT_BACK);
  return { ...run, checks: [...others, { id: PUT_BACK, title, verdict, message, exchanges }] };
}

/** Runs the checks between saving the settings and putting them back, whatever ends them. */
async function runSafely(wire: Wire, uid: Uid, options: VerifyOptions, settings: SavedSettings): Promise<VerifyRun> {
  let run: VerifyRun;
  try {
    run = await runChecks(wire, uid, { ...options, beforeFirstSet: (touched) => settings.save(touched) });
  } catch (error) {
    if (error instanceof UnreadSettingsError) {
      const reading = await runChecks(wire, uid, { ...options, write: false });
      const writing = listChecks().flatMap(({ id, needs }) => (needs.write ? id : []));
      for (const check of reading.checks) if (writing.includes(check.id)) check.message = "No SET could be sent.";
      // The fault that spoils the reading has its own finding as a rule. Without one, the run must still fail.
      const verdict = countVerdicts(reading.checks).fail > 0 ? "skipped" : "fail";
      return withUnsafeSettings(reading, error.message, verdict);
    }
    const isDisturbed = (await settings.restore()).length > 0;
    throw isDisturbed && error instanceof FootlightError
      ? new FootlightError(error.failure, `${error.message}\n${settings.remedy}`)
      : error;
  }
  const problems = await settings.restore();
  return problems.length === 0
    ? run
    : withUnsafeSettings(run, `Not put back: ${problems.join("; ")}. ${settings.remedy}`);
}

async function verify(uid: Uid, options: VerifyOptions, flags: Flags): Promise<Report> {
  using controller = await connect(flags);
  const wire = await openWire(controller.opened, uid);
  const clearBar = process.stderr.isTTY ? "\r\x1b[K" : "";
  const say = (text: string) => tell(clearBar + printable(text));
  const settings = new SavedSettings(controller, uid, flags, say);
  await settings.checkLeftOvers();

  // Ctrl-C also ends whatever reads this process's output, which must not stop the restoring.
  process.stderr.on("error", () => {});
  using interrupts = catchInterrupts({ isRepeatable: true });
  const { signal } = interrupts;
  if (options.write) signal.onabort = () => say("Stopping, and putting the settings back…");
  let bar = "";
  using _bar = process.stderr.isTTY ? showProgress(() => bar, BAR.everyMs) : undefined;
  const onProgress = (progress: Progress) => {
    bar = progressBar(progress);
  };
  const [startedAt, startMs] = [new Date().toISOString(), performance.now()];
  const { checks, ...run } = await runSafely(wire, uid, { ...options, signal, onProgress }, settings);

  const commandFor = (chosen: VerifyOptions) =>
    commandByRoute(["verify", formatUid(uid), ...optionWords(chosen)], flags);
  const repeatOf = (id: string) => commandFor({ ...options, ...(id !== PUT_BACK && { only: [id], waive: [] }) });
  return {
    uid: formatUid(uid),
    route: controller.opened.link.description,
    command: commandFor(options),
    version,
    startedAt,
    seconds: Math.round(performance.now() - startMs) / 1000,
    ...run,
    summary: countVerdicts(checks),
    note: NOT_A_CERTIFICATION,
    checks: checks.map((check) => (isFinding(check) ? { ...check, repeat: repeatOf(check.id) } : check)),
  };
}

async function writeReport(path: string, text: string): Promise<void> {
  await Bun.write(path, text).catch((error) => {
    throw new FootlightError("file-unwritable", `${path} cannot be written: ${messageOf(error)}`);
  });
}

export const command: Command = {
  help: `Usage: footlight verify UID [--write] [--alone] [flags]
       footlight verify --list

Tests how a fixture speaks RDM, and exits with 1 if a check fails. It is not a certification.
By default it sends no SET, so it is safe on a rig.

Flags:
  --write            also send SETs, malformed ones among them. The settings are saved first, and put back
  --alone            the fixture has its line to itself, so broadcasts may be sent
  --allow GROUPS     also touch these risky groups, which may not be put back:
${formatTable(Object.entries(RISKS)).replace(/^/gm, "      ")}
  --list             list the checks
  --only CHECKS      run only these checks or groups, separated by commas
  --waive CHECKS     run these, but do not let them fail
  --verbose          show every check, and why it was skipped or unknown
  --junit FILE       write the results as JUnit XML
  --html FILE        write a report in one HTML file
  --undo-file FILE   where to save the settings (default: in ~/.local/state/footlight/verify)
${RDM_LINK_HELP.replace(/^ {2}--llrp .*\n/m, "").replace("LLRP and ", "")}

Examples:
  footlight verify 7ff0:00000001
  footlight verify 7ff0:00000001 --usb /dev/ttyUSB0 --write --alone --html report.html`,

  async run(args) {
    const { values: flags, positionals } = parseFlags(args, FLAGS, 1);
    const options = optionsOf(flags);
    if (flags.list) return list(options, flags.json);
    const { uid } = targetOf(positionals[0], {});
    if (isBroadcast(uid)) throw new UsageError("verify tests one fixture, so it needs that fixture's own UID");

    const report = await verify(uid, options, flags);
    if (flags.json) show(true, report, []);
    else console.log(terminalReport(report, flags.verbose));
    if (flags.junit !== undefined) await writeReport(flags.junit, junitReport(report));
    if (flags.html !== undefined) await writeReport(flags.html, htmlReport(report));
    return report.summary.fail > 0 || report.stopped ? 1 : 0;
  },
};
