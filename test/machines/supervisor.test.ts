import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { STABLE_AFTER_MS, supervisorMachine } from "../../machines/supervisor.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

function start() {
  const clock = new ManualClock();
  return { clock, actor: createActor(supervisorMachine, { clock }).start() };
}

test("every state and transition is reached", () => expectFullCoverage(supervisorMachine, { realGuards: true }));

test("back-off doubles to a limit, and a stable run resets it", () => {
  const { clock, actor } = start();
  const fail = () => {
    actor.send({ type: "failed", problem: "exited" });
    const wait = clock.untilNext;
    clock.advance(wait);
    return wait;
  };
  expect(Array.from({ length: 9 }, fail)).toEqual([50, 100, 200, 400, 800, 1600, 3200, 5000, 5000]);
  actor.send({ type: "started" });
  clock.advance(STABLE_AFTER_MS);
  expect(fail()).toBe(50);
});

test("a slow worker is left alone, and a silent one is not", () => {
  const { clock, actor } = start();
  actor.send({ type: "started" });
  for (let round = 0; round < 5; round++) {
    clock.advance(4000);
    actor.send({ type: "pong" });
  }
  expect(actor.getSnapshot().context.problem).toBe("");
  clock.advance(5000);
  expect(actor.getSnapshot()).toMatchObject({ value: "backingOff", context: { problem: "hung" } });
});
