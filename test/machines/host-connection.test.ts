import { expect, test } from "bun:test";
import { hostConnectionMachine } from "../../machines/host-connection.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const CLOSED = ["closed", "hangUp", "cancelRequests", "releaseLevels"];
const RESET = ["cancelRequests", "releaseLevels", "restoreTiming"];

test("every state and transition is reached", () => expectFullCoverage(hostConnectionMachine));

test("a host gives up the line in responder mode, and a reset keeps the mode", () => {
  stepChart(hostConnectionMachine)
    .starts("open.controller")
    .ignores("controllerMode", "allAnswered")
    .on("reset", "open.controller", ...RESET)
    .on("responderMode", "open.responder", "cancelRequests", "releaseLevels")
    .ignores("responderMode")
    .on("reset", "open.responder", ...RESET)
    .on("controllerMode", "open.controller")
    .rests();
});

test.each([
  [[], true],
  [["responderMode"], false],
  [["hostFinished"], false],
  [["closed"], false],
])("after %j, driving the line is %p", (path, drives) => {
  expect(
    stepChart(hostConnectionMachine)
      .given(...path)
      .actor.getSnapshot()
      .hasTag("drivesLine"),
  ).toBe(drives);
});

test("a host that finishes sending is hung up on once it has its answers, or after 5 s", () => {
  const finishing = () => stepChart(hostConnectionMachine).on("hostFinished", "finishing").ignores("reset");
  finishing()
    .on("allAnswered", ...CLOSED)
    .ends();
  finishing()
    .after(5000, ...CLOSED)
    .ends();
});

test.each([[[]], [["responderMode"]], [["hostFinished"]]])("after %j, a closed socket frees everything", (path) => {
  stepChart(hostConnectionMachine)
    .given(...path)
    .on("closed", ...CLOSED)
    .ends();
});
