import { expect, test } from "bun:test";
import fc from "fast-check";
import { assign, createActor, createMachine, not, raise } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { StepTable } from "../../chart-tools/step-table.ts";
import { TableActor } from "../../chart-tools/table-actor.ts";
import { watchActor } from "../../chart-tools/watch.ts";
import { spiDriverMachine } from "../../machines/spi-driver.ts";

function onTable(table, implementations, clock, onError) {
  return new TableActor(table, implementations, { clock, onError });
}

function onXState({ chart }, implementations, clock, onError) {
  const actor = createActor(chart.provide(implementations), { clock });
  actor.subscribe({ error: onError });
  return {
    start: () => actor.start(),
    stop: () => actor.stop(),
    watch: (listener) => watchActor(actor, listener),
    send: (type) => actor.getSnapshot().status === "active" && actor.send({ type }),
  };
}

/**
 * Plays the moves, and returns every call and state. `dice` decides what each call does: a guard's answer, a delay's
 * length, and whether an action sends an event, stops the actor or throws.
 */
function trace(create, table, moves, dice) {
  const clock = new ManualClock();
  const events = table.chart.events;
  const [calls, states, timers] = [[], [], []];
  const roll = (name) => dice[calls.push([name, clock.now()]) % dice.length];
  const each = (names, use) => Object.fromEntries([...names].map((name) => [name, () => use(roll(name))]));
  const implementations = {
    guards: each(table.names.guards, (die) => die % 2 === 1),
    delays: each(table.names.delays.keys(), (die) => die % 3),
    actions: each(table.names.actions, (die) => {
      if (die === 50) throw new Error("thrown");
      if (die === 51) actor.stop();
      if (die % 7 === 3) actor.send(events[die % events.length]);
    }),
  };
  const actor = create(table, implementations, clock, (error) => calls.push(error.message));
  actor.watch(({ event, value }) => event !== "xstate.stop" && states.push([event, value]));
  actor.start();
  for (const move of moves) {
    if (move % 4 === 0) clock.advance(1);
    else actor.send(events[(move >> 2) % (events.length + 1)] ?? "unheardOf");
    timers.push(clock.untilNext);
  }
  // XState never reports the microstep in which an action throws, and leaves its timers to fire unheard.
  return calls.includes("thrown") ? { calls } : { calls, states, timers };
}

const numbers = (max) => fc.array(fc.noBias(fc.nat(max)), { minLength: 60, maxLength: 60 });
// The last dice stop the actor, which ends a play whose actions would send to each other for ever.
const plays = fc.tuple(
  numbers(999),
  numbers(150).map((dice) => [...dice, ...dice.toReversed(), ...Array(12).fill(51)]),
);

function expectSame(table, [moves, dice]) {
  expect(trace(onTable, table, moves, dice)).toEqual(trace(onXState, table, moves, dice));
}

test("the driver chart does what it does on XState's actor, also when actions send, stop or throw", () => {
  const table = new StepTable(spiDriverMachine);
  fc.assert(
    fc.property(plays, (play) => expectSame(table, play)),
    { seed: 1, numRuns: 200 },
  );
});

const actions = fc.subarray(["one", "two"]);
const transitionTo = (targets) =>
  fc.record(
    { target: fc.constantFrom(...targets), guard: fc.constantFrom("p", "q"), actions, reenter: fc.boolean() },
    { requiredKeys: [] },
  );
const IDS = ["a", "b", "b1", "b2", "c"];
const transitions = fc.array(transitionTo(IDS.map((id) => `#${id}`)), { minLength: 1, maxLength: 2 });
const stateNamed = (id, extra = {}) =>
  fc.record(
    {
      id: fc.constant(id),
      entry: actions,
      exit: actions,
      on: fc.record({ x: transitions, y: transitions }, { requiredKeys: ["x"] }),
      ...extra,
    },
    { requiredKeys: ["id", "on"] },
  );
