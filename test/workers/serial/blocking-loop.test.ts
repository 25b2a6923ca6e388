import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { DeadlineClock } from "../../../workers/bus/deadline-clock.ts";
import { serveWhileBusy } from "../../../workers/serial/blocking-loop.ts";

/** How long the loop keeps the thread, with a message every `gapMs`. */
function stayOf({ gapMs = 23, timerMs = undefined, awaitsAnswer = false, works = true }) {
  const time = new ManualClock();
  const clock = new DeadlineClock(time);
  clock.clearTimeout(clock.setTimeout(() => {}, 5));
  if (timerMs) clock.setTimeout(() => {}, timerMs + 0.5);
  const block = (ms) => time.advance(ms - 0.001) ?? true;
  const requests = { wait: (ms) => block(Math.min(ms, gapMs)) && gapMs <= ms, drain() {} };
  serveWhileBusy(requests, { awaitsAnswer: () => awaitsAnswer, read: (ms) => works && block(ms) }, clock);
  return Math.floor(time.now() + 0.4);
}

test.each([
  ["it has been quiet", { gapMs: 1000 }, 40],
  ["its supervisor is owed an answer", {}, 253],
  ["a timer is due", { timerMs: 30 }, 30],
  ["a timer is due while an answer is awaited", { timerMs: 15, awaitsAnswer: true }, 15],
  ["the device has failed", { awaitsAnswer: true, works: false }, 0],
])("the thread goes back to its event loop when %s", (_, conditions, ms) => {
  expect(stayOf(conditions)).toBe(ms);
});
