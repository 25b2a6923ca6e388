import { expect, test } from "bun:test";
import { createMachine } from "xstate";
import { MAX_QUEUED_MESSAGES, MAX_STATUS_MESSAGES } from "../../../actors/responders/message-queue.ts";
import {
  CLEAR_STATUS_ID,
  DEVICE_HOURS,
  DEVICE_INFO,
  DEVICE_LABEL,
  defineModel,
  handle,
  IDENTIFY_DEVICE,
  LAMP_HOURS,
  PROXIED_DEVICES,
  QUEUED_MESSAGE,
  STATUS_MESSAGES,
  SUB_DEVICE_STATUS_REPORT_THRESHOLD,
  setting,
} from "../../../index.ts";
import { HANDLER_LIMIT_MS } from "../../../machines/pending-request.ts";
import { ResponseType } from "../../../protocol/rdm/message.ts";
import { simulatedRig, UID } from "../../support/rig.ts";

const { ACK, ACK_OVERFLOW } = ResponseType;
const rigOf = (definition, table) =>
  simulatedRig({ model: defineModel({ id: 1, description: "Test", ...definition }), ...table });
const collect = (rig, type = "advisory", fields = {}) => rig.ask(rig.build("get", QUEUED_MESSAGE, { type }, fields));

test("with nothing to tell, both kinds of message give an empty list", async () => {
  const rig = await rigOf({});
  expect(await rig.get(STATUS_MESSAGES, { type: "advisory" })).toEqual({ messages: [] });
  expect(await collect(rig)).toMatchObject({
    pid: STATUS_MESSAGES.pid,
    responseType: ACK,
    messageCount: 0,
    data: new Uint8Array(),
  });
});

test("a slow handler is answered by ACK_TIMER, then by a queued message that can be asked for again", async () => {
  const late = Promise.withResolvers();
  const rig = await rigOf({
    parameters: [
      handle(LAMP_HOURS, { get: () => late.promise }),
      handle(DEVICE_HOURS, { get: async () => ({ hours: 1 }) }),
    ],
  });
  expect(await rig.get(DEVICE_HOURS)).toEqual({ hours: 1 });
  expect(await rig.get(LAMP_HOURS)).toBe("ACK_TIMER");
  expect((await collect(rig)).responseType).toBe(ResponseType.ACK_TIMER);
  late.resolve({ hours: 5 });
  await rig.advance(0);
  expect((await rig.ask(rig.build("get", DEVICE_INFO))).messageCount).toBe(1);
  const answer = { pid: LAMP_HOURS.pid, messageCount: 0, data: Uint8Array.of(0, 0, 0, 5) };
  expect(await collect(rig)).toMatchObject(answer);
  expect(await collect(rig, "last")).toMatchObject(answer);
  expect((await collect(rig)).pid).toBe(STATUS_MESSAGES.pid);
});

test.each([
  [
    "throws",
    () => {
      throw new Error("no fluid");
    },
    "no fluid",
  ],
  ["rejects", () => Promise.reject(new Error("no fluid")), "no fluid"],
  ["answers nonsense", () => ({ hours: "many" }), '"hours" must be a whole number'],
])("a handler that %s is a NACK and a log line", async (_, get, cause) => {
  const rig = await rigOf({ parameters: [handle(LAMP_HOURS, { get })] });
  expect(await rig.get(LAMP_HOURS)).toBe("HARDWARE_FAULT");
  expect(rig.log).toEqual([expect.stringContaining(`LAMP_HOURS failed: ${cause}`)]);
});

test("a SET handler that never ends does not block the responder for ever", async () => {
  const rig = await rigOf({ parameters: [handle(LAMP_HOURS, { set: () => new Promise(() => {}) })] });
  expect(await rig.set(LAMP_HOURS, { hours: 1 })).toBe("ACK_TIMER");
  await rig.advance(HANDLER_LIMIT_MS);
  expect(await rig.set(DEVICE_LABEL, { label: "free" })).toEqual({});
  expect(await collect(rig)).toMatchObject({ pid: LAMP_HOURS.pid, responseType: ResponseType.NACK });
});

