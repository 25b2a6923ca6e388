import { expect, test } from "bun:test";
import { DEVICE_LABEL, DEVICE_POWER_CYCLES, defineModel, handle, RESET_DEVICE } from "../../../../index.ts";
import { ResponseType } from "../../../../protocol/rdm/message.ts";
import { ALL_DEVICES } from "../../../../protocol/rdm/uid.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";
import { reloadInBackground } from "../../../support/rig-reload.ts";

const stuck = defineModel({
  id: 1,
  description: "Stuck",
  parameters: [handle(RESET_DEVICE, { set: () => new Promise(() => {}) })],
});
const tables = (label) => [
  { model: stuck, uid: "7ff0:00000001", label },
  { model: "moving-light", uid: "7ff0:00000002", label },
];
const LIGHT = { destination: UID + 1 };

async function withHungSet() {
  const rig = await simulatedRig(...tables("Old"));
  rig.post(rig.build("set", RESET_DEVICE, { mode: "warm" }));
  return rig;
}

test("a hung handler delays only its own responder's replacement, and that one goes on answering", async () => {
  const rig = await withHungSet();
  const reload = await reloadInBackground(rig, tables("New"));
  await rig.advance(100);
  expect(await rig.get(DEVICE_LABEL, {}, LIGHT)).toEqual({ label: "New" });
  expect([await rig.get(DEVICE_LABEL), reload.isOver]).toEqual([{ label: "Old" }, false]);
  await rig.advance(2000);
  expect([await rig.get(DEVICE_LABEL), reload.isOver]).toEqual([{ label: "New" }, true]);
});

test("at a stop, a hung handler does not hold up the others' counters", async () => {
  const rig = await withHungSet();
  void rig.rig.stop();
  await rig.advance(100);
  expect(rig.disk.read("7ff0:00000002")).toMatchObject({ powerCycles: 1 });
});

test.each([UID, ALL_DEVICES])("a SET to %d in the middle of a handover reaches the successor", async (destination) => {
  const rig = await withHungSet();
  await reloadInBackground(rig, tables("New"));
  await rig.advance(100);
  const heard = rig.post(rig.build("set", DEVICE_LABEL, { label: "Desk" }, { destination }));
  await rig.advance(2000);
  expect(heard.map((response) => response?.responseType)).toEqual([destination === UID ? ResponseType.ACK : undefined]);
  expect(await rig.get(DEVICE_LABEL)).toEqual({ label: "Desk" });
});

test("64 SETs may wait for a successor", async () => {
  const rig = await withHungSet();
  await reloadInBackground(rig, tables("New"));
  await rig.advance(100);
  for (let count = 0; count < 64; count++) expect(rig.post(rig.build("set", DEVICE_LABEL, { label: "" }))).toEqual([]);
  expect(await rig.set(DEVICE_LABEL, { label: "" })).toBe("BUFFER_FULL");
});

test("behind a slow disk every GET is answered at once, and the counters carry over", async () => {
  const light = (label) => ({ model: "moving-light", uid: "7ff0:00000001", label });
  const rig = await simulatedRig(light("Old"));
  rig.disk.delayMs = 50;
  const reload = await reloadInBackground(rig, [light("New")]);
  for (let ms = 0; ms < 200; ms += 10) {
    expect(rig.post(rig.build("get", DEVICE_LABEL))).toMatchObject([{ responseType: ResponseType.ACK }]);
    await rig.advance(10);
  }
  expect([reload.isOver, await rig.get(DEVICE_POWER_CYCLES)]).toEqual([true, { cycles: 2 }]);
});

test("what a model saves as it stops is there for its successor", async () => {
  const model = defineModel({
    id: 1,
    description: "Counter",
    settings: { stops: 0 },
    state: ({ settings }) => settings.stops,
    start: (responder) => () => responder.saveLater({ stops: responder.settings.stops + 1 }),
  });
  const rig = await simulatedRig({ model });
  rig.disk.delayMs = 50;
  await rig.load([{ model, uid: "7ff0:00000001", label: "New" }]);
  expect([rig.root().settings.stops, rig.root().state]).toEqual([1, 1]);
});

test("a responder that moves to another universe leaves its line", async () => {
  const rig = await simulatedRig({ model: stuck });
  await rig.load([{ model: stuck, uid: "7ff0:00000001", universe: 2 }]);
  expect(await rig.get(DEVICE_LABEL)).toBeUndefined();
  expect(await rig.exchange(rig.build("get", DEVICE_LABEL), 2)).toBeDefined();
});
