// The far ends of outputs, which note when each frame comes.
import { chmodSync, existsSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { until } from "../test/support/until.ts";
import type { Bench } from "./scenario.ts";
import { asWords } from "./stage.ts";

async function spawnInterface(bench: Bench, settings: { uid: number } | { desk: number }) {
  const folder = bench.newFolder("usbpro");
  chmodSync(folder, 0o755);
  // olad locks a port by its name alone, in a folder that all runs share.
  const link = join(folder, `ttyUSB-${basename(folder)}`);
  bench.removeAtExit(`/var/lock/LCK..${basename(link)}`);
  const child = Bun.spawn([bench.program("usb-pro"), ...asWords({ link, ...settings })], { stdin: "pipe" });
  await until(() => existsSync(link));
  return { folder, link, child };
}

/** A terminal with the native interface at its far end, and a desk on that interface's cable. */
export async function startInputInterface(bench: Bench, universe: number) {
  const { folder, link, child } = await spawnInterface(bench, { desk: universe });
  const lines = createInterface({ input: Readable.from(child.stdout) })[Symbol.asyncIterator]();
  return {
    folder,
    link,
    /** Gives when each frame was written to the terminal. */
    async passOn(firstFrame: number, rate: number, seconds: number): Promise<bigint[]> {
      child.stdin.write(`${firstFrame} ${Math.round(rate * seconds)} ${rate}\n`);
      await child.stdin.flush();
      return `${(await lines.next()).value}`.trim().split(" ").map(BigInt);
    },
    [Symbol.dispose]: () => child.kill(),
  };
}

export type InputInterface = Awaited<ReturnType<typeof startInputInterface>>;

/** A terminal with the native interface at its far end. */
export async function startInterface(bench: Bench, uid: number) {
  const { folder, link, child } = await spawnInterface(bench, { uid });
  const record = new Response(child.stdout).text();
  return {
    folder,
    link,
    /** Ends it, and gives when each look first came, by its slots in hex. */
    async arrivals() {
      child.kill();
      const lines = (await record).trim().split("\n").reverse();
      return new Map(lines.map((line) => line.split(" ")).map(([at = "", hex = ""]) => [hex, BigInt(at)]));
    },
    [Symbol.dispose]: () => child.kill(),
  };
}

export type Interface = Awaited<ReturnType<typeof startInterface>>;

type Arrival = [universe: number, frame: number, atNs: string];

/** Resolves with the way to stop it and learn what came. */
export async function startSacnSink(
  bench: Bench,
  heard: { universe: number; universes: number },
): Promise<() => Promise<Arrival[]>> {
  const words = asWords({ ...heard, from: "0.0.0.0", interface: bench.deskAddress });
  const { child, output } = bench.desk.spawn([bench.program("sacn-sink"), ...words], { stdin: "pipe" });
  await until(() => output().includes("Ready."), output);
  return async () => {
    if (typeof child.stdin === "object") child.stdin.end();
    await until(() => output().endsWith("]\n"), output);
    return JSON.parse(output().replace("Ready.", ""));
  };
}
