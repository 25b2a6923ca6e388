import { expect, test } from "bun:test";
import { createActor, fromPromise } from "xstate";
import { gatewayMachine } from "../../machines/gateway.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

const STOP = ["stopParts in stopping.parts", "stopRig in stopping.rig", "stopWorkers in stopping.workers"];

/** Each piece of work notes the state in which it began, and ends when the test says. */
function start() {
  const calls = [];
  let underWay: PromiseWithResolvers<void>;
  const state = () => {
    const { value } = actor.getSnapshot();
    return typeof value === "string" ? value : `stopping.${value.stopping}`;
  };
  const work = (name) =>
    fromPromise(() => {
      calls.push(`${name} in ${state()}`);
      underWay = Promise.withResolvers();
      return underWay.promise;
    });
  const actors = Object.fromEntries(
    Object.keys(gatewayMachine.implementations.actors).map((name) => [name, work(name)]),
  );
  const actions = {
    answer: () => calls.push("answer"),
    keepError: (_, { error }) => calls.push(`keep ${error.message}`),
    logError: (_, { error }) => calls.push(`log ${error.message}`),
  };
  const actor = createActor(gatewayMachine.provide({ actors, actions }));
  actor.start();
  /** Takes events, "ok" for work that succeeds and errors for work that fails. Returns what the chart did. */
  async function play(...steps) {
    for (const step of steps) {
      if (step === "ok") underWay.resolve();
      else if (step instanceof Error) underWay.reject(step);
      else actor.send({ type: step });
      await new Promise(setImmediate);
    }
    return calls.splice(0);
  }
  return { play, state, problem: () => actor.getSnapshot().context.problem };
}

async function serving() {
  const gateway = start();
  await gateway.play("ok", "ok", "ok");
  return gateway;
}

test("every state and transition is reached", () => expectFullCoverage(gatewayMachine));

test("each piece of work begins once its state is entered, from the start to the stop", async () => {
  const { play, state } = start();
  expect(await play("ok", "ok", "ok")).toEqual([
    "openStore in starting",
    "prepare in preparing",
    "commit in committing",
    "answer",
  ]);
  expect(await play("stop", "ok", "ok", "ok")).toEqual(STOP);
  expect(state()).toBe("stopped");
});

test("a refused reload is aborted before it is answered, and its problem is kept until one is accepted", async () => {
  const { play, state, problem } = await serving();
  expect(await play("reload", new Error("busy"))).toEqual(["prepare in preparing", "keep busy", "abort in aborting"]);
  expect([await play("ok"), state(), problem()]).toEqual([["answer"], "serving", "busy"]);
  await play("reload", "ok");
  expect(problem()).toBe("busy");
  await play("ok");
  expect(problem()).toBeUndefined();
});

test("reloads take turns", async () => {
  const { play, state } = await serving();
  expect(await play("reload", "reload")).toEqual(["prepare in preparing"]);
  expect(await play("ok", "ok")).toEqual(["commit in committing", "answer", "prepare in preparing"]);
  expect([await play("ok", "ok"), state()]).toEqual([["commit in committing", "answer"], "serving"]);
});

test("edits of the rig take turns with reloads, and leave the config's problem as it was", async () => {
  const { play, problem } = await serving();
  expect(await play("reload", "editRig", "editRig", "reload")).toEqual(["prepare in preparing"]);
  expect((await play(new Error("busy"), "ok")).slice(2)).toEqual(["answer", "editRig in editingRig"]);
  expect(await play(new Error("duplicate"))).toEqual(["keep duplicate", "answer", "editRig in editingRig"]);
  expect([await play("ok"), problem()]).toEqual([["answer", "prepare in preparing"], "busy"]);
});

test("a stop aborts what is being prepared, and no waiting reload begins", async () => {
  const { play } = await serving();
  expect(await play("reload", "reload", "stop")).toEqual(["prepare in preparing"]);
  expect(await play("ok", "ok", "ok", "ok")).toEqual(["abort in aborting", "answer", ...STOP]);
});

test("a stop waits for a commit", async () => {
  const { play } = await serving();
  await play("reload", "ok");
  expect(await play("stop")).toEqual([]);
  expect(await play("ok")).toEqual(["answer", STOP[0]]);
});

test.each([
  ["the store", [], []],
  ["preparing", ["ok"], ["abort in aborting"]],
  ["committing", ["ok", "ok"], []],
])("a start that fails in %s stops all that had started", async (_, before, cleanUp) => {
  const { play, state } = start();
  await play(...before);
  const done = await play(new Error("no"), ...cleanUp.map(() => "ok"), "ok", "ok", "ok");
  expect([done, state()]).toEqual([["keep no", ...cleanUp, ...STOP], "stopped"]);
});

test("a reload that fails in its commit or its abort leaves the gateway serving", async () => {
  const { play, state, problem } = await serving();
  expect((await play("reload", "ok", new Error("late"))).slice(2)).toEqual(["keep late", "answer"]);
  expect((await play("reload", new Error("no"), new Error("stuck"))).slice(3)).toEqual(["log stuck", "answer"]);
  expect([state(), problem()]).toEqual(["serving", "no"]);
});

test("a step of the stop that fails is logged, and the rest are taken", async () => {
  const { play, state } = await serving();
  const done = await play("stop", new Error("a"), new Error("b"), new Error("c"));
  expect([done, state()]).toEqual([[STOP[0], "log a", STOP[1], "log b", STOP[2], "log c"], "stopped"]);
});
