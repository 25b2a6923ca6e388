import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { Controller, DEVICE_MODEL_DESCRIPTION, DMX_START_ADDRESS } from "../../index.ts";
import { devDependencies } from "../../package.json";
import { builtExecutable } from "../support/executable.ts";
import { loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { STRIP, STRIP_UID } from "../support/tables.ts";

setDefaultTimeout(300_000);

const ROOT = join(import.meta.dir, "../..");
const TSC = join(ROOT, "node_modules/.bin/tsc");
/** Without the checkout's own tools, such as Bun. */
const PATH = process.env.PATH.split(":").filter((folder) => !folder.includes("node_modules"));
const env = { ...process.env, PATH: PATH.join(":") };

async function run(command, cwd) {
  const child = Bun.spawn(command, { cwd, env, stdout: "pipe", stderr: "pipe", timeout: 240_000 });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

const scratch = tempFolder();
afterAll(() => scratch[Symbol.dispose]());

/** A repository of the work tree as it is now, so that nothing ignored or built can hide a missing file. */
async function snapshot() {
  const path = join(scratch.path, "source");
  if (existsSync(path)) return path;
  mkdirSync(path);
  await run(["sh", "-c", 'git ls-files -z -co --exclude-standard | xargs -0 cp --parents -t "$0"', path], ROOT);
  await run(["sh", "-c", "git init -q && git add -A && git -c user.name=test -c user.email= commit -qm test"], path);
  return path;
}

/** Runs all three workers, the page, a user's model and the chart export. */
async function expectWholeGateway(command, folder, env) {
  const address = loopbackAddress();
  copyFileSync(join(ROOT, "examples/fogger.ts"), join(folder.path, "fogger.ts"));
  const responder = [STRIP, { model: "./fogger.ts", uid: "7ff0:00000002", address: 100 }];
  const config = { network: { interface: address }, web: { listen: `${address}:8080` }, responder };
  await using gateway = await startGateway(config, { folder, command, env });
  using controller = await Controller.connect({ artnet: address, universe: 1 });
  await controller.set(STRIP_UID, DMX_START_ADDRESS, { address: 10 });
  expect(await controller.get(STRIP_UID + 1, DEVICE_MODEL_DESCRIPTION)).toEqual({ description: "Fogger" });

  const site = `http://${address}:8080/`;
  expect((await fetch(`${site}healthz`)).status).toBe(200);
  const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(site)).text());
  const served = await fetch(new URL(script, site));
  expect([served.status, (await served.text()).length > 10_000]).toEqual([200, true]);
  expect(await (await fetch(`${site}manual/`)).text()).toContain('<h1 id="footlight">');
  const picture = await (await fetch(`${site}manual/docs/images/visualiser.png`)).bytes();
  expect(picture).toEqual(await Bun.file(join(ROOT, "docs/images/visualiser.png")).bytes());

  const footlight = async (...args) => Bun.spawn([...command, ...args], { cwd: folder.path, env }).stdout.text();
  expect(await footlight("state")).toMatch(/7ff0:00000001 +address +10/);
  await footlight("charts", "--out", "charts");
  expect(await Bun.file(join(folder.path, "charts/spiDriver.svg")).text()).toContain("sending");
  expect(await gateway.stop()).toBe(0);
}

const PROGRAM = `
import { Controller, DEVICE_INFO, startGateway } from "footlight";
import { testResponder } from "footlight/testing";
import fogger from "./fogger.ts";

const address = process.argv[2] ?? "";
await using gateway = await startGateway({ network: { interface: address }, responder: [{ model: "moving-light" }] });
using controller = await Controller.connect({ artnet: address });
const info = await controller.get(gateway.uids[0] ?? 0, DEVICE_INFO);
// @ts-expect-error a footprint is a number
const footprint: string = info.footprint;
const tested = await testResponder(fogger);
console.log(typeof footprint, (await tested.get(DEVICE_INFO)).footprint);
`;

const EXAMPLES = ["rdm-frame.ts", "spi-driver.test.ts", "controller.test.ts", "tsconfig.json", "ci-job.sh"];
const FRAME_OUTPUT = `cc011a7ff0000000017ff0ffffff0000010000003000f002000a07f0
{"address":10}
bad-checksum
the checksum is wrong: the bytes add up to 0x07f0
`;

