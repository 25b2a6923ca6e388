import { expect, test } from "bun:test";
import { inputScanMachine } from "../../machines/input-scan.ts";
import { testChart } from "../../testing/index.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

const sample = (levels, at) => ({ type: "sample", levels, at, debounceMs: 15 });
const seen = (chart) => [chart.state, chart.actions];

/** The image after each of these scans, which are 5 ms apart. */
async function imagesAfter(...scans) {
  const chart = await testChart("inputScan");
  chart.send("configured");
  return scans.map((levels, scan) => {
    chart.send(sample(levels, scan * 5));
    expect(chart.actions).toEqual(["publish"]);
    return chart.context.image;
  });
}

test("every state and transition is reached", () =>
  expectFullCoverage(inputScanMachine, { realGuards: true, events: [sample(0, 0), sample(1, 0), sample(1, 15)] }));

test("the chip is set up, then scanned; once lost it is left for 250 ms and set up again", async () => {
  const chart = await testChart("inputScan");
  expect(seen(chart)).toEqual(["configuring", ["configure"]]);
  chart.send("configured");
  expect(seen(chart)).toEqual([{ scanning: "unknown" }, ["startScans"]]);
  chart.send({ type: "lost", problem: "unplugged" });
  expect(seen(chart)).toEqual(["lost", ["stopScans", "reportLost"]]);
  chart.advance(249);
  expect(seen(chart)).toEqual(["lost", []]);
  chart.advance(1);
  expect(seen(chart)).toEqual(["configuring", ["configure"]]);
  chart.send({ type: "lost", problem: "unplugged" });
  expect(seen(chart)).toEqual(["lost", ["reportLost"]]);
});

test("the first scan is taken as it is, and a change must last 15 ms", async () => {
  expect(await imagesAfter(5, 4, 4, 4, 4)).toEqual([5, 5, 5, 5, 4]);
  expect(await imagesAfter(5, 4, 4, 4, 5, 4)).toEqual([5, 5, 5, 5, 5, 5]);
});

test("a pin that chatters does not hold up another", async () => {
  expect(await imagesAfter(0b00, 0b11, 0b01, 0b11, 0b01, 0b11)).toEqual([0, 0, 0, 0, 1, 1]);
});
