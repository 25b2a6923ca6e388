import { expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync, statSync } from "node:fs";
import { MAX_SAVED_WRITES } from "../../../actors/playback/last-look.ts";
import { tempFolder } from "../../support/gateway.ts";
import { until } from "../../support/until.ts";
import { playbackRig, showOf } from "./rig.ts";

// These run side by side, so each waits for the others' work too.
setDefaultTimeout(30_000);

const textOf = (rig, file) => readFileSync(rig.path(file), "utf8");

test.concurrent("a look has what shows and no more, and replaces a file only when asked", async () => {
  await using rig = await playbackRig({});
  expect(await rig.playback.look({ name: "a" }).catch(String)).toContain("no levels to save");
  rig.send(1, [1, 2]);
  rig.levels.setControl(1, { name: "Faders" }, 100, [[3, 9]]);
  await rig.playback.look({ name: "a" });
  rig.send(2, [7]);
  for (const verb of ["look", "record"])
    expect(await rig.playback[verb]({ name: "a" }).catch(String)).toContain("exists already");
  expect(textOf(rig, "a.show")).toBe(showOf("1 1,2,0,9"));
  await rig.playback.look({ name: "a.show", universes: [2], overwrite: true });
  expect(textOf(rig, "a.show")).toBe(showOf("2 7"));
  expect(await rig.playback.list()).toMatchObject([{ name: "a", kind: "look" }]);
});

test.concurrent("a recording has the consoles' levels, timed from its start, and its true length", async () => {
  await using rig = await playbackRig({}, { "a.show": showOf("1 99,99") });
  rig.send(1, [1]);
  await rig.playback.play({ name: "a", priority: 200 });
  await rig.playback.record({ name: "a", seconds: 1.5, universes: [1], overwrite: true });
  for (const level of [2, 3, 3, 4]) {
    rig.clock.advance(22.6);
    for (const universe of [1, 2]) rig.send(universe, [level]);
  }
  await rig.wait(1200);
  expect(textOf(rig, "a.show")).toBe(showOf("1 99,99"));
  await rig.wait(300);
  expect(textOf(rig, "a.show")).toBe(showOf("1 1", 23, "1 2", 22, "1 3", 45, "1 4", 1410));
  expect(rig.playback.status().recorded).toMatchObject({ frames: 4, durationMs: 1500, problem: undefined });

  await rig.playback.record({ name: "empty", universes: [] });
  expect((await rig.playback.stopRecording()).problem).toContain("nothing was saved");
  expect(existsSync(rig.path("empty.show"))).toBe(false);
});

test.concurrent("a recording takes its name only once it can be played, and from no other file", async () => {
  await using rig = await playbackRig({});
  rig.send(1, [1]);
  await rig.playback.record({ name: "a" });
  expect(existsSync(rig.path("a.show"))).toBe(false);
  await rig.wait(1000);
  expect(textOf(rig, "a.show")).toBe(showOf("1 1"));
  await rig.playback.stopRecording();
  await rig.playback.record({ name: "b" });
  rig.send(1, [2]);
  await rig.playback.look({ name: "b" });
  expect((await rig.playback.stopRecording()).problem).toContain("exists already");
  expect(textOf(rig, "b.show")).toBe(showOf("1 2"));
});

test.concurrent("a recording that loses its worker tells what its file holds", async () => {
  await using rig = await playbackRig({});
  rig.send(1, [1]);
  await rig.playback.record({ name: "a" });
  await rig.wait(1500);
  rig.send(1, [2]);
  const { worker } = rig.playback.files;
  worker.sabotage("exit");
  await until(() => !worker.up);
  expect(await rig.playback.stopRecording()).toMatchObject({ frames: 1, durationMs: 0, problem: expect.any(String) });
  expect(textOf(rig, "a.show")).toBe(showOf("1 1"));
});

test.concurrent("a disk that falls too far behind ends the recording", async () => {
  await using rig = await playbackRig({});
  await rig.playback.record({ name: "a" });
  const slots = new Uint8Array(512);
  // The worker's answers cannot come within this loop.
  for (let frame = 0; frame < 40_000; frame++) rig.levels.shows.onConsoleFrame?.(1, slots.fill(frame % 2));
  const { problem, frames } = await rig.playback.stopRecording();
  expect([problem, frames < 32_000]).toEqual([expect.stringContaining("the disk is too slow"), true]);
});

test.concurrent("the last look is written at rest and rarely, and outlives starts with no desk", async () => {
  using folder = tempFolder();
  const start = () => playbackRig({ on_start: "last", fade_ms: 500 }, { "red.show": showOf("1 255") }, { folder });
  {
    await using rig = await start();
    const writes = new Set();
    rig.send(2, [7]);
    for (let step = 0; step < 20; step++) {
      rig.send(1, [step, 2]);
      await rig.wait(1000);
      writes.add(statSync(rig.path(".last.show"), { bigint: true }).mtimeNs + textOf(rig, ".last.show"));
    }
    expect(writes.size).toBe(MAX_SAVED_WRITES);
  }
  {
    await using rig = await start();
    expect(rig.sent).toEqual({ 1: ["19,2,0,0"], 2: ["7,0,0,0"] });
    rig.send(2, [8]);
    await rig.playback.play({ name: "red" });
  }
  await using rig = await start();
  expect([rig.shown(1), rig.shown(2)]).toEqual(["255,2,0,0", "8,0,0,0"]);
  await rig.playback.release({ fadeMs: 0 });
  expect(rig.shown(1)).toBe("19,2,0,0");
});
