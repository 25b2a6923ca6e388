import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { until } from "../../support/until.ts";
import { playbackRig, showOf } from "./rig.ts";

const FILES = {
  "chase.show": showOf("1 10", 100, "1 20", 0, "2 7", 100, "1 30", 100),
  "warm.show": showOf("1 200,100,0"),
  "cool.show": showOf("1 0,100"),
};

test.concurrent("a show keeps its times through loops and a pause, starts at a time, and leaves nothing", async () => {
  await using rig = await playbackRig({}, FILES);
  await rig.playback.play({ name: "chase" });
  await rig.wait(299);
  expect(rig.sent[1]).toEqual(["10,0,0,0", "20,0,0,0", "30,0,0,0"]);
  await rig.wait(1);
  expect([rig.shown(1), rig.shown(2), rig.playback.status().shows]).toEqual(["0,0,0,0", "0,0,0,0", []]);
  await rig.wait(1000);
  expect([rig.shown(1), rig.shown(2)]).toEqual(["paused", "paused"]);

  await rig.playback.play({ name: "chase.show", startMs: 250, loop: true });
  expect([rig.shown(1), rig.shown(2)]).toEqual(["30,0,0,0", "7,0,0,0"]);
  await rig.wait(3049);
  expect(rig.shown()).toBe("30,0,0,0");
  await rig.wait(1);
  expect(rig.shown()).toBe("10,0,0,0");
  const before = rig.sent[1].length;
  rig.clock.advance(3150);
  await rig.settle();
  expect(rig.sent[1].slice(before)).toEqual(["20,0,0,0"]);
  expect(rig.playback.status().shows).toMatchObject([{ state: "playing", positionMs: 150, durationMs: 300 }]);
});

test.concurrent("a look takes its own slots by priority, and what lay beneath returns", async () => {
  await using rig = await playbackRig({}, FILES, { onLoss: "hold" });
  const fader = { name: "Faders" };
  rig.send(1, [1]);
  await rig.playback.play({ name: "warm" });
  expect(rig.shown()).toBe("1,100,0,0");
  rig.send(1, [1, 150, 3, 4]);
  await rig.playback.play({ name: "warm", priority: 100 });
  expect(rig.shown()).toBe("200,150,3,4");
  rig.levels.setMode(1, "ltp");
  rig.send(1, [1, 5, 3, 4]);
  expect(rig.shown()).toBe("200,5,0,4");
  await rig.playback.play({ name: "warm", priority: 101 });
  rig.levels.setControl(1, fader, 102, [[1, 9]]);
  expect(rig.shown()).toBe("200,9,0,4");
  rig.levels.releaseControl(fader);
  rig.lose(1);
  await rig.wait(2000);
  expect([rig.shown(), rig.levels.status(1).signal]).toEqual(["200,100,0,4", true]);
  await rig.playback.release({ name: "cool" });
  expect(rig.shown()).toBe("200,100,0,4");
  await rig.playback.release();
  expect([rig.shown(), rig.sent[2]]).toEqual(["1,5,3,4", []]);
});

test.concurrent("fades run from and to an output's blackout, cross without a dip, and spare unfaded slots", async () => {
  await using rig = await playbackRig(
    { fade_ms: 100, unfaded: ["1/3"] },
    { ...FILES, "warm.show": showOf("1 200,100,80") },
  );
  rig.send(1, [255, 255, 255, 255]);
  rig.lose(1);
  const framesOf = async (order) => {
    rig.sent[1].length = 0;
    await order();
    await rig.wait(200);
    return [...new Set(rig.sent[1])].join(" ");
  };
  expect(await framesOf(() => rig.playback.play({ name: "warm" }))).toBe(
    "0,0,80,0 50,25,80,0 100,50,80,0 150,75,80,0 200,100,80,0",
  );
  expect(await framesOf(() => rig.playback.play({ name: "cool" }))).toBe(
    "200,100,80,0 150,100,80,0 100,100,80,0 50,100,80,0 0,100,0,0",
  );
  expect(await framesOf(() => rig.playback.release())).toBe("0,75,0,0 0,50,0,0 0,25,0,0 0,0,0,0");
});

