import { expect, test } from "bun:test";
import { spiDriverMachine } from "../../machines/spi-driver.ts";
import { testChart } from "../../testing/index.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

/** Begins a transfer and plays the moves: events, milliseconds or guards' answers. Gives each state and its actions. */
async function play(guards, ...moves) {
  const chart = await testChart("spiDriver", { guards, delays: { deviceTime: 50 } });
  return ["begun", ...moves].flatMap((move) => {
    if (typeof move === "object") {
      chart.setGuard(...move);
      return [];
    }
    if (typeof move === "number") chart.advance(move);
    else chart.send(move);
    return `${chart.state.waiting ?? chart.state}: ${chart.actions.join(" ")}`.trim();
  });
}

const POLLED = { needsTime: true, polls: true, deviceReady: false };
const [WRITE, COMPLETE, FAIL] = ["sending: write", "idle: complete offerBus", "idle: fail offerBus"];

test("every state and transition is reached", () => expectFullCoverage(spiDriverMachine));

test("a write completes when its message ends, or after the device's time", async () => {
  expect(await play({}, "exchanged")).toEqual([WRITE, COMPLETE]);
  expect(await play({ needsTime: true }, "exchanged", 49, 1)).toEqual([WRITE, "settling:", "settling:", COMPLETE]);
});

test("a read follows the wait", async () => {
  const steps = await play({ needsTime: true, stillSelected: true }, "exchanged", 50, "exchanged");
  expect(steps).toEqual([WRITE, "settling:", "reading: read", COMPLETE]);
});

test.each([false, true])("an answer that came with the write is not waited for (needsTime %p)", async (needsTime) => {
  expect(await play({ needsTime, hasAnswer: true }, "exchanged")).toEqual([WRITE, "idle: read complete offerBus"]);
});

test("a device is polled each millisecond until it is ready, even if that is at the time-out", async () => {
  const steps = await play(
    POLLED,
    "exchanged",
    50,
    "exchanged",
    1,
    ["deviceReady", true],
    ["timedOut", true],
    "exchanged",
  );
  expect(steps).toEqual([WRITE, "settling:", "polling: poll", "pausing:", "polling: poll", "reading: read"]);
});

test.each(["exchanged", "failed"])("a poll's time-out deselects, and fails once that has %s", async (end) => {
  const steps = await play({ ...POLLED, timedOut: true }, "exchanged", 50, "exchanged", end);
  expect(steps.slice(3)).toEqual(["givingUp: deselect", FAIL]);
});

test.each([
  ["write", {}, []],
  ["poll", POLLED, ["exchanged", 50]],
  ["read", { needsTime: true, stillSelected: true }, ["exchanged", 50]],
])("a failed %s fails the transfer and frees the bus", async (_, guards, moves) => {
  expect((await play(guards, ...moves, "failed", 100)).slice(-2)).toEqual([FAIL, "idle:"]);
});
