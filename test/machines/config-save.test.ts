import { expect, test } from "bun:test";
import { createActor, fromPromise } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { CONFIRM_WITHIN_MS, configSaveMachine, UNDO_AGAIN_MS } from "../../machines/config-save.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

async function savedAndUnconfirmed(failures = 0) {
  const clock = new ManualClock();
  const done = [];
  const work = (name) =>
    fromPromise(async () => {
      if (done.push(name) <= failures) throw new Error("the disk is full");
    });
  const actors = { save: fromPromise(async () => true), keep: work("keep"), undo: work("undo") };
  const actor = createActor(configSaveMachine.provide({ actors }), { clock }).start();
  async function after(ms, type) {
    clock.advance(ms);
    if (type) actor.send({ type });
    await Bun.sleep(0);
    return [actor.getSnapshot().value, ...done];
  }
  await after(0, "save");
  return after;
}

test("every state and transition is reached", () => expectFullCoverage(configSaveMachine));

test("a change is undone after a minute, and no other is saved meanwhile", async () => {
  const after = await savedAndUnconfirmed();
  expect(await after(CONFIRM_WITHIN_MS - 1, "save")).toEqual(["unconfirmed"]);
  expect(await after(1)).toEqual(["idle", "undo"]);
});

test("a confirmed change stays", async () => {
  const after = await savedAndUnconfirmed();
  await after(1000, "confirm");
  expect(await after(CONFIRM_WITHIN_MS)).toEqual(["idle", "keep"]);
});

test("a change that cannot be kept is undone, and an undo that fails is tried again", async () => {
  const after = await savedAndUnconfirmed(2);
  expect(await after(0, "confirm")).toEqual(["undoFailed", "keep", "undo"]);
  expect(await after(UNDO_AGAIN_MS)).toEqual(["idle", "keep", "undo", "undo"]);
});
