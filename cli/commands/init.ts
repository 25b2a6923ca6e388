import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { FootlightError, messageOf } from "../../base/error.ts";
import { printable } from "../../base/text.ts";
import template from "../../config/template.toml" with { type: "text" };
import schema from "../../footlight.schema.json";
import { CONFIG_FLAG, DEFAULT_CONFIG } from "../check/survey.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { configFor, PURPOSES, type Purpose } from "../init/purposes.ts";
import { ask, hasTerminal, tell } from "../rig/ask.ts";

const SCHEMA_FILE = "footlight.schema.json";

const NAMES = Object.keys(PURPOSES) as Purpose[];
const MENU = NAMES.map((name) => `  ${name.padEnd(10)}${PURPOSES[name].about}`).join("\n");

/** Undefined if a word is not a purpose. */
function purposesIn(typed: string): Purpose[] | undefined {
  const words = new Set(typed.toLowerCase().match(/[^\s,]+/g));
  const purposes = NAMES.filter((name) => words.has(name));
  return purposes.length === words.size ? purposes : undefined;
}

/** None stands for the long example. */
async function choosePurposes(flags: string[] | undefined): Promise<Purpose[]> {
  if (flags) {
    const purposes = purposesIn(flags.join());
    if (!purposes?.length) throw new UsageError(`--for takes ${NAMES.join(", ")}, not "${flags.join()}"`);
    return purposes;
  }
  if (!hasTerminal()) return [];
  tell(`What is this box for?\n${MENU}`);
  for (;;) {
    const answer = await ask("Type one or more of these, or press Enter for an example of everything:");
    if (answer === undefined) throw new FootlightError("bad-argument", "nothing was written");
    const purposes = purposesIn(answer);
    if (purposes) return purposes;
  }
}

export const command: Command = {
  help: `Usage: footlight init [FILE] [--for PURPOSE]

Asks what the box is for, and writes a short config for that (default ${DEFAULT_CONFIG}). Beside it goes
${SCHEMA_FILE}, from which editors offer completion. An existing config is never overwritten.
With no terminal and no --for, it writes a longer example that runs on the simulator as it is.

${MENU}

  -c, --config FILE   the same as FILE
  --for PURPOSE       one of the above, or several, such as usb,playback`,
  async run(args) {
    const { values, positionals } = parseFlags(args, { ...CONFIG_FLAG, for: { type: "string", multiple: true } }, 1);
    const path = values.config ?? positionals[0] ?? DEFAULT_CONFIG;
    if (existsSync(path))
      throw new FootlightError("file-unwritable", `${path} exists already, and is left as it is. Name another file`);
    const purposes = await choosePurposes(values.for);
    try {
      writeFileSync(path, purposes.length > 0 ? configFor(purposes) : String(template), { flag: "wx" });
      writeFileSync(join(dirname(path), SCHEMA_FILE), `${JSON.stringify(schema, undefined, 2)}\n`);
    } catch (error) {
      throw new FootlightError("file-unwritable", `cannot write ${path}: ${messageOf(error)}`);
    }
    console.log(printable(`Wrote ${path}. Edit it, then: footlight check ${path} && footlight run --config ${path}`));
    return undefined;
  },
};