test("a model's chart, hooks and output may all throw without harm", async () => {
  const fail = () => {
    throw new Error("oops");
  };
  const chart = createMachine({ id: "own", on: { "identify.on": { actions: fail } } });
  const rig = await rigOf({
    chart,
    personalities: [{ name: "One", slots: ["a"] }],
    start: fail,
    output: fail,
    periodic: { everyMs: 10, run: fail },
  });
  rig.levels.receive(1, { name: "desk", timeoutMs: Infinity }, Uint8Array.of(1));
  await rig.set(IDENTIFY_DEVICE, { on: true });
  await rig.advance(100);
  expect(rig.log).toEqual(["start", "output", "its chart", "periodic"].map((what) => `error: ${what} failed: oops`));
  expect(rig.root().chart.actor.getSnapshot()).toMatchObject({ status: "active", value: { signal: "live" } });
});

test("a long answer comes in parts of whole items, to each controller separately", async () => {
  const uids = Array.from({ length: 80 }, (_, index) => UID + index);
  const rig = await rigOf({ parameters: [handle(PROXIED_DEVICES, { get: () => ({ uids }) })] });
  const next = (source) => rig.ask(rig.build("get", PROXIED_DEVICES, {}, { source }));
  const parts = [await next(1), await next(2), await next(1), await next(1)].toSpliced(1, 1);
  expect(parts.map(({ responseType, data }) => [responseType, data.length])).toEqual([
    [ACK_OVERFLOW, 228],
    [ACK_OVERFLOW, 228],
    [ACK, 24],
  ]);
  expect(parts.flatMap(({ data }) => PROXIED_DEVICES.get.response.read(data).uids)).toEqual(uids);
  await rig.get(DEVICE_INFO, {}, { source: 2 });
  expect((await next(2)).data).toEqual(parts[0].data);
});

test("status messages are filtered by severity and threshold, repeatable, clearable and bounded", async () => {
  const rig = await rigOf({ subDevices: { model: defineModel({ id: 2, description: "Part" }), count: 2 } });
  const { view } = rig.root();
  const read = async (type) =>
    (await rig.get(STATUS_MESSAGES, { type })).messages.map(({ subDevice, type }) => `${subDevice} ${type}`);
  await rig.set(SUB_DEVICE_STATUS_REPORT_THRESHOLD, { threshold: "error" }, { subDevice: 2 });
  for (const device of [view, ...view.subDevices]) device.report({ severity: "warning", id: "overtemp" });
  view.report({ severity: "error", id: "overtemp", cleared: true });
  expect(await read("error")).toEqual(["0 error-cleared"]);
  expect(await read("last")).toEqual(["0 error-cleared"]);
  await rig.set(CLEAR_STATUS_ID);
  expect(await read("advisory")).toEqual(["1 warning"]);

  view.report({ severity: "error", id: "overtemp" });
  for (let count = 0; count < 1000; count++) view.report({ severity: "advisory", id: "ready" });
  const all = [];
  for (let some = await read("advisory"); some.length > 0; some = await read("advisory")) all.push(...some);
  expect([all.length, all[0]]).toEqual([MAX_STATUS_MESSAGES, "0 error"]);
});

test("news is queued once, and is current when collected", async () => {
  const rig = await rigOf({ settings: { hours: 0 }, parameters: [setting(LAMP_HOURS, "hours")] });
  for (const hours of [1, 2]) {
    rig.root().view.save({ hours });
    rig.root().view.announce(LAMP_HOURS, {});
  }
  expect(await collect(rig)).toMatchObject({ pid: LAMP_HOURS.pid, messageCount: 0, data: Uint8Array.of(0, 0, 0, 2) });
});

test("a child behind a proxy answers by ACK_TIMER, and refuses more than it can hold", async () => {
  const child = { model: defineModel({ id: 2, description: "Child" }), uid: "7ff0:00000002" };
  const rig = await rigOf({ proxy: { defaultChildren: [] } }, { child: [child] });
  const to = { destination: UID + 1 };
  for (let count = 0; count < MAX_QUEUED_MESSAGES; count++)
    expect(await rig.set(DEVICE_LABEL, { label: `${count}` }, to)).toBe("ACK_TIMER");
  expect(await rig.set(DEVICE_LABEL, { label: "refused" }, to)).toBe("PROXY_BUFFER_FULL");
  expect(rig.root(UID + 1).settings.label).toBe(`${MAX_QUEUED_MESSAGES - 1}`);
  expect(await collect(rig, "error", to)).toMatchObject({
    pid: DEVICE_LABEL.pid,
    commandClass: 0x31,
    messageCount: MAX_QUEUED_MESSAGES - 1,
  });
});
