import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { transportMachine } from "../../machines/transport.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

function start() {
  const clock = new ManualClock();
  const calls = [];
  const actions = {
    open: () => calls.push("open"),
    release: () => calls.push("release"),
    report: (_, { problem }) => calls.push(problem ?? "well"),
  };
  return { clock, calls, actor: createActor(transportMachine.provide({ actions }), { clock }).start() };
}

test("every state and transition is reached", () => {
  const events = ["unavailable", "failed"].map((type) => ({ type, reason: "why" }));
  expectFullCoverage(transportMachine, { events });
});

test("it waits for an address, says so, serves, and opens anew on a change", () => {
  const { actor, clock, calls } = start();
  actor.send({ type: "unavailable", reason: "no address" });
  clock.advance(1000);
  for (const type of ["opened", "changed", "close"]) actor.send({ type });
  expect(calls).toEqual(["open", "release", "no address", "open", "well", "release", "open", "release"]);
  expect(actor.getSnapshot().status).toBe("done");
});

test("failures back off up to a limit, and serving starts the count again", () => {
  const { actor, clock } = start();
  const fail = () => {
    actor.send({ type: "failed", reason: "refused" });
    const wait = clock.untilNext;
    clock.advance(wait);
    return wait;
  };
  expect(Array.from({ length: 7 }, fail)).toEqual([250, 500, 1000, 2000, 4000, 8000, 8000]);
  actor.send({ type: "opened" });
  expect(fail()).toBe(250);
});
