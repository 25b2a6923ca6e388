import { expect, test } from "bun:test";
import { MAX_WAITING_SETS } from "../../../actors/responders/pending/set-queue.ts";
import { COUNTER_WRITE_MS } from "../../../actors/responders/settings-write-behind.ts";
import { nextTurn } from "../../../base/slices.ts";
import {
  DEVICE_HOURS,
  DEVICE_LABEL,
  DMX_PERSONALITY,
  DMX_START_ADDRESS,
  defineModel,
  handle,
  LAMP_HOURS,
  nack,
  setting,
} from "../../../index.ts";
import { SLOW_SAVE_MS } from "../../../machines/pending-request.ts";
import { ResponseType } from "../../../protocol/rdm/message.ts";
import { ALL_DEVICES } from "../../../protocol/rdm/uid.ts";
import { simulatedRig, UID } from "../../support/rig.ts";

const model = defineModel({
  id: 1,
  description: "Test",
  personalities: [
    { name: "Small", slots: ["a"] },
    { name: "Large", slots: ["a"], repeat: 20 },
  ],
  settings: { hours: 0 },
  parameters: [
    setting(DEVICE_HOURS, "hours"),
    handle(LAMP_HOURS, {
      set({ hours }, responder) {
        responder.save({ hours });
        responder.send({ type: "identify.on" });
        return hours === 13 ? nack("WRITE_PROTECT") : undefined;
      },
    }),
  ],
});
const everyone = { destination: ALL_DEVICES };
const labels = (rig) => new Set([...rig.rig.responders.values()].map(({ root }) => root.settings.label));

test("a SET is acknowledged only once it is durable, and GETs are answered meanwhile", async () => {
  const rig = await simulatedRig({ model, label: "old" });
  rig.disk.delayMs = 300;
  const heard = rig.post(rig.build("set", DEVICE_LABEL, { label: "new" }));
  await rig.advance(299);
  expect(rig.post(rig.build("get", DEVICE_LABEL))).toMatchObject([{ data: new TextEncoder().encode("old") }]);
  expect(heard).toEqual([]);
  await rig.advance(1);
  expect(heard).toMatchObject([{ responseType: ResponseType.ACK }]);
  expect(rig.disk.read("7ff0:00000001")).toEqual({ label: "new" });
});

test("a very slow disk gives ACK_TIMER, and SETs behind it are bounded and kept in order", async () => {
  const rig = await simulatedRig({ model });
  rig.disk.delayMs = 2 * SLOW_SAVE_MS;
  const heard = Array.from({ length: MAX_WAITING_SETS + 2 }, (_, hours) =>
    rig.post(rig.build("set", DEVICE_HOURS, { hours })),
  );
  expect(heard.at(-1)).toMatchObject([{ responseType: ResponseType.NACK, data: Uint8Array.of(0, 7) }]);
  await rig.advance(SLOW_SAVE_MS);
  expect(heard[0]).toMatchObject([{ responseType: ResponseType.ACK_TIMER }]);
  rig.disk.delayMs = 0;
  await rig.advance(SLOW_SAVE_MS);
  expect(await rig.get(DEVICE_HOURS)).toEqual({ hours: MAX_WAITING_SETS });
});

test("a refused SET or a failed write changes neither settings nor chart", async () => {
  const rig = await simulatedRig({ model });
  const state = () => [rig.root().settings.hours, rig.root().identify];
  expect(await rig.set(LAMP_HOURS, { hours: 13 })).toBe("WRITE_PROTECT");
  rig.disk.failing = true;
  expect(await rig.set(LAMP_HOURS, { hours: 1 })).toBe("HARDWARE_FAULT");
  expect(state()).toEqual([0, "off"]);
  rig.disk.failing = false;
  await rig.set(LAMP_HOURS, { hours: 2 });
  expect(state()).toEqual([2, "lit"]);
});

test("an address and a personality must fit the universe together", async () => {
  const rig = await simulatedRig({ model, address: 494 });
  expect(await rig.set(DMX_PERSONALITY, { personality: 2 })).toBe("DATA_OUT_OF_RANGE");
  expect(await rig.set(DMX_PERSONALITY, { personality: 3 })).toBe("DATA_OUT_OF_RANGE");
  await rig.set(DMX_START_ADDRESS, { address: 493 });
  expect(await rig.set(DMX_PERSONALITY, { personality: 2 })).toEqual({});
  expect(await rig.set(DMX_START_ADDRESS, { address: 494 })).toBe("DATA_OUT_OF_RANGE");
});