test.concurrent("a play that fails names the cause, and leaves what plays", async () => {
  await using rig = await playbackRig(
    {},
    {
      ...FILES,
      "bad.show": showOf("1 1", 5000, "1 256"),
      "far.show": showOf("9 1"),
      "../secret.show": FILES["cool.show"],
    },
  );
  symlinkSync("../secret.show", rig.path("link.show"));
  await rig.playback.play({ name: "warm" });
  const refusal = (order) => rig.playback.play(order).then(String, ({ message }) => message);
  expect(await refusal({ name: "bad" })).toBe(
    "bad.show: it is damaged at line 4 (level 1 is not a whole number from 0 to 255)",
  );
  expect(await refusal({ name: "wurm" })).toMatch(/no show or look "wurm".*"warm"/);
  expect(await refusal({ name: "../secret" })).toMatch(/^name takes a name .* no \//);
  expect(await refusal({ name: "link" })).toBe("link.show: it is a link that leads out of the shows' folder");
  expect(await refusal({ name: "chase", startMs: 400 })).toBe("chase lasts only 0.3 s");
  expect(rig.sent[1]).toEqual(["200,100,0,0"]);
  await rig.playback.play({ name: "far" });
  expect(rig.logged).toEqual(["playback: far.show: nothing is patched to its universe 9"]);
});

test.concurrent("a release overtakes a play that waits for the disk", async () => {
  await using rig = await playbackRig({}, FILES);
  await Promise.all([rig.playback.play({ name: "warm" }), rig.playback.release()]);
  expect([rig.sent[1], rig.playback.status().shows]).toEqual([[], []]);
});

test.concurrent("a show outlives its worker, and holds its levels at damage far into a long file", async () => {
  const padding = Array(2200).fill(`2 ${Array(512).fill(255)}\n0`);
  const long = showOf("1 1", 1000, "1 2", 1000, "1 3", 1000, "1 4", 1000, "1 5", 1000, ...padding, "1 6", 1000, "1 x");
  await using rig = await playbackRig({}, { "long.show": long });
  const { worker } = rig.playback.files;
  await rig.playback.play({ name: "long" });
  await rig.wait(4000);
  worker.sabotage("exit");
  await until(() => !worker.up);
  rig.clock.advance(1000);
  await until(() => worker.up);
  await rig.wait(1000);
  await until(() => rig.playback.status().shows[0].state === "holding");
  await rig.settle();
  expect([...new Set(rig.sent[1])].map((frame) => frame[0]).join("")).toBe("123456");
  expect([...rig.services.health.problems.values()]).toEqual([
    expect.stringContaining("long.show: it is damaged at line 4414"),
  ]);
});

test.concurrent("on_start and on_loss give way by universe, and no blackout comes before on_loss", async () => {
  const keys = { on_start: "both", on_loss: "chase" };
  await using rig = await playbackRig(keys, { ...FILES, "both.show": showOf("1 5,5", 0, "2 6,6") });
  rig.send(1, [99], 0);
  expect(rig.sent).toEqual({ 1: ["5,5,0,0", "99,0,0,0"], 2: ["6,6,0,0"] });
  await rig.wait(150);
  rig.lose(1);
  await rig.wait(150);
  await rig.reload({ ...keys, priority: 5 });
  await rig.wait(100);
  expect([...new Set(rig.sent[1])].slice(2)).toEqual(["10,0,0,0", "20,0,0,0", "30,0,0,0"]);
  expect([rig.shown(1), rig.shown(2)]).toEqual(["30,0,0,0", "6,6,0,0"]);

  rig.send(1, [99]);
  rig.send(2, [98]);
  await rig.settle();
  expect(rig.playback.status().shows).toMatchObject([{ state: "waiting" }, { state: "waiting", positionMs: 0 }]);
  rig.sent[2].length = 0;
  rig.lose(2);
  expect([...new Set(rig.sent[2])]).toEqual(["7,0,0,0"]);
  await rig.settle();
  await rig.playback.release({ all: true });
  expect(rig.shown(2)).toBe("0,0,0,0");
  rig.lose(1);
  await rig.settle();
  expect([rig.shown(1), rig.shown(2)]).toEqual(["10,0,0,0", "0,0,0,0"]);
});

test.concurrent("on_loss can be saved after the start, and fades from the desk's last look", async () => {
  await using rig = await playbackRig({ on_loss: "house", fade_ms: 50 });
  expect(rig.services.health.problems.get("playback.on_loss")).toContain('no show or look "house"');
  rig.send(1, [200]);
  await rig.playback.look({ name: "house" });
  rig.send(1, [100]);
  rig.sent[1].length = 0;
  rig.lose(1);
  await rig.wait(100);
  expect([...new Set(rig.sent[1])]).toEqual(["100,0,0,0", "150,0,0,0", "200,0,0,0"]);
  expect(rig.services.health.problems.size).toBe(0);
  await rig.running.stop("removed");
  expect(rig.shown()).toBe("0,0,0,0");
});

test.concurrent("on_loss runs for a desk that is lost while its file is being read", async () => {
  await using rig = await playbackRig({}, FILES);
  rig.send(1, [99]);
  const { files } = rig.playback;
  const { call } = files;
  files.call = (use) => {
    if (rig.levels.shows.layersOf(1).length > 0) rig.lose(1);
    return call(use);
  };
  await rig.reload({ on_loss: "chase" });
  await rig.wait(100);
  expect(rig.shown()).toBe("20,0,0,0");
});
