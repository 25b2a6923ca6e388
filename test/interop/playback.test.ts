import { expect, test } from "bun:test";
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { playbackRig } from "../actors/playback/rig.ts";
import { tempFolder } from "../support/gateway.ts";
import { Namespace, run } from "../support/namespaces.ts";
import { startOla } from "../support/ola.ts";
import { until } from "../support/until.ts";

test("OLA verifies and plays our recording, and we play its recording of that", async () => {
  await using cleanUp = new AsyncDisposableStack();
  const namespace = await Namespace.create();
  cleanUp.defer(() => namespace.remove());
  const ola = cleanUp.use(await startOla(namespace, {}));
  const rig = cleanUp.use(await playbackRig({}));
  await rig.playback.record({ name: "ours" });
  for (const level of [10, 20, 30]) {
    rig.send(1, [level, 0, 255]);
    rig.send(2, Array(512).fill(level));
    await rig.wait(100);
  }
  await rig.wait(700);
  await rig.playback.stopRecording();
  const verified = await ola.run("ola_recorder", "--verify", rig.path("ours.show"));
  expect(verified).toMatch(/Universe 1: 3 frames\s+Universe 2: 3 frames[\s\S]*time: 1\.0 second/);
  // What a power cut leaves of a write that was under way.
  appendFileSync(rig.path("cut.show"), `${readFileSync(rig.path("ours.show"), "utf8").replace(/\d+\n$/, "")}\n5\n1 2`);
  expect(await ola.run("ola_recorder", "--verify", rig.path("cut.show"))).toContain("Universe 1: 3 frames");

  const { child } = namespace.spawn(["ola_recorder", "--record", rig.path("theirs.show"), "--universes", "1,2"]);
  await until(async () => /^\s*2\s/m.test(await ola.run("ola_uni_info")));
  await ola.run("ola_recorder", "--playback", rig.path("ours.show"));
  child.kill("SIGINT");
  await child.exited;
  for (const universe of [1, 2]) rig.sent[universe].length = 0;
  await rig.playback.play({ name: "theirs", priority: 200 });
  await rig.wait(1000);
  expect([...new Set(rig.sent[1])]).toEqual(["10,0,255,0", "20,0,255,0", "30,0,255,0"]);
  expect([...new Set(rig.sent[2])]).toEqual(["10,10,10,10", "20,20,20,20", "30,30,30,30"]);
}, 30_000);

test("a disk that fills ends the recording, and leaves its start playable", async () => {
  await using cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.use(tempFolder());
  const disk = join(folder.path, "shows");
  mkdirSync(disk);
  await run(["mount", "-t", "tmpfs", "-o", "size=32k", "tmpfs", disk]);
  cleanUp.defer(() => run(["umount", "--lazy", disk]));
  const rig = cleanUp.use(await playbackRig({}, {}, { folder }));
  await rig.playback.record({ name: "long" });
  for (let frame = 0; frame < 25; frame++) {
    rig.send(1, Array(512).fill(200 + frame));
    await rig.wait(100);
  }
  const { problem, frames } = rig.playback.status().recorded;
  expect([problem, frames]).toEqual([expect.stringContaining("the disk is full"), 10]);
  expect(readFileSync(rig.path("long.show"), "utf8")).toEndWith(`\n1 ${Array(512).fill(209)}\n`);
  await rig.playback.play({ name: "long", priority: 200, startMs: 900 });
  expect(rig.shown()).toBe("209,209,209,209");
}, 30_000);
