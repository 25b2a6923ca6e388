import { test } from "bun:test";
import { timedLineMachine } from "../../machines/timed-line.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const FRAME = ["slots", "sendBreak", "sendMark", "sendSlots"];

test("every state and transition is reached", () => expectFullCoverage(timedLineMachine));

test("it sends a frame each period while it has levels, and otherwise rests", () => {
  stepChart(timedLineMachine, { delays: { restOfPeriod: 33 }, guards: { hasLevels: true } })
    .starts("idle")
    .on("levels", ...FRAME)
    .ignores("levels")
    .after(33, ...FRAME)
    .answers({ hasLevels: false })
    .after(33, "idle")
    .rests()
    .given("levels")
    .on("failed", "failed", "reportFailure")
    .ignores("failed", "levels")
    .rests();
});
