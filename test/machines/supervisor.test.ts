import { test } from "bun:test";
import { supervisorMachine } from "../../machines/supervisor.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const [STARTING, RUNNING, RESTING] = ["alive.starting", "alive.running.listening", "alive.running.resting"];
const DOWN = ["backingOff", "terminate", "reportDown"];
const failed = { type: "failed", problem: "exited" };

test("every state and transition is reached", () => expectFullCoverage(supervisorMachine, { realGuards: ["hung"] }));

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

test("a worker with nothing to do is pinged every 12 s, and each second again once it has work", () => {
  stepChart(supervisorMachine, { guards: { hasNothingToDo: true } })
    .given("started", 1000)
    .on("pong", RESTING)
    .after(12_000, RUNNING, "ping")
    .on("pong", RESTING)
    .on("work", RUNNING)
    .after(1000, RUNNING, "ping")
    .answers({ hasNothingToDo: false })
    .on("pong", RUNNING)
    .ignores("work")
    .after(1000, RUNNING, "ping");
});

test("a worker that hangs at rest is found by the next ping and three more", () => {
  stepChart(supervisorMachine, { guards: { hasNothingToDo: true } })
    .given("started", 1000, "pong", 12_000, 3000)
    .after(1000, ...DOWN)
    .has({ problem: "hung" });
});

test("a stop ends the worker, if there is one, and reports no failure", () => {
  stepChart(supervisorMachine).given().on("stop", "stopped", "terminate").ends();
  stepChart(supervisorMachine).given("started").on("stop", "stopped", "terminate").ends();
  stepChart(supervisorMachine).given(failed).on("stop", "stopped").ends();
});
