import { expect, spyOn, test } from "bun:test";
import { StripHandle } from "../../../actors/bus/strip-handle.ts";
import { CUES } from "../../../actors/cues/streams.ts";
import { OutputFeed } from "../../../actors/outputs/output.ts";
import { transportContext } from "../../support/network.ts";
import { simulatedRig } from "../../support/rig.ts";
import { STRIP } from "../../support/tables.ts";

const DESK = { name: "Desk", timeoutMs: 2500 };
const ONE_PIXEL = { ...STRIP, pixels: 1 };
const FULL_LOOK = new Uint8Array(512).fill(200);
const cueSlot1 = (levels, level) => levels.setControl(1, CUES, 100, [[0, level]]);

test("a cue does not keep a fixture from blacking out, and its own slot goes on working", async () => {
  const table = { ...ONE_PIXEL, on_loss: "blackout" };
  const rig = await simulatedRig(table, { ...table, uid: "7ff0:00000002", address: 11 });
  const shown = () => [...rig.root().output, ...rig.root(0x7ff0_0000_0002).output];
  cueSlot1(rig.levels, 30);
  rig.levels.receive(1, DESK, FULL_LOOK);
  expect(shown()).toEqual([200, 200, 200, 200, 200, 200]);
  await rig.advance(2700);
  expect(shown()).toEqual([30, 0, 0, 0, 0, 0]);
  cueSlot1(rig.levels, 99);
  expect(shown()).toEqual([99, 0, 0, 0, 0, 0]);
});

test("a cue works through the start-up scene, also on a universe that a reload patches later", async () => {
  const rig = await simulatedRig({ ...ONE_PIXEL, universe: 2 });
  cueSlot1(rig.levels, 30);
  await rig.load([{ ...ONE_PIXEL, on_start: "scene", scene: [9] }]);
  expect([...rig.root().output]).toEqual([30, 9, 9]);
  await rig.advance(200);
  expect([...rig.root().output]).toEqual([30, 9, 9]);
});

test("a fixture that a reload adds after a loss shows no old look beneath a cue", async () => {
  const table = { ...ONE_PIXEL, on_loss: "blackout" };
  const rig = await simulatedRig(table);
  rig.levels.receive(1, DESK, FULL_LOOK);
  await rig.advance(2700);
  cueSlot1(rig.levels, 30);
  using show = spyOn(StripHandle.prototype, "show");
  const shown = [];
  show.mockImplementation((frame) => shown.push(frame.join()));
  await rig.load([table, { ...table, uid: "7ff0:00000002" }]);
  expect([...new Set(shown)]).toEqual(["30,0,0"]);
});

test("a wall panel is no signal for the fixtures beyond its slots", async () => {
  const rig = await simulatedRig({ ...ONE_PIXEL, address: 30, on_loss: "blackout" });
  rig.levels.receive(1, { name: "Panel", timeoutMs: Number.POSITIVE_INFINITY }, new Uint8Array(24), 150);
  rig.levels.receive(1, DESK, FULL_LOOK);
  await rig.advance(2700);
  expect([...rig.root().output]).toEqual([0, 0, 0]);
  rig.levels.receive(1, DESK, FULL_LOOK);
  expect([...rig.root().output]).toEqual([200, 200, 200]);
});

test("a wall panel neither ends the start-up scene of a fixture beyond its slots, nor blanks one that holds", async () => {
  const table = { ...ONE_PIXEL, address: 30 };
  const rig = await simulatedRig({ ...table, on_start: "scene", scene: [9] }, { ...table, uid: "7ff0:00000002" });
  const shown = () => [rig.root(), rig.root(0x7ff0_0000_0002)].map(({ output }) => output?.[0]);
  await rig.advance(200);
  rig.levels.receive(1, { name: "Panel", timeoutMs: 2500 }, new Uint8Array(24).fill(50));
  expect(shown()).toEqual([9, undefined]);
  await rig.advance(2700);
  expect(shown()).toEqual([9, undefined]);
  rig.levels.receive(1, DESK, FULL_LOOK);
  expect(shown()).toEqual([200, 200]);
});

test.each([0, 1000])("a fixture whose on_loss waits %d ms never shows the fail-safe", async (loss_delay_ms) => {
  const rig = await simulatedRig({ ...ONE_PIXEL, on_loss: "scene", scene: [9], loss_delay_ms });
  rig.levels.setFailsafe(1, new Uint8Array(512).fill(255));
  rig.levels.receive(1, DESK, FULL_LOOK);
  rig.levels.release(1, DESK);
  expect([...rig.root().output]).toEqual([200, 200, 200]);
  await rig.advance(loss_delay_ms + 1);
  expect([...rig.root().output]).toEqual([9, 9, 9]);
});

test("a backup that has timed out itself does not take the stage when the main desk leaves the merge", async () => {
  const rig = await simulatedRig(ONE_PIXEL);
  rig.levels.receive(1, { name: "Main", timeoutMs: 10_000 }, FULL_LOOK);
  for (let packet = 0; packet < 8; packet++) {
    rig.levels.receive(1, DESK, new Uint8Array(512), 50);
    await rig.advance(250);
  }
  await rig.advance(12_000);
  expect([...rig.root().output]).toEqual([200, 200, 200]);
});

test.each([
  ["hold", 200],
  ["blackout", 0],
  ["stop", 0],
])("an output with on_loss = %s sends cues before the desk comes and after it goes", (on_loss, rest) => {
  const { levels, clock } = transportContext({});
  let sent: unknown;
  const sender = { send: (slots) => (sent = [slots[0], slots[1]]), pause: () => (sent = "paused") };
  cueSlot1(levels, 30);
  new OutputFeed(levels, sender, clock).follow({ universe: 1, on_loss });
  expect(sent).toEqual([30, 0]);
  levels.receive(1, DESK, FULL_LOOK);
  clock.advance(2700);
  expect(sent).toEqual([30, rest]);
  cueSlot1(levels, 99);
  expect(sent).toEqual([99, rest]);
});

test("an output that stops is not first given the look of a desk that is lost in the same instant", () => {
  const { levels, clock } = transportContext({});
  const sent = [];
  const sender = { send: (slots) => sent.push(slots[0]), pause: () => sent.push("paused") };
  new OutputFeed(levels, sender, clock).follow({ universe: 1, on_loss: "stop" });
  const desk = (name) => ({ name, timeoutMs: 10_000, signalTimeoutMs: 6000 });
  levels.receive(1, desk("Main"), Uint8Array.of(200));
  clock.advance(4000);
  levels.receive(1, desk("Backup"), Uint8Array.of(30));
  clock.advance(7000);
  expect(sent).toEqual([200, "paused"]);
});
