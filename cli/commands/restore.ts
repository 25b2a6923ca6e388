import { FootlightError, messageOf } from "../../base/error.ts";
import { firstFew, printable } from "../../base/text.ts";
import type { Identity, PlanReport, RestoreReport } from "../../protocol/backup/report.ts";
import { FOUND_CONFIG_HELP, findConfig, giveWayToGateway } from "../backup/command-line.ts";
import { restore } from "../backup/restore.ts";
import { CONFIG_FLAG } from "../check/survey.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { ask, hasTerminal, tell } from "../rig/ask.ts";

const MAX_LISTED = 20;

const FLAGS = {
  ...CONFIG_FLAG,
  yes: { type: "boolean", short: "y" },
  same: { type: "boolean" },
  copy: { type: "boolean" },
  "dry-run": { type: "boolean" },
  "data-only": { type: "boolean" },
  json: { type: "boolean" },
} as const;

const listed = (heading: string, items: readonly string[], max = MAX_LISTED) =>
  items.length > 0 ? [heading, ...firstFew(items, max).map((item) => `  ${item}`)] : [];

const planLines = ({ name, created, footlight, holds, sections, adds, replaces, code, notes }: PlanReport) => [
  `A backup of "${name}", made ${created.slice(0, 16).replace("T", " ")} UTC by Footlight ${footlight}.`,
  `It holds ${holds.join(", ")}.`,
  sections.length > 0 ? `The config changes in: ${sections.join(", ")}.` : "The config stays as it is.",
  ...listed("It adds:", adds),
  ...listed("It replaces, and keeps a copy of:", replaces),
  ...listed("These are code, which will run. Go on only if you trust the backup:", code, code.length),
  ...notes,
];

function doneLines({ restored }: RestoreReport, configPath: string): string[] {
  if (!restored) return ["Nothing was changed."];
  const { identity, kept, isRunning } = restored;
  return [
    `Restored ${configPath}, ${identity === "copy" ? "as a copy with a new identity" : "as the same box"}.`,
    ...kept.map((folder) => `What it replaced is kept in ${folder}`),
    isRunning ? "The gateway runs it now." : `To start it: footlight run --config ${configPath}`,
  ];
}

async function askIdentity(signal: AbortSignal): Promise<Identity | undefined> {
  tell("Does this box take the original's place, or is it a copy that may run beside it and needs a new identity?");
  for (;;) {
    const answer = await ask("Type same or copy:", signal);
    if (answer === undefined) return undefined;
    const identity = (["same", "copy"] as const).find((word) => answer !== "" && word.startsWith(answer));
    if (identity) return identity;
  }
}

export const command: Command = {
  help: `Usage: footlight restore FILE [--yes] [--same | --copy] [--dry-run] [--data-only] [--json]

Checks all of a backup, shows what it would change, asks, and then restores it. A damaged backup changes nothing.
The config's folder may be empty or absent. What is replaced is kept. A running gateway restarts with the restored files.

${FOUND_CONFIG_HELP}
  -y, --yes           does not ask; without --copy, this is the same box
  --same              this box takes the original's place, with its CIDs, generated UIDs and token
  --copy              this box gets CIDs, generated UIDs and a token of its own
  --dry-run           only checks, and shows what would change
  --data-only         as the page restores: model files and other paths are refused, and [web] stays as it is
  --json              for scripts`,
  async run(args) {
    const { values, positionals } = parseFlags(args, FLAGS, 1);
    const [file] = positionals;
    if (!file) throw new UsageError("name the backup to restore");
    if (values.same && values.copy) throw new UsageError("give --same or --copy, not both");
    const configPath = findConfig(values.config);
    const say = (lines: string[]) => lines.map(printable).join("\n");
    let notesShown = 0;

    async function agree(report: PlanReport, signal: AbortSignal): Promise<Identity | undefined> {
      if (!values.json) console.log(say(planLines(report)));
      else if (!values.yes && !values["dry-run"]) tell(say(planLines(report)));
      notesShown = report.notes.length;
      if (values["dry-run"]) return undefined;
      const given = values.copy ? "copy" : values.same ? "same" : undefined;
      if (values.yes) return given ?? "same";
      if (!hasTerminal()) throw new FootlightError("bad-argument", "there is no terminal to ask at; add --yes");
      const identity = given ?? (await askIdentity(signal));
      return identity && /^y(es)?$/.test((await ask("Restore it? [y/N]", signal)) ?? "") ? identity : undefined;
    }

    await giveWayToGateway(configPath);
    const report = await restore({ file, configPath, dataOnly: values["data-only"] === true, agree }).catch((error) => {
      if (values.json) console.log(JSON.stringify({ refused: messageOf(error) }));
      throw error;
    });
    if (values.json) console.log(JSON.stringify(report));
    else console.log(say([...report.notes.slice(notesShown), ...doneLines(report, configPath)]));
    return report.restored || values["dry-run"] ? undefined : 1;
  },
};
