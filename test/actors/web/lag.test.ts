import { expect, test } from "bun:test";
import { createServices } from "../../../actors/runtime/services.ts";
import { measureLag } from "../../../actors/web/lag.ts";
import { ManualClock } from "../../../base/clock.ts";

test("the lag is probed five times a second only while the metric is being read", async () => {
  const clock = new ManualClock();
  const { metrics } = createServices();
  measureLag({ clock, metrics });
  clock.advance(10_000);
  expect(clock.untilNext).toBe(10_000);
  await metrics.collect();
  expect(clock.untilNext).toBe(200);
  clock.advance(299_000);
  expect(clock.untilNext).toBe(200);
  clock.advance(1000);
  expect(clock.untilNext).toBe(10_000);
});
