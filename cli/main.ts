#!/usr/bin/env bun
import { FootlightError } from "../base/error.ts";
import { didYouMean } from "../base/nearest.ts";
import { printable } from "../base/text.ts";
import { shareModule } from "../config/imports/shared-modules.ts";
import { version } from "../package.json";
import { type Command, UsageError } from "./command.ts";

shareModule("footlight", () => import("../index.ts"));

/** A command's code is loaded only when it is run. */
const COMMANDS: Record<string, { summary: string; load(): Promise<{ command: Command }> }> = {
  run: { summary: "Run the gateway; with no config, a demo rig", load: () => import("./commands/run.ts") },
  init: { summary: "Write a config for what this box is to do", load: () => import("./commands/init.ts") },
  check: { summary: "Check a config and print its patch", load: () => import("./commands/check.ts") },
  status: { summary: "Show what the running gateway serves and hears", load: () => import("./commands/status.ts") },
  dismiss: { summary: "Take a lost fixture off the monitor's list", load: () => import("./commands/dismiss.ts") },
  reload: { summary: "Make the running gateway read its config again", load: () => import("./commands/reload.ts") },
  state: { summary: "Show, export, import or reset stored settings", load: () => import("./commands/state.ts") },
  backup: { summary: "Save the config, settings and shows in one file", load: () => import("./commands/backup.ts") },
  restore: { summary: "Put a backup on this box, or on a new one", load: () => import("./commands/restore.ts") },
  discover: {
    summary: "List the responders that a node, host link or USB interface has",
    load: () => import("./commands/discover.ts"),
  },
  compare: {
    summary: "Check the rig against an MVR drawing, and mend it",
    load: () => import("./commands/compare.ts"),
  },
  address: { summary: "Give fixtures free addresses, or clear overlaps", load: () => import("./commands/address.ts") },
  rig: { summary: "Save fixtures' settings to a file, or put them back", load: () => import("./commands/rig.ts") },
  info: { summary: "Show what a responder is and how it is set", load: () => import("./commands/info.ts") },
  get: { summary: "Read a parameter", load: () => import("./commands/get.ts") },
  set: { summary: "Change a parameter", load: () => import("./commands/set.ts") },
  identify: { summary: "Make a responder show itself", load: () => import("./commands/identify.ts") },
  clone: {
    summary: "Copy a responder into a file that a config can play back",
    load: () => import("./commands/clone.ts"),
  },
  verify: { summary: "Test a fixture's RDM, and report its faults", load: () => import("./commands/verify.ts") },
  dmx: { summary: "Send levels", load: () => import("./commands/dmx.ts") },
  look: { summary: "Save the present levels", load: () => import("./commands/look.ts") },
  record: { summary: "Record what the consoles send", load: () => import("./commands/record.ts") },
  play: { summary: "Play a look, a recording or an .fseq", load: () => import("./commands/play.ts") },
  release: { summary: "End what plays", load: () => import("./commands/release.ts") },
  shows: { summary: "List the looks and shows, and what plays", load: () => import("./commands/shows.ts") },
  ports: { summary: "List the serial devices that could be DMX interfaces", load: () => import("./commands/ports.ts") },
  test: { summary: "Show a test pattern on a strip or universe", load: () => import("./commands/test.ts") },
  flags: { summary: "Read and clear the host link's flags", load: () => import("./commands/flags.ts") },
  charts: { summary: "Write the state charts as Mermaid, SVG and JSON", load: () => import("./commands/charts.ts") },
  decode: { summary: "Explain an RDM frame given in hexadecimal", load: () => import("./commands/decode.ts") },
};

const HELP = `Footlight ${version}: a lighting gateway and RDM responder runtime

Usage: footlight COMMAND [options]

${Object.entries(COMMANDS)
  .map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`)
  .join("\n")}

footlight COMMAND --help explains a command; footlight --version prints the version.`;

const isHelp = (word: string) => word === "--help" || word === "-h";
const isVersion = (word: string) => word === "--version" || word === "-V";

function print(text: string): number {
  console.log(text.trimEnd());
  return 0;
}

async function main([name = "--help", ...args]: string[]): Promise<number> {
  if (name === "help" && args[0]) return main([args[0], "--help"]);
  if (isHelp(name) || name === "help") return print(HELP);
  const flags = [name, ...args.slice(0, args.includes("--") ? args.indexOf("--") : undefined)];
  if (flags.some(isVersion)) return print(version);
  const entry = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!entry) throw new UsageError(`"${name}" is not a command.${didYouMean(name, Object.keys(COMMANDS))}`);
  const { command } = await entry.load();
  return flags.some(isHelp) ? print(command.help) : ((await command.run(args)) ?? 0);
}

async function report(error: unknown, name = ""): Promise<number> {
  // Anything else is a fault in Footlight, and its stack trace is wanted.
  if (!(error instanceof FootlightError)) throw error;
  const isTaken = / in use|another gateway is using/.test(error.message);
  const message = isTaken ? await (await import("./control/holder.ts")).nameHolder(error.message) : error.message;
  console.error(`footlight: ${message.split("\n").map(printable).join("\n  ")}`);
  if (!(error instanceof UsageError)) return 1;
  console.error(`See footlight ${Object.hasOwn(COMMANDS, name) ? `${name} ` : ""}--help.`);
  return 2;
}

const words = process.argv.slice(2);
// A user's model may have left a timer running, which must not keep the process alive.
process.exit(await main(words).catch((error) => report(error, words[0])));
