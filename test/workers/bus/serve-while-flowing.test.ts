import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { nextTurn } from "../../../base/slices.ts";
import { DeadlineClock } from "../../../workers/bus/deadline-clock.ts";
import { QUIET_MS, serveWhileFlowing } from "../../../workers/bus/serve-while-flowing.ts";

/** Requests come at the given times. */
function setUp(arrivals) {
  const time = new ManualClock();
  const [waits, runs] = [[], []];
  const engine = { isBetweenJobs: false, run: () => runs.push(time.now()) };
  const wait = (ms) => {
    waits.push(ms);
    const comes = arrivals[0] <= time.now() + ms;
    time.advance(comes ? arrivals.shift() - time.now() : ms);
    return comes;
  };
  const clock = new DeadlineClock(time);
  return { time, clock, engine, waits, runs, serve: () => serveWhileFlowing({ wait }, engine, clock) };
}

test("it serves each request as it comes, and ends once they stop", async () => {
  const { time, runs, serve } = setUp([23, 46]);
  await serve();
  expect([runs, time.now()]).toEqual([[0, 23, 46], 46 + QUIET_MS]);
});

test("it never blocks past a timer", async () => {
  const { clock, waits, serve } = setUp([]);
  clock.setTimeout(() => {}, 1);
  await serve();
  expect(waits).toEqual([1, QUIET_MS - 1]);
});

test("it does not block while a job waits for its turn", async () => {
  const { engine, waits, serve } = setUp([]);
  engine.isBetweenJobs = true;
  const serving = serve();
  for (let turn = 0; turn < 3; turn++) await nextTurn();
  expect(waits).toEqual([]);
  engine.isBetweenJobs = false;
  await serving;
  expect(waits).toEqual([QUIET_MS]);
});
