import { expect, test } from "bun:test";
import { spiDeviceMachine } from "../../machines/spi-device.ts";
import { testChart } from "../../testing/index.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

const seen = (chart) => [chart.state, chart.actions, chart.context.problem];

test("every state and transition is reached", () => expectFullCoverage(spiDeviceMachine));

test("the chart opens the device, and reports once that it works", async () => {
  const chart = await testChart("spiDevice");
  expect(seen(chart)).toEqual(["unproven", ["open"], undefined]);
  chart.send("worked");
  expect(seen(chart)).toEqual(["working", ["reportHealth"], undefined]);
  chart.send("worked");
  expect(chart.actions).toEqual([]);
});

test.each(["unproven", "working"])(
  "a fault when %s closes it for 250 ms, and lasts until a transfer works",
  async (from) => {
    const chart = await testChart("spiDevice");
    if (from === "working") chart.send("worked");
    chart.send({ type: "failed", problem: "EIO" });
    expect(seen(chart)).toEqual(["faulty", ["reportHealth", "release"], "EIO"]);
    chart.advance(249);
    chart.send({ type: "failed", problem: "another" });
    expect(seen(chart)).toEqual(["faulty", [], "EIO"]);
    chart.advance(1);
    expect(seen(chart)).toEqual(["unproven", ["open"], "EIO"]);
    chart.send("worked");
    expect(seen(chart)).toEqual(["working", ["reportHealth"], undefined]);
  },
);
