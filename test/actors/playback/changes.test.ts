import { expect, test } from "bun:test";
import { renameSync, writeFileSync } from "node:fs";
import { OutputFeed } from "../../../actors/outputs/output.ts";
import { playbackRig, showOf } from "./rig.ts";

const FILES = { "dim.show": showOf("1 100", 0, "3 100"), "bright.show": showOf("1 200") };
const chase = (...levels) => showOf(...levels.flatMap((level) => [`1 ${level}`, 500]));
const firstSlots = (frames) => [...new Set(frames.map((frame) => frame.split(",")[0]))].join(" ");

test.concurrent("a reload crossfades from one on_start to the next", async () => {
  await using rig = await playbackRig({ on_start: "dim", fade_ms: 100 }, FILES);
  await rig.wait(100);
  rig.sent[1].length = 0;
  await rig.reload({ on_start: "bright", fade_ms: 100 });
  await rig.wait(100);
  expect(firstSlots(rig.sent[1])).toBe("100 125 150 175 200");
});

test.concurrent("an output that is added joins on_start with no dip", async () => {
  await using rig = await playbackRig({ on_start: "dim", fade_ms: 100 }, FILES);
  await rig.wait(100);
  const sent = [];
  const sender = { send: (slots) => sent.push(slots[0]), pause() {} };
  new OutputFeed(rig.levels, sender, rig.clock).follow({ universe: 3, on_loss: "hold" });
  await rig.wait(100);
  expect(new Set(sent)).toEqual(new Set([100]));
});

test.concurrent("a fade out reaches 0 before an output with nothing beneath stops", async () => {
  await using rig = await playbackRig({}, FILES);
  await rig.playback.play({ name: "bright" });
  await rig.playback.release({ fadeMs: 100 });
  await rig.wait(150);
  expect(firstSlots(rig.sent[1])).toBe("200 150 100 50 0");
  await rig.wait(1100);
  expect([rig.shown(), rig.playback.status().shows]).toEqual(["paused", []]);
});

test.concurrent("a show holds its levels when its file is written over, and plays on when it is renamed over", async () => {
  await using rig = await playbackRig({}, { "a.show": chase(1, 2), "b.show": chase(1, 2), "new.show": chase(7) });
  await rig.playback.play({ name: "a", loop: true });
  renameSync(rig.path("new.show"), rig.path("a.show"));
  await rig.wait(4000);
  expect(rig.playback.status().shows).toMatchObject([{ state: "playing" }]);
  await rig.playback.play({ name: "b", loop: true });
  writeFileSync(rig.path("b.show"), chase(88, 99));
  await rig.wait(4000);
  expect(firstSlots(rig.sent[1])).toBe("1 2");
  expect(rig.playback.status().shows).toMatchObject([
    { state: "holding", problem: "b.show: it was changed while it played" },
  ]);
});

test.concurrent("on_start begins again when its file is written over", async () => {
  await using rig = await playbackRig({ on_start: "a" }, { "a.show": chase(1, 2) });
  writeFileSync(rig.path("a.show"), chase(77, 88, 99));
  await rig.wait(10_000);
  expect([firstSlots(rig.sent[1]), rig.services.health.problems.size]).toEqual(["1 2 77 88 99", 0]);
});