test("a broadcast is one transaction, and a responder asked before its turn is not stale", async () => {
  const rig = await simulatedRig({ model, count: 3000 });
  const last = { destination: UID + 2999 };
  expect(rig.post(rig.build("set", DEVICE_LABEL, { label: "all" }, everyone))).toEqual([undefined]);
  expect(rig.post(rig.build("get", DEVICE_LABEL, {}, last))).toMatchObject([{ data: new TextEncoder().encode("all") }]);
  while (rig.disk.transactions === 0) await rig.advance(0);
  expect([rig.disk.transactions, rig.disk.owners.size, ...labels(rig)]).toEqual([1, 3000, "all"]);
});

test("a GET after a broadcast is not stale while an earlier SET waits for the disk", async () => {
  const rig = await simulatedRig({ model });
  rig.disk.delayMs = 100;
  rig.post(rig.build("set", DEVICE_LABEL, { label: "slow" }));
  rig.post(rig.build("set", DMX_START_ADDRESS, { address: 7 }, everyone));
  expect(await rig.get(DMX_START_ADDRESS)).toEqual({ address: 7 });
});

test("a SET right after a broadcast is not overwritten by it on disk", async () => {
  const rig = await simulatedRig({ model, count: 3000 });
  rig.post(rig.build("set", DEVICE_LABEL, { label: "all" }, everyone));
  await rig.set(DEVICE_LABEL, { label: "mine" });
  while (rig.disk.owners.size < 3000) await rig.advance(1);
  expect([rig.disk.read("7ff0:00000001").label, rig.root().settings.label]).toEqual(["mine", "mine"]);
});

test("nor is a SET that comes while the broadcast's write is being put together", async () => {
  const rig = await simulatedRig({ model, count: 20_000 });
  rig.post(rig.build("set", DEVICE_LABEL, { label: "all" }, everyone));
  while (!rig.root().rig.writeBehind.gathering) await nextTurn().then(() => rig.clock.advance(0));
  await rig.set(DEVICE_LABEL, { label: "mine" });
  while (rig.disk.owners.size < 20_000) await rig.advance(1);
  expect(rig.disk.read("7ff0:00000001").label).toBe("mine");
}, 30_000);

test("a broadcast that cannot be written is taken back", async () => {
  const rig = await simulatedRig({ model, count: 3, label: "first" });
  await rig.set(DEVICE_LABEL, { label: "kept" });
  Object.assign(rig.disk, { failing: true, delayMs: 10 });
  for (const label of ["lost", "lost too"]) await rig.set(DEVICE_LABEL, { label }, everyone);
  await rig.advance(100);
  expect([...labels(rig)]).toEqual(["kept", "first"]);
});

test("counters are written seldom, survive a failed write, and are written at the stop", async () => {
  const counting = defineModel({
    ...model,
    periodic: { everyMs: 60_000, run: (responder) => responder.saveLater({ hours: responder.settings.hours + 1 }) },
  });
  const rig = await simulatedRig({ model: counting, count: 5 });
  await rig.advance(4 * COUNTER_WRITE_MS);
  expect(rig.disk.transactions).toBe(4);
  rig.disk.failing = true;
  await rig.advance(COUNTER_WRITE_MS);
  rig.disk.failing = false;
  await rig.rig.stop();
  expect(rig.disk.read("7ff0:00000005")).toEqual({ hours: 75 });
});

test("stored values win over the config, unless they no longer suit it", async () => {
  const rig = await simulatedRig({ model });
  await rig.disk.write([{ owner: "7ff0:00000001", values: { address: 500, label: "stored", hours: "many", gone: 1 } }]);
  await rig.load([{ model, uid: "7ff0:00000001", label: "config", personality: 2 }]);
  expect(rig.root().settings).toMatchObject({ address: 1, label: "stored", hours: 0 });
  expect(rig.log).toContainEqual(expect.stringContaining("the stored address is not used: its 20 slots do not fit"));
  expect(rig.disk.read("7ff0:00000001").address).toBe(500);
});

test("a reload leaves unchanged responders running", async () => {
  const tables = (label) => [
    { model, uid: "7ff0:00000002", label },
    { model, uid: "7ff0:00000001" },
  ];
  const rig = await simulatedRig(...tables("before").reverse());
  const [same, changed] = [rig.root(), rig.root(UID + 1)];
  await rig.load(tables("after"));
  expect([rig.root() === same, rig.root(UID + 1) === changed, rig.root(UID + 1).settings.label]).toEqual([
    true,
    false,
    "after",
  ]);
});
