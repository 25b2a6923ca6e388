// Run as a program, in an empty folder. It takes command lines as JSON, and prints what is wrong with each, or null.
// Each command's own code runs until it would reach a fixture, a gateway or a config.
import { mock } from "bun:test";
import { existsSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { UsageError } from "../../../cli/command.ts";
import { Controller } from "../../../controller/controller.ts";

const CLI = join(import.meta.dir, "../../../cli");

class Reached extends Error {}
function stop() {
  throw new Reached();
}

async function stopAt(path, ...names) {
  const real = { ...(await import(join(CLI, path))) };
  for (const name of names) if (!real[name]) throw new Error(`${path} has no ${name}`);
  mock.module(join(CLI, path), () => ({ ...real, ...Object.fromEntries(names.map((name) => [name, stop])) }));
}
await stopAt("control/client.ts", "askGateway", "askIfRunning");
await stopAt("check/survey.ts", "loadConfig");
await stopAt("backup/command-line.ts", "findConfig");
await stopAt("../actors/runtime/log.ts", "createLog");
await stopAt("../config/reading/service-user.ts", "becomeServiceFor");
const client = { ...(await import(join(CLI, "control/client.ts"))) };
mock.module(join(CLI, "control/client.ts"), () => ({ ...client, locateGateways: async () => [] }));
// A controller that stops at its first use lets a command check its UID, PID and values too.
Controller.connect = async () =>
  new Proxy({}, { get: (_, key) => (key === "then" ? undefined : key === Symbol.dispose ? () => {} : stop()) });

async function mistakeIn([name = "--help", ...args]) {
  if (["--help", "-h", "--version", "-V", "help"].includes(name)) return null;
  const path = join(CLI, `commands/${name}.ts`);
  if (!existsSync(path)) return `"${name}" is not a command`;
  if (args.includes("--help")) return null;
  // Whatever a command writes stays in this folder.
  const words = args.map((word) => (isAbsolute(word) ? join(process.cwd(), word) : word));
  // Drawing every chart takes seconds, and a list checks the same arguments.
  if (name === "charts") words.push("--list");
  try {
    await (await import(path)).command.run(words);
  } catch (error) {
    if (error instanceof UsageError) return error.message;
    const isMissingFile = /^(file-|config)/.test(error.failure ?? "");
    if (!(error instanceof Reached || isMissingFile)) return String(error);
  }
  return null;
}

console.log = console.error = () => {};
const mistakes = [];
for (const readings of await Bun.stdin.json()) {
  const [first, ...others] = readings;
  let mistake = await mistakeIn(first);
  for (const words of others) if (mistake && !(await mistakeIn(words))) mistake = null;
  mistakes.push(mistake);
}
await Bun.write(Bun.stdout, JSON.stringify(mistakes));
process.exit();
