import { expect, test } from "bun:test";
import { DEVICE_HOURS, defineModel, handle } from "../../../index.ts";
import { simulatedRig, UID } from "../../support/rig.ts";

const cycle = { name: "loop" };
cycle.self = cycle;
const deep = Array.from({ length: 40 }).reduce((inner) => [inner], 1);

async function twoModels(parameters) {
  const model = (id) => defineModel({ id, description: `Model ${id}`, settings: { hours: 0, log: [] }, parameters });
  const rig = await simulatedRig({ model: model(1) }, { model: model(2), uid: "7ff0:00000002" });
  return { rig, faulty: rig.root().view, sound: rig.root(UID + 1).view };
}

test.each([
  ["hours cannot be stored: it is a bigint", 5n],
  ["hours cannot be stored: it is NaN", Number.NaN],
  ["hours cannot be stored: it is Infinity", Infinity],
  ["hours.self cannot be stored: it contains itself", cycle],
  ["hours[1] cannot be stored: it is undefined", [1, undefined]],
  ["hours.run cannot be stored: it is a function", { run() {} }],
  ["hours cannot be stored: it is of class Map", new Map()],
  ["nested more than 32 deep", deep],
])("%s, and another model's counter is written all the same", async (problem, hours) => {
  const { rig, faulty, sound } = await twoModels();
  sound.saveLater({ hours: 5 });
  expect(() => faulty.saveLater({ hours })).toThrow(problem);
  expect(() => faulty.save({ hours })).toThrow(problem);
  await rig.advance(60_000);
  expect([faulty.settings.hours, [...rig.disk.owners]]).toEqual([0, [["7ff0:00000002", { hours: 5 }]]]);
});

test("a value that is spoilt after it was saved is left out of the shared write", async () => {
  const { rig, faulty, sound } = await twoModels();
  const log = [1];
  faulty.saveLater({ hours: 2, log });
  sound.saveLater({ hours: 5 });
  log.push(2n);
  await rig.advance(60_000);
  expect([...rig.disk.owners.values()]).toEqual([{ hours: 2 }, { hours: 5 }]);
  expect(rig.log).toEqual(["error: saving failed: the setting log[1] cannot be stored: it is a bigint"]);
});

test("a SET whose value is spoilt before it is written is refused, and the next one works", async () => {
  const set = ({ hours }, responder) => {
    const log = [hours];
    responder.save({ log });
    if (hours === 0) log.push(Number.NaN);
  };
  const { rig, faulty } = await twoModels([handle(DEVICE_HOURS, { set })]);
  expect([await rig.set(DEVICE_HOURS, { hours: 0 }), faulty.settings.log]).toEqual(["HARDWARE_FAULT", []]);
  expect([await rig.set(DEVICE_HOURS, { hours: 1 }), faulty.settings.log]).toEqual([{}, [1]]);
});

test("bytes and dates come back as such after a restart", async () => {
  const model = defineModel({
    id: 1,
    description: "Test",
    settings: { curve: new Uint8Array(), serviced: new Date(0) },
  });
  const saved = { curve: Uint8Array.from({ length: 12 }, (_, at) => 255 - at), serviced: new Date(86_400_000) };
  const rig = await simulatedRig({ model });
  rig.root().view.save(saved);
  await rig.advance(10);
  await rig.load([{ model, uid: "7ff0:00000001", address: 2 }]);
  expect([rig.root().settings.curve, rig.root().settings.serviced, rig.log]).toEqual([saved.curve, saved.serviced, []]);
});
