import { test } from "bun:test";
import { transportMachine } from "../../machines/transport.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const unavailable = { type: "unavailable", reason: "no address" };
const failed = { type: "failed", reason: "refused" };

test("every state and transition is reached", () => {
  expectFullCoverage(transportMachine, { events: [unavailable, failed] });
});

test("it looks for a missing address each second, says so, serves, and opens anew on a change", () => {
  stepChart(transportMachine)
    .starts("opening", "open")
    .on(unavailable, "waiting", "release", "report(no address)")
    .ignores("opened", "changed")
    .after(1000, "opening", "open")
    .on("opened", "serving", "report()")
    .has({ reason: undefined })
    .rests()
    .on("changed", "opening", "release", "open")
    .on("opened", "serving", "report()")
    .on(unavailable, "waiting", "release", "report(no address)")
    .after(1000, "opening", "open");
});

test("failures back off up to a limit, and serving starts the count again", () => {
  const chart = stepChart(transportMachine).given();
  const failAndWait = (ms) => chart.on(failed, "retrying", "release", "report(refused)").after(ms, "opening", "open");
  for (const ms of [250, 500, 1000, 2000, 4000, 8000, 8000]) failAndWait(ms);
  chart.on("opened", "serving", "report()");
  failAndWait(250);
});

test.each([[[]], [["opened"]], [[unavailable]], [[failed]]])("after %j, closing releases and ends it", (path) => {
  stepChart(transportMachine)
    .given(...path)
    .on("close", "closed", "release")
    .ends();
});