const timed = (id, onTo) => ({
  after: fc.record({ [`${id}Time`]: transitions }),
  always: fc.record({ target: fc.constant(onTo), guard: fc.constantFrom("p", "q"), actions }),
});
const charts = fc
  .tuple(
    stateNamed("a"),
    stateNamed("b", timed("b", "#a")),
    stateNamed("b1", timed("b1", "#b2")),
    stateNamed("b2", timed("b2", "#c")),
    stateNamed("c", timed("c", "#a")),
  )
  .map(([a, b, b1, b2, c]) => ({
    id: "any",
    initial: "a",
    states: { a, b: { ...b, initial: "b1", states: { b1, b2 } }, c },
  }));

test("so does any chart that is accepted", () => {
  fc.assert(
    fc.property(charts, plays, (config, play) => expectSame(new StepTable(createMachine(config)), play)),
    { seed: 1, numRuns: 60, endOnFailure: true },
  );
});

const chartWith = (state, root = {}) =>
  createMachine({ id: "odd", initial: "a", states: { a: { on: { go: "b" } }, b: state }, ...root });

test.each([
  ["odd.b has a delay of 100 that has no name", { after: { 100: "a" } }],
  ['odd has "context"', { entry: "count" }, { context: { count: 0 } }],
  ["odd.b has actions that are not plain names", { entry: assign({ count: 1 }) }],
  ["odd.b has actions that are not plain names", { on: { go: { actions: raise({ type: "x" }) } } }],
  ["odd.b has actions that are not plain names", { exit: { type: "one", params: 1 } }],
  ["odd.b has guards that are not plain names", { always: { guard: not("p"), target: "a" } }],
  ['odd.b has "invoke"', { invoke: { src: "child" } }],
  ['odd.b has "type"', { type: "final" }],
  ['odd.b has the event "*"', { on: { "*": "a" } }],
  ["odd.b has an initial transition", { initial: { target: "c", actions: "one" }, states: { c: {} } }],
  ['odd.b.c has the delay "t"', { after: { t: "a" }, initial: "c", states: { c: { after: { t: "c" } } } }],
  ["it starts with a guard or a delay", { after: { t: "a" } }, { initial: "b" }],
])("a chart is refused when %s", (reason, ...parts) => {
  expect(() => new StepTable(chartWith(parts[0], parts[1]))).toThrow(`cannot run from a step table: ${reason}`);
});

test("a step that could loop for ever is refused before any of it runs", () => {
  const states = { c: { always: { guard: "p", target: "d" } }, d: { always: "c" } };
  const table = new StepTable(chartWith({ entry: "one", initial: "c", states }));
  const calls = [];
  const implementations = { actions: { one: () => calls.push("one") }, guards: { p: () => false }, delays: {} };
  onTable(table, implementations, new ManualClock(), ({ message }) => calls.push(message))
    .start()
    .send("go");
  expect(calls).toEqual([expect.stringContaining("its `always` transitions can loop")]);
});

test("a named action that only the chart implements is refused, not skipped", () => {
  const table = new StepTable(chartWith({ entry: "count" }).provide({ actions: { count: assign({ count: 1 }) } }));
  expect(() => onTable(table, { actions: {}, guards: {}, delays: {} })).toThrow('"count" is not among the actions');
});

test("an action that throws ends the actor, which reports the error and does not throw it at the sender", () => {
  const calls = [];
  const actions = {
    one() {
      throw new Error("thrown");
    },
    two: () => calls.push("two"),
  };
  const table = new StepTable(chartWith({ entry: ["one", "two"] }, { on: { other: { actions: "two" } } }));
  const actor = onTable(table, { actions }, new ManualClock(), ({ message }) => calls.push(message)).start();
  actor.send("go");
  actor.send("other");
  expect(calls).toEqual(["thrown"]);
});

test("an action's error is uncaught unless someone asked for it", async () => {
  const script = `
    import { createMachine } from "xstate";
    import { StepTable } from "./step-table.ts";
    import { TableActor } from "./table-actor.ts";
    const actions = { one() { throw new Error(["from", "action"].join(" ")); } };
    new TableActor(new StepTable(createMachine({ entry: "one" })), { actions }, {}).start();`;
  const child = Bun.spawn([process.execPath, "-e", script], {
    cwd: `${import.meta.dir}/../../chart-tools`,
    stderr: "pipe",
  });
  expect([await child.stderr.text(), await child.exited]).toEqual([expect.stringContaining("from action"), 1]);
});
