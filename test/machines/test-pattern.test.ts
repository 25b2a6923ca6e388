import { test } from "bun:test";
import { testPatternMachine } from "../../machines/test-pattern.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const start = (pattern, seconds = 1) => ({ type: "test.start", pattern, seconds });

test("a still pattern is shown once, and ends by itself", () => {
  stepChart(testPatternMachine)
    .starts("idle")
    .ignores("test.stop")
    .on(start("red", 5), "running.still", "beginTest", "showPattern")
    .after(5000, "idle", "endTest")
    .has({ pattern: null })
    .rests();
});

test("a chase is shown at each step", () => {
  stepChart(testPatternMachine)
    .on(start("chase"), "running.moving", "beginTest", "showPattern")
    .after(100, "running.moving", "showPattern")
    .after(100, "running.moving", "showPattern")
    .has({ step: 2 })
    .given(800)
    .starts("idle")
    .rests();
});

test("another pattern takes over, with its own time", () => {
  stepChart(testPatternMachine)
    .given(start("chase"), 950)
    .on(start("count", 2), "running.still", "beginTest", "showPattern")
    .has({ pattern: "count", step: 0 })
    .after(2000, "idle", "endTest");
});

test.each(["test.stop", "reset"])("%s ends it", (event) => {
  stepChart(testPatternMachine).given(start("all")).on(event, "idle", "endTest").has({ pattern: null }).rests();
});

test("every state and transition is reached", () => {
  expectFullCoverage(testPatternMachine, { events: [start("red"), start("chase")] });
});
