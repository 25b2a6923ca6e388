import { test } from "bun:test";
import { supervisorMachine } from "../../machines/supervisor.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const [STARTING, RUNNING] = ["alive.starting", "alive.running.listening"];
const DOWN = ["backingOff", "terminate", "reportDown"];
const failed = { type: "failed", problem: "exited" };

test("every state and transition is reached", () => expectFullCoverage(supervisorMachine, { realGuards: true }));

test("a worker that fails is ended, reported and started again, with a back-off that doubles to a limit", () => {
  const chart = stepChart(supervisorMachine).starts(STARTING, "spawn");
  for (const ms of [50, 100, 200, 400, 800, 1600, 3200, 5000, 5000])
    chart
      .on(failed, ...DOWN)
      .has({ problem: "exited" })
      .ignores("started", failed)
      .after(ms, STARTING, "spawn");
});

test.each([
  [1999, 100],
  [2000, 50],
])("after a failure and a run of %d ms, the next back-off is %d ms", (runMs, backOffMs) => {
  stepChart(supervisorMachine)
    .given(failed, 50)
    .on("started", RUNNING, "reportUp")
    .given(runMs)
    .on(failed, ...DOWN)
    .after(backOffMs, STARTING, "spawn");
});

test("a worker has 30 s to start", () => {
  stepChart(supervisorMachine)
    .given()
    .after(30_000, ...DOWN)
    .has({ problem: "did not start in time" });
});

test("a worker is pinged each second, has hung when four go unanswered, and its successor starts afresh", () => {
  const chart = stepChart(supervisorMachine).given("started");
  const pingFourTimes = () => {
    for (let ping = 0; ping < 4; ping++) chart.after(1000, RUNNING, "ping");
  };
  pingFourTimes();
  chart.on("pong", RUNNING);
  pingFourTimes();
  chart
    .after(1000, ...DOWN)
    .has({ problem: "hung" })
    .after(50, STARTING, "spawn")
    .on("started", RUNNING, "reportUp");
  pingFourTimes();
});

test("a stop ends the worker, if there is one, and reports no failure", () => {
  stepChart(supervisorMachine).given().on("stop", "stopped", "terminate").ends();
  stepChart(supervisorMachine).given("started").on("stop", "stopped", "terminate").ends();
  stepChart(supervisorMachine).given(failed).on("stop", "stopped").ends();
});
