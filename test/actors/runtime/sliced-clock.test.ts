import { expect, test } from "bun:test";
import { SlicedClock } from "../../../actors/runtime/sliced-clock.ts";
import { ManualClock } from "../../../base/clock.ts";
import { nextTurn } from "../../../base/slices.ts";

test("timers that are due together run in order, in slices, and one can be cleared while it waits", async () => {
  const [clock, ran] = [new ManualClock(), []];
  const now = clock.now.bind(clock);
  clock.now = () => now() + ran.length * 0.01;
  const sliced = new SlicedClock(clock, () => {});
  const all = Array.from({ length: 1000 }, (_, at) => at);
  const timers = all.map((at) => sliced.setTimeout(() => ran.push(at), 10));
  clock.advance(10);
  expect(ran.length).toBeWithin(1, 100);
  sliced.clearTimeout(timers[900]);
  for (let turn = 0; turn < 100; turn++) await nextTurn();
  expect(ran).toEqual(all.filter((at) => at !== 900));
});
