import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createNetwork, Namespace, run } from "../test/support/namespaces.ts";
import { descendantsOf, signalAll } from "./processes.ts";

const PROGRAMS = {
  "rdm-load": [],
  "dmx-load": [],
  "sacn-sink": [],
  echo: [],
  "ola-client": [],
  ticker: [],
  "usb-pro": [],
  "slow-disk": ["-shared", "-fPIC"],
};
const SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

export type Stage = Awaited<ReturnType<typeof buildStage>>;

/** Detached, so that a second Ctrl-C does not reach it. */
const netns = (...words: string[]) =>
  Bun.spawnSync(["ip", "netns", ...words], { detached: true, stderr: "ignore" }).stdout.toString();

/** Synchronous, so that a scenario that was interrupted cannot start anything more. */
function strike(namespaces: Namespace[], paths: string[]): void {
  signalAll(descendantsOf(process.pid));
  for (const { name } of namespaces) {
    for (let tries = 0; tries < 100; tries++) {
      const left = netns("pids", name).match(/\d+/g);
      if (!left) break;
      signalAll(left.map(Number));
      Bun.sleepSync(20);
    }
    netns("delete", name);
  }
  for (const path of paths) rmSync(path, { recursive: true, force: true });
}

/** Makes the namespaces, the temporary folder and the C programs. They all go when the process exits. */
export async function buildStage() {
  for (const [signal, number] of Object.entries(SIGNALS)) process.on(signal, () => process.exit(128 + number));
  const [desk, node] = [new Namespace(), new Namespace()];
  const folder = mkdtempSync(join(tmpdir(), "footlight-bench-"));
  const leftovers = [folder];
  process.on("exit", () => strike([desk, node], leftovers));
  // Every other temporary folder is then made inside this one, which olad must be able to enter as `nobody`.
  process.env.TMPDIR = folder;
  chmodSync(folder, 0o755);

  const program = (name: keyof typeof PROGRAMS) => join(folder, name);
  for (const [name, flags] of Object.entries(PROGRAMS)) {
    await run(["cc", "-O3", ...flags, "-o", join(folder, name), join(import.meta.dir, "native", `${name}.c`)]);
  }
  const { device, deskAddress, nodeAddress } = await createNetwork(desk, node);
  // Answers go to port 6454, so a second controller needs an address of its own.
  const secondAddress = deskAddress.replace(/\d+$/, "3");
  await desk.ip(`address add ${secondAddress}/24 dev ${device}`);

  return {
    desk,
    node,
    deskAddress,
    secondAddress,
    nodeAddress,
    program,
    newFolder: (name: string) => mkdtempSync(join(folder, `${name}-`)),
    removeAtExit: (path: string) => void leftovers.push(path),
  };
}

/** The settings of one of the C programs. */
export const asWords = (settings: object): string[] =>
  Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`]));
