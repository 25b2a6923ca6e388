import { test } from "bun:test";
import { burnInMachine } from "../../machines/burn-in.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const HOUR_MS = 3_600_000;
const start = (hours) => ({ type: "burnIn.start", hours });

test("every state and transition is reached", () => {
  expectFullCoverage(burnInMachine, { realGuards: true, events: [start(2)] });
});

test("it counts the hours down, and reports after the last", () => {
  stepChart(burnInMachine)
    .starts("idle")
    .on(start(3), "burning")
    .has({ hoursLeft: 3 })
    .after(HOUR_MS, "burning")
    .has({ hoursLeft: 2 })
    .after(HOUR_MS, "burning")
    .after(HOUR_MS, "idle", "reportBurnIn")
    .has({ hoursLeft: 0 })
    .rests();
});

test("a new start begins a whole hour", () => {
  stepChart(burnInMachine).given(start(5), 1000).on(start(1), "burning").after(HOUR_MS, "idle", "reportBurnIn");
});

test.each(["burnIn.stop", "reset"])("%s ends it with no report", (event) => {
  stepChart(burnInMachine).given(start(2)).on(event, "idle").has({ hoursLeft: 0 }).rests();
});
