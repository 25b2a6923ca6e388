import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { createMachine } from "xstate";
import { ChartCatalogue } from "../../actors/web/chart-catalogue.ts";
import { activeIds, describeChart, statesOf } from "../../chart-tools/definition.ts";
import { delaysOf, guardsOf } from "../../chart-tools/outline.ts";
import { checkConfig } from "../../config/schema.ts";
import { FORMATS, mermaidOf } from "../../visualiser/chart/export.ts";
import { layOut } from "../../visualiser/chart/layout.ts";
import { overlap, struck, textBox } from "../../visualiser/chart/shapes.ts";
import { eventFor } from "../../visualiser/chart/steps.ts";
import { play, testText } from "../../visualiser/simulate/sandbox.ts";
import { footlight, tempFolder } from "../support/gateway.ts";
import { GAUGE_FILE } from "../support/web-rig.ts";

setDefaultTimeout(60_000);

const CONFIG = { responder: [{ model: GAUGE_FILE }] };
// Through JSON, as the page gets them.
const CHARTS = Array.from(
  new ChartCatalogue(await checkConfig(CONFIG, "/")).entries.values(),
  ({ chart, name, source }) => JSON.parse(JSON.stringify({ name, source, ...describeChart(chart) })),
);
const EACH = CHARTS.map((chart) => [chart.name, chart]);

const holds = (outer, inner) =>
  inner.x >= outer.x &&
  inner.y >= outer.y &&
  inner.x + inner.width <= outer.x + outer.width &&
  inner.y + inner.height <= outer.y + outer.height;

test.each(EACH)("%s is drawn whole, with no text clipped, overlapped or struck through", async (_, { root }) => {
  const layout = await layOut(root);
  const labels = layout.arrows.flatMap(({ label }) => label ?? []);
  expect(layout.states.map(({ state }) => state.id)).toEqual(statesOf(root).map(({ id }) => id));
  expect(labels).toHaveLength(
    statesOf(root).flatMap(({ transitions }) => transitions.flatMap(({ targets }) => targets)).length,
  );
  expect(layout.states.filter((state) => !holds(state, textBox(state)))).toEqual([]);
  const boxes = [
    ...labels,
    ...layout.states.map((placed) => (placed.state.states.length > 0 ? textBox(placed) : placed)),
  ];
  expect(
    boxes.filter((box) => !holds(layout.states[0], box) || boxes.some((other) => other !== box && overlap(box, other))),
  ).toEqual([]);
  expect(struck(layout)).toEqual([]);
});

test.each(EACH)("XState reads the JSON of %s back as the same chart", (_, { root }) => {
  const again = describeChart(createMachine(JSON.parse(FORMATS.json.write(root))));
  const sorted = (state) =>
    statesOf(state).map(({ states, transitions, ...rest }) => ({ ...rest, transitions: new Set(transitions) }));
  expect(sorted(again.root)).toEqual(sorted(root));
});

test("names stay text in Mermaid and SVG", async () => {
  const { root } = CHARTS.at(-1);
  expect(mermaidOf(root)).toContain('state "#60;b#62;alarmed#60;/b#62;" as s');
  expect(await FORMATS.svg.write(root)).toContain(">&#60;b&#62;alarmed&#60;/b&#62;</text>");
});

/** Takes the moves that the sandbox offers, as the numbers choose. */
function walkOf(chart, choices) {
  const walk = {
    delays: Object.fromEntries(
      Object.keys(delaysOf(chart))
        .slice(0, 1)
        .map((name) => [name, 70]),
    ),
    moves: [],
  };
  for (const choice of choices) {
    const { state, untilNextTimer } = play(chart, walk).chart;
    const open = statesOf(chart.root).filter(({ id }) => activeIds(chart.root.id, state).includes(id));
    const offered = [
      ...open
        .flatMap(({ transitions }) => transitions.flatMap(({ trigger }) => eventFor(trigger) ?? []))
        .map((send) => ({ send })),
      ...guardsOf(chart).map((guard) => ({ guard, answer: choice % 3 > 0 })),
      ...[untilNextTimer ?? 100, 1000].map((advance) => ({ advance })),
    ];
    walk.moves.push(offered[choice % offered.length]);
  }
  return walk;
}

test("a walk through any chart, copied as a test, passes in another project; with a wrong state it fails", async () => {
  using folder = tempFolder();
  mkdirSync(join(folder.path, "node_modules"));
  symlinkSync(join(import.meta.dir, "../.."), join(folder.path, "node_modules/footlight"));
  for (const [seed, chart] of CHARTS.entries()) {
    const choices = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 40 });
    folder.write(`${chart.name}.test.ts`, testText(chart, walkOf(chart, choices)));
  }
  folder.write(
    "wrong.test.ts",
    testText(CHARTS[0], { delays: {}, moves: [{ send: "begun" }] }).replace('"sending"', '"idle"'),
  );
  const { stderr } = Bun.spawn([process.execPath, "test"], {
    cwd: folder.path,
    stdout: "ignore",
    stderr: "pipe",
    timeout: 50_000,
  });
  expect(await stderr.text()).toMatch(new RegExp(`\\b${CHARTS.length} pass\\n 1 fail`));
});

test("footlight charts writes each format, a config's own models too, and names a mistake", async () => {
  using folder = tempFolder();
  const charts = (...args) => footlight(["charts", ...args], { cwd: folder.path });
  const config = folder.write("footlight.toml", CONFIG);
  expect((await charts("flags", "gauge", "--config", config)).stdout).toBe("Wrote 6 files to charts\n");
  expect(readdirSync(join(folder.path, "charts")).sort().join(" ")).toBe(
    "flags.json flags.mmd flags.svg gauge.json gauge.mmd gauge.svg",
  );
  expect((await charts("spiDriver", "-f", "mermaid", "-o", "-")).stdout).toBe(mermaidOf(CHARTS[0].root));
  expect(await charts("flag")).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean "flags"?') });
});
