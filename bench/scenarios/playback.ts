import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { fseqHeader, PACKERS } from "../../test/support/fseq.ts";
import { startFootlight } from "../contestants/footlight.ts";
import { startOlad } from "../contestants/ola.ts";
import { FRAME_RATE, levelsOf, sendFrames } from "../load.ts";
import { cpuPercentDuring, residentMb } from "../processes.ts";
import { lights, tablesOf } from "../rigs.ts";
import { alternate, type Bench, besideOla, ensure, median, quantile, type Scenario } from "../scenario.ts";
import { startSacnSink } from "../sinks.ts";

const STEP_MS = 25;
const FRAMES_A_SECOND = 1000 / STEP_MS;
/** The shows repeat after so many frames, so that a long one is quickly made. */
const CYCLE = 256;
const CHANNELS = 500_000;
const UNIVERSES = Math.ceil(CHANNELS / UNIVERSE_SIZE);
/** The last whole one, which has waited for all the others. */
const WATCHED = UNIVERSES - 1;
/** For a program to start or end. */
const SETTLE_MS = 1000;

/** Its rate is not limited, so that a frame leaves when it is played. */
const sacnOutput = (universe: number) => ({ via: "sacn", universe, max_rate: 1000 });

/** How far each frame came from its time, which is counted from the median of the first second's frames. */
async function timePlaying(bench: Bench, universe: number, frames: number, play: () => Promise<unknown>) {
  const stopSink = await startSacnSink(bench, { universe, universes: 1 });
  await play();
  const offsets: number[] = [];
  let number = -1;
  for (const [, frame, atNs] of await stopSink()) {
    const step = (((frame - number) % CYCLE) + CYCLE) % CYCLE;
    number += step;
    if (step > 0 && number < frames) offsets.push(Number(atNs) / 1e6 - number * STEP_MS);
  }
  ensure(
    offsets.length > 2 * FRAMES_A_SECOND,
    `only ${offsets.length} of ${frames} frames came out with the right levels`,
  );
  const zero = median(offsets.slice(0, FRAMES_A_SECOND));
  const errors = offsets.map((offset) => Math.abs(offset - zero));
  return {
    p99Ms: quantile(errors, 0.99),
    driftMs: Math.abs(median(offsets.slice(-FRAMES_A_SECOND)) - zero),
    late: frames - errors.filter((error) => error < STEP_MS).length,
  };
}

/** The time between two frames as recorded, against as sent. The very first is left out: it also fills the wait before it. */
async function timeRecording(bench: Bench, path: string, stop: () => Promise<unknown>) {
  const sent = await sendFrames(bench, { universe: 1, seconds: bench.showSeconds });
  await Bun.sleep(SETTLE_MS);
  await stop();
  const lines = readFileSync(path, "latin1").trim().split("\n");
  const [first = -1, last = -1] = [1, sent.length - 1].map((frame) =>
    lines.indexOf(`1 ${levelsOf(frame, 1, UNIVERSE_SIZE).join(",")}`),
  );
  ensure(first > 0 && last > first, `${path} lacks the second frame or the last`);
  const delays = lines.slice(first, last).filter((line) => /^\d+$/.test(line));
  const recordedMs = delays.reduce((sum, delay) => sum + Number(delay), 0);
  const sentMs = Number((sent.at(-1) ?? 0n) - (sent[1] ?? 0n)) / 1e6;
  return { errorMs: Math.abs(recordedMs - sentMs), lost: sent.length - 2 - delays.length };
}

export const record: Scenario = {
  about: "Recording a universe of Art-Net, beside ola_recorder",
  byNameOnly: true,
  async run(bench) {
    const figure = await alternate(bench, 1, {
      async footlight() {
        await using gateway = await startFootlight(bench, { playback: {}, responder: tablesOf(lights(1)) });
        await gateway.post("record", { name: "take" });
        const path = join(gateway.folder, "shows/take.show");
        return await timeRecording(bench, path, () => gateway.post("stop-recording", {}));
      },
      async ola() {
        const plugins = { artnet: { ip: bench.nodeAddress } };
        await using _ = await startOlad(bench, plugins, (olad) => olad.patch(/ArtNet/, 1, { input: true }));
        const path = join(bench.newFolder("ola"), "take.show");
        await using recorder = bench.node.spawn(["ola_recorder", "--record", path, "--universes", "1"]).child;
        await Bun.sleep(SETTLE_MS);
        return await timeRecording(bench, path, () => {
          recorder.kill("SIGINT");
          return recorder.exited;
        });
      },
    });
    return [
      {
        measure: `A recording of ${bench.showSeconds} s at ${FRAME_RATE} frames a second: error in its length`,
        unit: "ms",
        ...besideOla(figure, "errorMs"),
        target: { of: "every round", is: "under", limit: 1000 / FRAME_RATE },
      },
      { measure: "The same: frames lost", unit: "", ...besideOla(figure, "lost") },
    ];
  },
};

/** Waits, and gives the most memory that was resident in each half of the time. */
async function peaksMb(pid: number, seconds: number): Promise<[number, number]> {
  const samples: number[] = [];
  for (const end = performance.now() + seconds * 1000; performance.now() < end; await Bun.sleep(250))
    samples.push(residentMb(pid));
  const half = samples.length >> 1;
  return [Math.max(...samples.slice(0, half)), Math.max(...samples.slice(half))];
}