/** Plain XState and its path finder on the built charts, and a sender on one of Node's own streams. */
const ON_NODE = `
import * as machines from "footlight/machines";
import { streamSender } from "footlight/rdm";
import { createActor } from "xstate";
import { getShortestPaths } from "xstate/graph";

const flags = createActor(machines.flagsMachine).start();
flags.send({ type: "txError" });
const reached = getShortestPaths(machines.spiDriverMachine).map(({ state }) => state.value);
streamSender(process.stdout).send(new TextEncoder().encode(\`\${machines.packFlags(flags.getSnapshot())} \${reached}\`));
`;

/** A project for Node.js, with no types of Bun's, in which the package's own declarations are checked too. */
const NODE_TSCONFIG = {
  compilerOptions: { strict: true, noEmit: true, target: "es2022", module: "nodenext", types: [] },
  files: ["rdm-frame.ts"],
};

/** `footlight/rdm` and `footlight/machines` without Bun. The frame example is plain JavaScript too. */
async function expectPortable(folder) {
  copyFileSync(join(folder.path, "rdm-frame.ts"), join(folder.path, "rdm-frame.mjs"));
  expect(await run(["node", "rdm-frame.mjs"], folder.path)).toBe(FRAME_OUTPUT);
  expect(await run(["node", folder.write("charts.mjs", ON_NODE)], folder.path)).toBe("4 idle,sending");
  await run([TSC, "-p", folder.write("tsconfig.node.json", JSON.stringify(NODE_TSCONFIG))], folder.path);

  const bundle = await run(
    [process.execPath, "build", "--target=browser", "--format=iife", "rdm-frame.ts"],
    folder.path,
  );
  const lines = [];
  runInNewContext(bundle, { TextEncoder, TextDecoder, console: { log: (line) => lines.push(`${line}\n`) } });
  expect(lines.join("")).toBe(FRAME_OUTPUT);
}

test.each([
  [
    "the packed package",
    async () =>
      join(scratch.path, (await run(["npm", "pack", "--silent", ROOT], scratch.path)).trim().split("\n").at(-1)),
  ],
  ["an install from a git URL", async () => `git+file://${await snapshot()}`],
])("%s runs from an empty folder, and is a typed library", async (_, source) => {
  using folder = tempFolder();
  folder.write("package.json", '{ "type": "module", "private": true }');
  const types = `@types/bun@${devDependencies["@types/bun"]}`;
  await run(["npm", "install", "--no-audit", "--no-fund", "--prefer-offline", await source(), types], folder.path);
  await expectWholeGateway([join(folder.path, "node_modules/.bin/footlight")], folder, env);

  folder.write("program.ts", PROGRAM);
  for (const name of EXAMPLES)
    copyFileSync(join(folder.path, "node_modules/footlight/examples", name), join(folder.path, name));
  copyFileSync(join(ROOT, "test/fixtures/typed/typos.ts"), join(folder.path, "typos.ts"));
  expect(existsSync(join(folder.path, "node_modules/footlight/dist/types/index.d.ts"))).toBe(true);
  await run([TSC], folder.path);
  expect(await run([process.execPath, "program.ts", loopbackAddress()], folder.path)).toBe("number 2\n");
  expect(await run([process.execPath, "rdm-frame.ts"], folder.path)).toBe(FRAME_OUTPUT);
  await run([process.execPath, "test", "./spi-driver.test.ts", "./controller.test.ts"], folder.path);
  await expectPortable(folder);

  const address = loopbackAddress();
  folder.write("rig.toml", { network: { interface: address }, responder: [STRIP] });
  const job = ["sh", "ci-job.sh", "node_modules/.bin/footlight", "get", STRIP.uid, "device_info", "--artnet", address];
  expect(await run(job, folder.path)).toContain("footprint");
  expect(await Bun.file(join(folder.path, "rdm.pcapng")).text()).toContain("universe 1, Art-Net");
});

test("the executable runs from an empty folder, with no Bun", async () => {
  using folder = tempFolder();
  await expectWholeGateway([await builtExecutable()], folder, { PATH: "/nonexistent" });
});
