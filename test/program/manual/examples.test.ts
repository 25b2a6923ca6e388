// Holds the manual's commands and configs to the product. docs/development/testing.md has the rules.
import { expect, test } from "bun:test";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { checkConfig } from "../../../config/schema.ts";
import { parseRigFile } from "../../../controller/rig/rig-file.ts";
import { scripts } from "../../../package.json";
import { footlight, startGateway, tempFolder } from "../../support/gateway.ts";
import { CODE, ROOT, shellCommands } from "../../support/manual.ts";
import { channel, fixture, gdtf, mode, mvr } from "../../support/show-files.ts";
import { apiAt, urlOf } from "../../support/web.ts";

const codeIn = (...languages) => CODE.filter(({ language }) => languages.includes(language));

const COMMANDS = codeIn("sh", "console", "inline").flatMap(({ page, language, text }) => {
  const typed = language === "console" ? (text.match(/(?<=^\$ ).*/gm) ?? []).join("\n") : text;
  return shellCommands(typed).map((words) => ({ page, isInline: language === "inline", words }));
});

/** What follows `footlight`, if that is the program that these words run. */
function argumentsOf(words) {
  const line = words.join("\0").replace(/^(\w+=[^\0]*\0|sudo\0(-u\0[^\0]*\0)?|npx\0|bunx\0|ssh\0[^\0]*\0)*/, "");
  const [program, ...args] = line.split("\0");
  return /^(.*bin\/|.*dist\/|\.\/)?footlight$/.test(program) && args.length > 0 ? args : undefined;
}

const UID = "7ff0:00000001";
const PLACEHOLDERS = { UID, COMMAND: "status", PID: "device_label", ADDRESS: "10.0.0.2", N: "1", SECONDS: "1" };
/** A sentence may name a command without its arguments, so it is also tried with each of these. */
const LEFT_OUT = [
  [UID],
  ["1"],
  ["save", "file"],
  [UID, "device_label"],
  [UID, "device_label", "Spot"],
  ["cc011a7ff0000000017ff0ffffff0000010000003000f002000a07f0"],
  ["off"],
];

test.concurrent("every footlight command has flags and arguments that the command takes", async () => {
  const commands = COMMANDS.filter(({ words }) => argumentsOf(words));
  expect(commands.length).toBeGreaterThan(100);
  const readings = commands.map(({ words, isInline }) => {
    const args = argumentsOf(words).map((word) => word.replace(/^\[|\]$/g, ""));
    const filled = args.map((word) => PLACEHOLDERS[word] ?? word);
    return [filled, ...(isInline ? LEFT_OUT.map((more) => [...filled, ...more]) : [])];
  });
  using folder = tempFolder();
  const child = Bun.spawn([process.execPath, join(import.meta.dir, "try-commands.ts")], {
    cwd: folder.path,
    stdin: Buffer.from(JSON.stringify(readings)),
  });
  const mistakes = await child.stdout.json();
  expect(mistakes).toHaveLength(commands.length);
  expect(
    commands.flatMap(({ page, words }, at) => (mistakes[at] ? `${page}: ${words.join(" ")}: ${mistakes[at]}` : [])),
  ).toEqual([]);
}, 60_000);

test("every script that is run with npm or Bun exists", () => {
  const named = COMMANDS.flatMap(({ page, words }) => {
    const [, script] = /\b(?:npm|bun) run ([a-z][\w:-]*)(?: |$)/.exec(words.join(" ")) ?? [];
    return script ? { page, script } : [];
  });
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter(({ script }) => !(script in scripts))).toEqual([]);
});

/** Keys that have no table above them are right if they fit at the top of the file, or in one of these. */
const TABLES = [
  "[playback]",
  '[[responder]]\nmodel = "pixels"\nchip = "ws2801"\npixels = 50\nspi = "simulated"',
  '[[output]]\nvia = "usbpro"\nuniverse = 1\ndevice = "/dev/ttyUSB0"',
];

const CLONE = "test/fixtures/release-69879fb/light.json";

/** Writes a stand-in for each drawing, fixture type, clone and model that a config names. */
function writeNamedFiles(text, folder) {
  const modes = [...text.matchAll(/^mode = "(.*?)"/gm)].map(([, name]) => mode(name, channel("Dimmer", 1)));
  for (const [, name, kind] of text.matchAll(/^(?:model|file|drawing) = "(?:\.\/)?([^"/]+\.(mvr|gdtf|json|ts))"/gm)) {
    if (kind === "mvr") folder.write(name, mvr([fixture("Spot", "2.1")]));
    if (kind === "gdtf") folder.write(name, gdtf(modes.length > 0 ? { modes } : {}));
    if (kind === "json") copyFileSync(join(ROOT, CLONE), join(folder.path, name));
    if (kind === "ts") folder.write(name, `export { default } from ${JSON.stringify(join(ROOT, "examples", name))};`);
  }
}

async function checkToml(text, folder) {
  if (/^footlight_rig\b/m.test(text)) return parseRigFile(text);
  writeNamedFiles(text, folder);
  const filled = text.replace('token = ""', 'token = "9f2c41d07be3a6588c1e"');
  const isFragment = /^\w/.test(filled.replace(/^\s*(#.*\s*)*/, ""));
  const wholes = [filled, ...(isFragment ? TABLES.map((table) => `${table}\n${filled}`) : [])];
  return Promise.any(wholes.map(async (whole) => checkConfig(parse(whole), folder.path)));
}

test.concurrent("every config passes the check", async () => {
  using folder = tempFolder();
  const inScripts = codeIn("sh").flatMap(({ page, text }) =>
    [...text.matchAll(/\.toml.*<<'?(\w+)'?.*\n([\s\S]*?)^\1$/gm)].map(([, , text]) => ({ page, text })),
  );
  const configs = [...codeIn("toml"), ...inScripts];
  expect(configs.length).toBeGreaterThan(40);
  const mistakes = [];
  for (const { page, text } of configs)
    await checkToml(text, folder).catch((error) => mistakes.push(`${page}: ${(error.errors?.[0] ?? error).message}`));
  expect(mistakes).toEqual([]);
}, 60_000);

test.concurrent("the README's tour turns the demo's first pixel orange", async () => {
  const tour = codeIn("sh").find(({ page, text }) => page === "README.md" && text.includes("footlight dmx"));
  await using demo = await startGateway();
  for (const args of shellCommands(tour.text).map(argumentsOf))
    expect({ args, ...(await footlight(args)) }).toMatchObject({ args, code: 0 });
  const api = apiAt(urlOf(demo));
  const strip = (await api.read("fixtures")).find(({ model }) => model === "pixels");
  const [{ levels }] = await api.read(`levels?universes=${strip.universe}`);
  expect(levels.slice(strip.address - 1, strip.address + 2)).toEqual([255, 128, 0]);
}, 60_000);
