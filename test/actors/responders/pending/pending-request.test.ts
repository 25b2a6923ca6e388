import { expect, test } from "bun:test";
import { readU16 } from "../../../../base/bytes.ts";
import { DEVICE_HOURS, DEVICE_INFO, DEVICE_LABEL, defineModel, handle, IDENTIFY_DEVICE } from "../../../../index.ts";
import { ResponseType } from "../../../../protocol/rdm/message.ts";
import { nackReasonName } from "../../../../protocol/rdm/nack.ts";
import { ALL_DEVICES } from "../../../../protocol/rdm/uid.ts";
import { simulatedRig } from "../../../support/rig.ts";

const LIVE_ID = "rdm/pending-request";
const brief = ([{ responseType, data }]) =>
  responseType === ResponseType.ACK ? "ACK" : nackReasonName(readU16(data, 0));

async function rigWithSlowSet(table) {
  const gate = Promise.withResolvers();
  const set = async ({ hours }, responder) => {
    responder.send({ type: "identify.on" });
    await gate.promise;
    responder.save({ hours });
  };
  const parameters = [handle(DEVICE_HOURS, { set })];
  const model = defineModel({ id: 1, description: "Test", settings: { hours: 0 }, parameters });
  const rig = await simulatedRig({ model, ...table });
  const setLater = (parameter, values) => rig.post(rig.build("set", parameter, values));
  return { rig, gate, setLater, responder: rig.root().responder };
}

test("an abandoned SET and those behind it are refused, and nothing that they do later counts", async () => {
  const { rig, gate, setLater, responder } = await rigWithSlowSet();
  expect(responder.setsOver()).toBeUndefined();
  const heard = [setLater(DEVICE_HOURS, { hours: 7 }), setLater(DEVICE_LABEL, { label: "Behind" })];
  const over = responder.setsOver();
  responder.abandonSets();
  await over;
  expect(heard.map(brief)).toEqual(["HARDWARE_FAULT", "HARDWARE_FAULT"]);
  gate.resolve();
  await rig.advance(100);
  expect([rig.root().settings, rig.root().identify, rig.disk.owners.size]).toMatchObject([
    { hours: 0, label: "" },
    "off",
    0,
  ]);
  expect(await rig.set(DEVICE_LABEL, { label: "After" })).toEqual({});
});

test("a write on its way to the disk is not abandoned", async () => {
  const { rig, setLater, responder } = await rigWithSlowSet();
  rig.disk.delayMs = 200;
  const heard = setLater(DEVICE_LABEL, { label: "Kept" });
  responder.abandonSets();
  await rig.settle(responder.setsOver());
  expect([brief(heard), rig.disk.read("7ff0:00000001")]).toEqual(["ACK", { label: "Kept" }]);
});

test("what is answered at once, and a broadcast to handlers that are not slow, start no actor", async () => {
  const { rig } = await rigWithSlowSet({ count: 20 });
  await rig.get(DEVICE_INFO);
  await rig.set(IDENTIFY_DEVICE, { on: true });
  await rig.set(DEVICE_LABEL, { label: "All" }, { destination: ALL_DEVICES });
  await rig.advance(10);
  expect([rig.disk.owners.size, rig.services.registry.actors.has(LIVE_ID)]).toEqual([20, false]);
});

test("a watcher follows one request after another through each state", async () => {
  const { rig, gate, setLater } = await rigWithSlowSet();
  setLater(DEVICE_HOURS, { hours: 7 });
  setLater(DEVICE_LABEL, { label: "Behind" });
  const seen = new Set();
  rig.services.registry.actors
    .get(LIVE_ID)
    .watch(({ value, context }) => seen.add(`${context.about.split(" ")[1]} ${value.work}`));
  gate.resolve();
  await rig.advance(10);
  expect([...seen]).toEqual([
    ...["handling", "saving", "finished"].map((state) => `DEVICE_HOURS ${state}`),
    ...["waiting", "handling", "saving", "finished"].map((state) => `DEVICE_LABEL ${state}`),
  ]);
});
