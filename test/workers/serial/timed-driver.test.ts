import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { TimedDriver } from "../../../workers/serial/timed-driver.ts";

function timedLine(rate = 30) {
  const clock = new ManualClock();
  const line = { clock, calls: [], sentAt: [], failures: [], room: 513, lateMs: 0, gone: false };
  const uart = {
    setBreak(on) {
      if (line.gone) throw new Error("EIO");
      line.calls.push(on ? "break" : "mark");
    },
    sleep: (microseconds) => line.calls.push(microseconds),
    write(bytes) {
      line.calls.push(`${bytes.length}: ${bytes.subarray(0, 3)}`);
      line.sentAt.push(clock.now());
      return line.room;
    },
    discardOutput: () => line.calls.push("discard"),
  };
  const busyClock = {
    now: () => clock.now(),
    setTimeout: (callback, ms) => clock.setTimeout(callback, ms + line.lateMs),
    clearTimeout: (timer) => clock.clearTimeout(timer),
  };
  const onFailure = (problem) => line.failures.push(problem);
  return Object.assign(line, { driver: new TimedDriver({ uart, clock: busyClock, rate, onFrame() {}, onFailure }) });
}

const frame = (slots) => ["break", 176, "mark", 16, `513: 0,${slots}`];

test.each([1, 30, 40])("at a rate of %d, frames are steady however levels come, each behind a break", (rate) => {
  const { driver, clock, calls, sentAt } = timedLine(rate);
  for (let ms = 0; ms < 9995; ms += 5) {
    driver.send(Uint8Array.of(1, 2));
    clock.advance(5);
  }
  expect(calls).toEqual(
    Array(10 * rate)
      .fill(frame("1,2"))
      .flat(),
  );
  expect(sentAt.every((at, index) => Math.abs(at - (index * 1000) / rate) <= 1)).toBe(true);
});

test("after a busy spell, no frame is hurried and no break shortened", () => {
  const line = timedLine(40);
  line.driver.send(Uint8Array.of(1, 2));
  for (const lateMs of [20, 0, 500, 0]) {
    line.lateMs = lateMs;
    line.clock.advance(600);
  }
  expect(Math.min(...line.sentAt.slice(1).map((at, index) => at - line.sentAt[index]))).toBeGreaterThanOrEqual(23);
  expect(line.calls).toEqual(line.sentAt.flatMap(() => frame("1,2")));
});

test("a pause stops the frames and the timer; closing sends levels that are still unsent", () => {
  const { driver, clock, calls } = timedLine();
  driver.send(Uint8Array.of(1, 2));
  driver.pause();
  clock.advance(100);
  expect(clock.untilNext).toBeUndefined();
  driver.send(Uint8Array.of(3, 4));
  driver.send(Uint8Array.of(0, 0));
  driver.close();
  clock.advance(100);
  expect(calls).toEqual([...frame("1,2"), ...frame("3,4"), ...frame("0,0")]);
});

test.each([
  [{ gone: true }, "EIO"],
  [{ room: 10 }, "it takes no more data; unplug it and plug it in again"],
])("with %j it fails once, and stops", (fault, problem) => {
  const line = Object.assign(timedLine(), fault);
  line.driver.send(Uint8Array.of(1, 2));
  line.clock.advance(3000);
  expect([line.failures, line.clock.untilNext]).toEqual([[problem], undefined]);
});
