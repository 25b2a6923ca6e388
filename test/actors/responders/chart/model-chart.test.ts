import { expect, test } from "bun:test";
import { assign, createMachine } from "xstate";
import { defineModel } from "../../../../index.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";

async function three(config, more) {
  const model = defineModel({ id: 1, description: "Fan", chart: createMachine({ id: "fan", ...config }), ...more });
  const rig = await simulatedRig({ model, count: 3 });
  return Object.assign(rig, { each: (read) => [0, 1, 2].map((index) => read(rig.root(UID + index).view)) });
}

test("each responder starts where its own guards say, runs its own actions, and moves alone", async () => {
  const greeted = [];
  const states = {
    choosing: { always: [{ guard: "isOdd", target: "on" }, "off"] },
    on: { entry: "greet", on: { stop: "off" } },
    off: {},
  };
  const rig = await three(
    { initial: "choosing", states },
    { guards: { isOdd: ({ uid }) => uid % 2 === 1 }, actions: { greet: ({ uid }) => greeted.push(uid - UID) } },
  );
  expect([rig.each((fan) => fan.matches("on")), greeted]).toEqual([
    [true, false, true],
    [0, 2],
  ]);
  rig.root().send({ type: "stop" });
  expect(rig.each((fan) => fan.matches("on"))).toEqual([false, false, true]);
});

test("a first state's timer runs for each", async () => {
  const rig = await three({ initial: "off", states: { off: { after: { 100: "on" } }, on: {} } });
  await rig.advance(100);
  expect(rig.each((fan) => fan.matches("on"))).toEqual([true, true, true]);
});

test("a context that is worked out is not shared", async () => {
  let next = 1;
  for (const config of [{ context: () => ({ ticket: next++ }) }, { entry: assign({ ticket: () => next++ }) }]) {
    const rig = await three({ initial: "on", states: { on: {} }, ...config });
    expect(new Set(rig.each(({ context }) => context.ticket)).size).toBe(3);
  }
});
