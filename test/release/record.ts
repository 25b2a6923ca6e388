// Pins a release: bun test/release/record.ts CHECKOUT test/fixtures/release-NAME
//
// CHECKOUT is the release, with its packages installed. Begin the folder as a copy of the last release's, without its
// state.db and facts.txt. Add what is new to its config and program.ts, and to the samples beside this file.
// The samples are shared by all releases, so add to them and change none. Recording again keeps the state file.

import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { AFTERWARDS, RUN_FLAGS, WHILE_RUNNING } from "./commands.ts";
import { Facts } from "./facts.ts";
import { copyRelease } from "./gateway.ts";
import { OBSERVERS } from "./observe.ts";
import { fillState } from "./stored-state.ts";

const [checkout, release] = process.argv.slice(2).map((path) => resolve(path));
using copy = await copyRelease(checkout, release);

if (!existsSync(join(release, "state.db"))) {
  await using gateway = await copy.start();
  await fillState(copy, gateway);
  await gateway.stop();
  copyFileSync(join(copy.folder.path, "state.db"), join(release, "state.db"));
}

const found = [];
for (const { observe } of OBSERVERS) found.push(...(await observe(checkout, release)));
const facts = new Facts(found);
await Bun.write(join(release, "facts.txt"), facts.toString());

const samples = [...WHILE_RUNNING, ...AFTERWARDS, `run --config ${RUN_FLAGS.join(" ")}`, "charts --list"];
for (const [, name] of (await copy.run("--help")).stdout.matchAll(/^ {2}(\w+) /gm)) {
  const used = samples.filter((words) => words.startsWith(`${name} `)).flatMap((words) => words.split(" "));
  const flags = (await copy.run(`${name} --help`)).stdout.match(/(?<=[ [])--?[a-z][\w-]*/g) ?? [];
  for (const word of new Set([name, ...flags]))
    if (!used.includes(word)) console.log(`No sample of ${name} has ${word}`);
}
const configs = ["footlight.toml", "serial-device.toml"].map((name) => readFileSync(join(release, name))).join("\n");
for (const subject of facts.keys()) {
  const key = /^config.*[ .](\w+)$/.exec(subject)?.[1];
  if (key && !new RegExp(`\\b${key}( =|\\])`).test(configs)) console.log(`No config has ${subject}`);
}
