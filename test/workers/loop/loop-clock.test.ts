import { expect, test } from "bun:test";
import fc from "fast-check";
import { ManualClock } from "../../../base/clock.ts";
import { LoopClock } from "../../../workers/loop/loop-clock.ts";

function alarmDriven() {
  const time = new ManualClock();
  const clock = new LoopClock(() => {
    clock.hold();
    clock.runDue(time.now());
    clock.release();
  }, time);
  return { time, clock };
}

/** Sets and clears timers, some of which set another, and gives what fired and when. */
function play(steps, time, clock) {
  const [fired, timers] = [[], []];
  const set = (name, ms, nextMs) =>
    clock.setTimeout(() => {
      fired.push([name, time.now()]);
      if (nextMs !== null) set(`after ${name}`, nextMs, null);
    }, ms);
  for (const [index, { ms, nextMs, clears, passMs }] of steps.entries()) {
    timers.push(set(index, ms, nextMs));
    if (clears !== null) clock.clearTimeout(timers[clears % timers.length]);
    time.advance(passMs);
  }
  time.advance(100);
  return { fired, untilNext: time.untilNext };
}

test("its timers fire when and in the order that a plain clock's do, and leave no alarm behind", () => {
  const step = fc.record({
    ms: fc.nat(9),
    nextMs: fc.option(fc.nat(3)),
    clears: fc.option(fc.nat()),
    passMs: fc.nat(2),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 30, size: "max" }), (steps) => {
      const { time, clock } = alarmDriven();
      const plain = new ManualClock();
      expect(play(steps, time, clock)).toEqual(play(steps, plain, plain));
    }),
    { seed: 18, numRuns: 200 },
  );
});

test("the event loop has a timer only for the next one, and none while the clock is held", () => {
  const { time, clock } = alarmDriven();
  clock.setTimeout(() => {}, 9);
  clock.clearTimeout(clock.setTimeout(() => {}, 5));
  expect(time.untilNext).toBe(9);
  clock.hold();
  clock.setTimeout(() => {}, 2);
  expect([time.untilNext, clock.nextDueAt]).toEqual([undefined, 2]);
  clock.release();
  expect(time.untilNext).toBe(2);
});
