import { expect, test } from "bun:test";
import { DEVICE_LABEL, DMX_PERSONALITY, DMX_START_ADDRESS } from "../../../index.ts";
import { ResponseType } from "../../../protocol/rdm/message.ts";
import { simulatedRig } from "../../support/rig.ts";
import { STRIP } from "../../support/tables.ts";

const DESK = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };
const ONE_PIXEL = { ...STRIP, pixels: 1 };

test("a SET under way when its responder is replaced is in force afterwards", async () => {
  const rig = await simulatedRig(STRIP);
  rig.disk.delayMs = 50;
  const heard = ["first", "second"].map((label) => rig.post(rig.build("set", DEVICE_LABEL, { label })));
  await rig.load([{ ...STRIP, address: 2 }]);
  await rig.advance(200);
  expect(heard.flat().map(({ responseType }) => responseType)).toEqual([ResponseType.ACK, ResponseType.ACK]);
  expect(await rig.get(DEVICE_LABEL)).toEqual({ label: "second" });
});

test.each([
  ["blackout", 0],
  ["scene", 9],
  ["hold", 200],
])("with the console gone, a replaced fixture keeps to on_loss = %s", async (on_loss, level) => {
  const table = { ...ONE_PIXEL, on_loss, loss_delay_ms: 1000, on_start: "scene", scene: [9] };
  const rig = await simulatedRig(table);
  rig.levels.receive(1, DESK, Uint8Array.of(200, 200, 200));
  rig.levels.release(1, DESK);
  await rig.advance(2000);
  await rig.load([{ ...table, label: "Renamed" }]);
  expect(rig.root().output[0]).toBe(level);
  await rig.advance(2000);
  expect(rig.root().output[0]).toBe(level);
});

test("a new address in the middle of a set of universes tears no frame", async () => {
  const rig = await simulatedRig({ ...STRIP, pixels: 300 });
  const send = (universe, level) => rig.levels.receive(universe, DESK, new Uint8Array(510).fill(level));
  const shown = () => [rig.root().output[0], rig.root().output[800]];
  for (const universe of [1, 2]) send(universe, 10);
  send(1, 20);
  await rig.set(DMX_START_ADDRESS, { address: 4 });
  expect(shown()).toEqual([10, 10]);
  send(2, 20);
  expect(shown()).toEqual([20, 20]);
});

test("a strip that leaves its only live universe has lost its signal", async () => {
  const rig = await simulatedRig({ ...STRIP, pixels: 300 });
  rig.levels.receive(2, DESK, new Uint8Array(510));
  expect(rig.root().view.hasSignal).toBe(true);
  await rig.set(DMX_PERSONALITY, { personality: 2 });
  expect(rig.root().regions.signal).toEqual({ lost: "holding" });
});
