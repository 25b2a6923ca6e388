import { expect, test } from "bun:test";
import { createMachine, fromPromise, setup } from "xstate";
import { DEVICE_HOURS, defineModel, handle, IDENTIFY_DEVICE, setting } from "../../../index.ts";
import { HANDLER_LIMIT_MS } from "../../../machines/pending-request.ts";
import { simulatedRig } from "../../support/rig.ts";

const DESK = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };
const model = (parts) => defineModel({ id: 1, description: "Test", settings: { hours: 0 }, ...parts });

test("a failing chart leaves mute and blackout as they were, and is left out if it keeps failing", async () => {
  const looks = [];
  const homing = { invoke: { src: fromPromise(() => Promise.reject(new Error("jam"))) } };
  const chart = createMachine({ id: "motor", initial: "idle", states: { idle: { on: { go: "homing" } }, homing } });
  const personalities = [{ name: "One", slots: ["a"] }];
  const output = (_, [level]) => looks.push(level);
  const rig = await simulatedRig({ model: model({ chart, personalities, output }), on_loss: "blackout" });
  const failAfter = async (ms) => {
    await rig.advance(ms);
    rig.root().send({ type: "go" });
    await rig.advance(1);
  };
  rig.levels.receive(1, DESK, Uint8Array.of(200));
  rig.levels.release(1, DESK);
  rig.root().send({ type: "mute" });
  await rig.advance(10);
  looks.length = 0;
  for (let round = 0; round < 5; round++) await failAfter(61_000);
  expect([rig.root().view.matches("idle"), rig.services.health.problems.size]).toEqual([true, 0]);
  for (let round = 0; round < 3; round++) await failAfter(1);
  expect([...rig.services.health.problems.values()]).toEqual(["it keeps failing, and is left out: jam"]);
  expect(rig.root().regions).toEqual({ discovery: "muted", identify: "off", signal: { lost: "blackout" } });
  expect(new Set(looks)).toEqual(new Set([0]));
  await rig.set(IDENTIFY_DEVICE, { on: true });
  expect(await rig.get(IDENTIFY_DEVICE)).toEqual({ on: true });
});

test("a handler that goes on after its SET was refused changes nothing", async () => {
  const gate = Promise.withResolvers();
  const set = async ({ hours }, responder) => {
    await gate.promise;
    responder.save({ hours });
    responder.send({ type: "identify.on" });
  };
  const rig = await simulatedRig({ model: model({ parameters: [handle(DEVICE_HOURS, { set })] }) });
  await rig.set(DEVICE_HOURS, { hours: 7 });
  await rig.advance(HANDLER_LIMIT_MS);
  gate.resolve();
  await rig.advance(10);
  expect([rig.root().settings.hours, rig.root().identify, rig.disk.owners.size]).toEqual([0, "off", 0]);
});

test("what a model saves while a SET is being written wins, in memory and on disk alike", async () => {
  const rig = await simulatedRig({ model: model({ parameters: [setting(DEVICE_HOURS, "hours")] }) });
  rig.disk.delayMs = 50;
  rig.post(rig.build("set", DEVICE_HOURS, { hours: 7 }));
  await rig.advance(10);
  rig.root().view.save({ hours: 99 });
  await rig.advance(200);
  expect([rig.root().settings.hours, rig.disk.read("7ff0:00000001").hours]).toEqual([99, 99]);
});

test("a guard of the chart's own is asked for each responder", async () => {
  let asked = 0;
  const chart = setup({ guards: { isFirst: () => asked++ === 0 } }).createMachine({
    id: "role",
    initial: "new",
    states: { new: { always: [{ guard: "isFirst", target: "leader" }, "follower"] }, leader: {}, follower: {} },
  });
  const rig = await simulatedRig({ model: model({ chart }), count: 3 });
  expect([...rig.rig.responders.values()].map(({ root }) => root.view.matches("leader"))).toEqual([true, false, false]);
});

test("a guard may read the context while the first state is chosen", async () => {
  const states = { cold: { always: { guard: "isHot", target: "hot" } }, hot: {} };
  const chart = createMachine({ id: "heat", context: { degrees: 90 }, initial: "cold", states });
  const rig = await simulatedRig({ model: model({ chart, guards: { isHot: ({ context }) => context.degrees > 50 } }) });
  expect([rig.root().view.matches("hot"), rig.log]).toEqual([true, []]);
});

test("a setting with no first value is refused, since it could not be loaded again", () => {
  expect(() => model({ settings: { hours: null } })).toThrow('its setting "hours" needs a first value');
});

test("an output that throws for ever hides no other failure, and many responders make one line", async () => {
  const fail = (problem) => () => {
    throw new Error(problem);
  };
  const personalities = [{ name: "One", slots: ["a"] }];
  const rig = await simulatedRig({
    model: model({ personalities, output: fail("no lamp"), changed: fail("no fan") }),
    count: 3,
  });
  for (let level = 0; level < 5; level++) rig.levels.receive(1, DESK, Uint8Array.of(level));
  await rig.advance(10);
  rig.root().view.save({ hours: 1 });
  expect(rig.log).toEqual(["error: output failed: no lamp", "error: changed failed: no fan"]);
});
