import { expect, test } from "bun:test";
import { flagsMachine, packFlags } from "../../machines/flags.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";
import { stepChart } from "../support/chart-steps.ts";

const reported = (packed) => ({ type: "reported", packed });

test("every state and transition is reached", () => {
  expectFullCoverage(flagsMachine, { events: [reported(7)], realGuards: true });
});

test.each([
  ["logOverflow", 1],
  ["txDrop", 2],
  ["txError", 4],
])("%s is packed as %d, and stays raised until a report that held it", (flag, bit) => {
  const chart = stepChart(flagsMachine, { region: flag }).starts("clear").on(flag, "raised");
  expect(packFlags(chart.actor.getSnapshot())).toBe(bit);
  chart
    .ignores(flag, reported(7 - bit))
    .rests()
    .on(reported(bit), "clear");
  expect(packFlags(chart.actor.getSnapshot())).toBe(0);
});

test("a report clears the flags that it held, and no others", () => {
  const { actor } = stepChart(flagsMachine).given("logOverflow", "txDrop", "txError", reported(3));
  expect(packFlags(actor.getSnapshot())).toBe(4);
});
