import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { BURST_MS, BYTES_PER_MS, LONGEST_REST_MS, readThrottle } from "../../../workers/serial/read-throttle.ts";

test("an input is held up only when it babbles, and never for long at a time", () => {
  const clock = new ManualClock();
  const throttle = readThrottle(clock);
  function msToRead(count, bytes, gapMs = 0) {
    const start = clock.now();
    for (let read = 0; read < count; read++) {
      clock.advance(throttle(bytes) + gapMs);
    }
    return clock.now() - start;
  }
  expect(msToRead(1000, 519, 1)).toBe(1000);
  expect(msToRead(1000, BYTES_PER_MS)).toBe(1000 - BURST_MS);
  expect(msToRead(1, 1e7)).toBe(LONGEST_REST_MS);
  expect(msToRead(44, 519, 23)).toBeLessThan(44 * 23 + 1);
});
