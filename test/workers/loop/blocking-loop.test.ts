import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { nextTurn } from "../../../base/slices.ts";
import { BlockingLoop, LONGEST_STAY_MS, QUIET_MS } from "../../../workers/loop/blocking-loop.ts";

/** Requests come at the given times. */
function setUp(arrivals, work = {}) {
  const time = new ManualClock();
  const [waits, served] = [[], []];
  const requests = {
    isCalled: false,
    get hasMessages() {
      return arrivals[0] <= time.now();
    },
    wait(ms) {
      waits.push(ms);
      time.advance(Math.min(ms, (arrivals[0] ?? Number.POSITIVE_INFINITY) - time.now()));
    },
  };
  const serve = () => served.push(arrivals.shift());
  const loop = new BlockingLoop(requests, { serve, ...work }, time);
  const every = (ms, tick) =>
    loop.clock.setTimeout(() => {
      every(ms, tick);
      tick();
    }, ms);
  return { time, requests, loop, waits, served, every };
}

test("it serves each request as it comes, and ends once they stop", () => {
  const { time, loop, served } = setUp([0, 23, 46]);
  loop.run();
  expect([served, time.now()]).toEqual([[0, 23, 46], 46 + QUIET_MS]);
});

test("it runs a timer that falls due meanwhile, on time and ahead of a request", () => {
  const { time, loop, served } = setUp([0, 7.5]);
  loop.clock.setTimeout(() => served.push(`timer at ${time.now()}`), 7.5);
  loop.run();
  expect(served).toEqual([0, "timer at 7.5", 7.5]);
});

test("a distant timer is left to the event loop", () => {
  const { time, loop, waits } = setUp([]);
  const firedAt = [];
  loop.clock.setTimeout(() => firedAt.push(time.now()), 1000);
  loop.run();
  time.advance(2000);
  expect([waits, firedAt]).toEqual([[], [1000]]);
});

test("close timers keep it blocking, but the event loop has a turn between stays", async () => {
  const { time, loop, requests, every } = setUp([]);
  let scans = 0;
  every(5, () => scans++);
  loop.run();
  expect([time.now(), scans, time.untilNext]).toEqual([LONGEST_STAY_MS, 50, undefined]);
  // As when the ring's listener is woken in that turn.
  loop.run();
  await nextTurn();
  requests.isCalled = true;
  expect([time.now(), scans]).toEqual([2 * LONGEST_STAY_MS, 100]);
});

test("while it is called it does not block, and its requests and timers go on", () => {
  const { time, loop, requests, waits, served, every } = setUp([0]);
  requests.isCalled = true;
  every(5, () => served.push("scan"));
  loop.run();
  time.advance(10);
  expect([waits, served]).toEqual([[], [0, "scan", "scan"]]);
});

test("it blocks on a device that owes an answer, and otherwise on the requests", () => {
  let owed = 2;
  const awaitDevice = () => owed-- > 0 && (time.advance(15) ?? true);
  const { time, loop, waits } = setUp([0], { awaitDevice });
  loop.run();
  expect([waits.length, time.now()]).toEqual([1, 30 + QUIET_MS]);
});