export const playback: Scenario = {
  about: "Playing a .show to sACN, beside ola_recorder",
  byNameOnly: true,
  async run(bench) {
    const folder = bench.newFolder("shows");
    const path = join(folder, "long.show");
    const frames = bench.showSeconds * FRAMES_A_SECOND;
    const lineOf = (frame: number) => `1 ${levelsOf(frame % CYCLE, 1, UNIVERSE_SIZE).join(",")}\n${STEP_MS}\n`;
    writeFileSync(path, `OLA Show\n${Array.from({ length: frames }, (_, frame) => lineOf(frame)).join("")}`);
    const growthMb: number[] = [];
    const figure = await alternate(bench, 1, {
      async footlight() {
        await using gateway = await startFootlight(bench, { playback: { folder }, output: [sacnOutput(1)] });
        return await timePlaying(bench, 1, frames, async () => {
          await gateway.post("play", { name: "long" });
          const [early, late] = await peaksMb(gateway.pid, bench.showSeconds + SETTLE_MS / 1000);
          growthMb.push(late - early);
        });
      },
      async ola() {
        await using _ = await startOlad(bench, { e131: { ip: bench.nodeAddress } }, (olad) => olad.patch(/E1\.31/, 1));
        return await timePlaying(
          bench,
          1,
          frames,
          () => bench.node.spawn(["ola_recorder", "--playback", path]).child.exited,
        );
      },
    });
    return [
      {
        measure: `A show of ${bench.showSeconds} s at ${FRAMES_A_SECOND} frames a second: a frame's distance from its time, p99`,
        unit: "ms",
        ...besideOla(figure, "p99Ms"),
        target: { of: "median", is: "at most", limit: 3 },
      },
      {
        measure: "The same: drift from the first second to the last",
        unit: "ms",
        ...besideOla(figure, "driftMs"),
        target: { of: "median", is: "under", limit: 1 },
      },
      {
        measure: "The same: growth of resident memory from the first half to the second",
        unit: "MB",
        footlight: growthMb,
      },
    ];
  },
};

/** Each block is one cycle, and unpacks to 128 MB, as in an older xLights' files. */
function writeSequences(folder: string, blocksByName: Record<string, number>): void {
  const cycle = new Uint8Array(CYCLE * CHANNELS);
  for (let universe = 1; universe <= UNIVERSES; universe++) {
    const from = (universe - 1) * UNIVERSE_SIZE;
    const first = levelsOf(0, universe, Math.min(UNIVERSE_SIZE, CHANNELS - from));
    for (let frame = 0; frame < CYCLE; frame++)
      for (let at = 0; at < first.length; at++) cycle[frame * CHANNELS + from + at] = (first[at] ?? 0) + frame;
  }
  const block = PACKERS.zstd(cycle);
  for (const [name, blocks] of Object.entries(blocksByName)) {
    const path = join(folder, `${name}.fseq`);
    const index = Array.from({ length: blocks }, (_, at): [number, number] => [at * CYCLE, block.length]);
    writeFileSync(path, fseqHeader(CHANNELS, blocks * CYCLE, index, { compression: "zstd", stepMs: STEP_MS }));
    for (let at = 0; at < blocks; at++) appendFileSync(path, block);
  }
}

export const fseq: Scenario = {
  about: "A zstd .fseq of 500,000 channels at 40 frames a second",
  async run(bench) {
    const folder = bench.newFolder("shows");
    const playedSeconds = Math.max(10, Math.round(bench.showSeconds / 10));
    const blocks = Math.ceil((10 * playedSeconds * FRAMES_A_SECOND) / CYCLE);
    writeSequences(folder, { short: 1, long: blocks });
    const fixtures = tablesOf({ ...lights(UNIVERSES), universeStep: 1 });
    async function trial(name: string, rig: object) {
      await using gateway = await startFootlight(bench, { playback: { folder, packing: UNIVERSE_SIZE }, ...rig });
      const used = { cpuPercent: 0, memoryMb: 0 };
      const timing = await timePlaying(bench, WATCHED, playedSeconds * FRAMES_A_SECOND, async () => {
        await gateway.post("play", { name, loop: true });
        used.cpuPercent = await cpuPercentDuring(gateway.pid, async () => {
          used.memoryMb = Math.max(...(await peaksMb(gateway.pid, playedSeconds)));
        });
      });
      return { ...timing, ...used };
    }
    const onFixtures = { responder: fixtures, output: [sacnOutput(WATCHED)] };
    const figure = await alternate(bench, 1, {
      long: () => trial("long", onFixtures),
      short: () => trial("short", onFixtures),
      sent: () => trial("long", { output: Array.from({ length: UNIVERSES }, (_, at) => sacnOutput(1 + at)) }),
    });
    const lengthOf = (count: number) => `${Math.round((count * CYCLE) / FRAMES_A_SECOND)} s`;
    return [
      {
        measure: `${this.about}, to a fixture in each universe for ${playedSeconds} s: frames lost, or late by a frame`,
        unit: "",
        footlight: figure("long", "late"),
        target: { of: "every round", is: "exactly", limit: 0 },
      },
      { measure: "The same: a frame's distance from its time, p99", unit: "ms", footlight: figure("long", "p99Ms") },
      {
        measure: "The same: share of a core",
        unit: "%",
        footlight: figure("long", "cpuPercent"),
        target: { of: "median", is: "under", limit: 50 },
      },
      {
        measure: `The same: most resident memory, from a file of ${lengthOf(blocks)}`,
        unit: "MB",
        footlight: figure("long", "memoryMb"),
        against: { name: `a file of ${lengthOf(1)}, looped`, rounds: figure("short", "memoryMb") },
        target: { of: "ratio", is: "at most", limit: 1.1 },
      },
      {
        measure: `All ${UNIVERSES} universes sent on by sACN: frames lost or late`,
        unit: "",
        footlight: figure("sent", "late"),
      },
      { measure: "The same: share of a core", unit: "%", footlight: figure("sent", "cpuPercent") },
    ];
  },
};
