import { expect, test } from "bun:test";
import { and, assign, createActor, createMachine, enqueueActions, fromCallback, not, or, raise, stateIn } from "xstate";
import { ManualClock } from "../../../../base/clock.ts";
import { defineModel } from "../../../../index.ts";
import { simulatedRig, UID } from "../../../support/rig.ts";

const COUNT = 4;
const choosing = (guard) => ({
  initial: "new",
  states: { new: { always: [{ guard, target: "a" }, "b"] }, a: {}, b: {} },
});

/** Each takes `odd`, whose answer alternates, and `note`, which records an action. It gives a chart's config and names. */
const CHARTS = {
  "a guard on onDone": ({ odd }) => [
    {
      initial: "boot",
      states: {
        boot: { initial: "end", states: { end: { type: "final" } }, onDone: [{ guard: odd, target: "a" }, "b"] },
        a: {},
        b: {},
      },
    },
  ],
  "a guard on a raised event": ({ odd }) => [
    {
      initial: "new",
      states: {
        new: { entry: raise({ type: "pick" }), on: { pick: [{ guard: odd, target: "a" }, "b"] } },
        a: {},
        b: {},
      },
    },
  ],
  "guards within and, or and not": ({ odd }) => [choosing(and([or([not("odd")])])), { guards: { odd } }],
  "a guard with params": ({ odd }) => [choosing({ type: "is", params: odd }), { guards: { is: (_, yes) => yes } }],
  "a check in enqueueActions": ({ odd }) => [
    {
      context: { on: false },
      entry: enqueueActions(({ check, enqueue }) => check(odd) && enqueue.assign({ on: true })),
    },
  ],
  "an assign that at first changes nothing": ({ odd }) => [{ context: { on: true }, entry: assign({ on: odd }) }],
  "a context function": ({ odd }) => [{ context: () => ({ on: odd() }) }],
  "a context key named responder": () => [
    {
      context: { responder: "mine" },
      on: { go: { actions: assign({ responder: ({ context }) => `${context.responder}!` }) } },
    },
  ],
  "entry actions that send": ({ note }) => [
    {
      initial: "a",
      states: {
        a: { entry: [({ self }) => self.send({ type: "go" }), note("entered a")], on: { go: "b" } },
        b: { entry: note("entered b") },
      },
    },
  ],
  "a delay that is worked out": ({ odd }) => [
    { initial: "a", states: { a: { after: { wait: "b" } }, b: {} } },
    { delays: { wait: () => (odd() ? 50 : 500) } },
  ],
  "a delayed raise": () => [
    { initial: "a", states: { a: { entry: raise({ type: "up" }, { delay: 50 }), on: { up: "b" } }, b: {} } },
  ],
  "an invoked actor": ({ odd }) => [
    {
      initial: "a",
      states: {
        a: {
          invoke: { src: fromCallback(({ sendBack }) => void (odd() && sendBack({ type: "up" }))) },
          on: { up: "b" },
        },
        b: {},
      },
    },
  ],
  "stateIn by value": () => [
    { initial: "a", states: { a: { on: { go: { guard: stateIn("a"), target: "b" } } }, b: {} } },
  ],
  "a final state": ({ note }) => [
    {
      initial: "a",
      on: { go: ".a" },
      states: { a: { after: { 50: "end" } }, end: { type: "final" } },
      exit: note("done"),
    },
  ],
  "a root that is entered again": ({ note }) => [
    { entry: note("entered"), initial: "a", on: { go: { target: ".a", reenter: true } }, states: { a: {} } },
  ],
};

function build(make) {
  const notes = [];
  let asked = 0;
  const [config, names] = make({ odd: () => asked++ % 2 === 0, note: (text) => () => notes.push(text) });
  return { notes, chart: createMachine({ id: "own", ...config }, names) };
}

test.each(Object.entries(CHARTS))("%s behaves as under createActor", async (_, make) => {
  const [plain, ours, clock] = [build(make), build(make), new ManualClock()];
  const actors = Array.from({ length: COUNT }, () => createActor(plain.chart, { clock }).start());
  const rig = await simulatedRig({
    model: defineModel({ id: 1, description: "Test", chart: ours.chart }),
    count: COUNT,
  });
  const views = actors.map((_, index) => rig.root(UID + index).view);
  const compare = () => {
    const snapshots = actors.map((actor) => actor.getSnapshot());
    const shown = views.map((view, index) => [view.matches(snapshots[index].value), view.context]);
    expect(shown).toEqual(snapshots.map(({ context }) => [true, context]));
    expect([ours.notes, rig.log]).toEqual([plain.notes, []]);
  };
  compare();
  clock.advance(100);
  await rig.advance(100);
  compare();
  for (const actor of actors) if (actor.getSnapshot().status === "active") actor.send({ type: "go" });
  for (const view of views) view.send({ type: "go" });
  compare();
});

test("an entry action reads its own responder from the context", async () => {
  const entry = assign({ uid: ({ context }) => context.responder.uid });
  const chart = createMachine({ id: "own", context: { uid: 0 }, entry });
  const rig = await simulatedRig({ model: defineModel({ id: 1, description: "Test", chart }), count: 3 });
  expect([0, 1, 2].map((index) => rig.root(UID + index).view.context.uid)).toEqual([UID, UID + 1, UID + 2]);
});
