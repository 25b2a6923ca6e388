import type { StateValue } from "xstate";
import { outlineOf } from "../../chart-tools/outline.ts";
import { ChartUnderTest } from "../../chart-tools/walk.ts";
import type { ChartData } from "../../workers/web/messages.ts";

export type Move = { send: string } | { advance: number } | { guard: string; answer: boolean };

export interface Walk {
  /** The delays that differ from the outline's own. */
  delays: Record<string, number>;
  moves: Move[];
}

export interface Played {
  chart: ChartUnderTest;
  start: StateValue;
  results: { move: Move; state: StateValue; actions: string[] }[];
}

/** Takes a walk from the start, on a copy of the chart that has none of its effects. Throws if the chart does. */
export function play(definition: ChartData, { delays, moves }: Walk): Played {
  const chart = new ChartUnderTest(outlineOf(definition), { delays });
  const start = chart.state;
  const results = moves.map((move) => {
    if ("send" in move) chart.send(move.send);
    else if ("advance" in move) chart.advance(move.advance);
    else chart.setGuard(move.guard, move.answer);
    return { move, state: chart.state, actions: "guard" in move ? [] : chart.actions };
  });
  return { chart, start, results };
}

/** A value as it is written in TypeScript. */
function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const key = (name: string) => (/^[A-Za-z]\w*$/.test(name) ? name : JSON.stringify(name));
  const members = Object.entries(value).map(([name, inner]) => `${key(name)}: ${literal(inner)}`);
  return members.length > 0 ? `{ ${members.join(", ")} }` : "{}";
}

/** The walk as a file for `bun test`. */
export function testText(definition: ChartData, walk: Walk): string {
  const { name, source } = definition;
  const { start, results } = play(definition, walk);
  const options = {
    outline: true,
    strict: true,
    ...(source.subDevice && { subDevice: true }),
    ...(Object.keys(walk.delays).length > 0 && { delays: walk.delays }),
  };
  const steps = results.flatMap(({ move, state, actions }) => {
    if ("guard" in move) return `chart.setGuard(${literal(move.guard)}, ${move.answer});`;
    return [
      "send" in move ? `chart.send(${literal(move.send)});` : `chart.advance(${move.advance});`,
      `expect(chart.state).toEqual(${literal(state)});`,
      ...(actions.length > 0 ? [`expect(chart.actions).toEqual(${literal(actions)});`] : []),
    ];
  });
  const body = [
    ...(/[./]/.test(source.from ?? "")
      ? ["// The path is as the config has it: run this from the config's folder."]
      : []),
    `const chart = await testChart(${source.from === undefined ? "model" : literal(source.from)}, ${literal(options)});`,
    `expect(chart.state).toEqual(${literal(start)});`,
    ...steps,
  ];
  return [
    'import { expect, test } from "bun:test";',
    'import { testChart } from "footlight/testing";',
    ...(source.from === undefined ? [`import model from "./${name}.ts"; // wherever your program has this model`] : []),
    "",
    `test(${literal(`a walk through ${name}`)}, async () => {`,
    ...body.map((line) => `  ${line}`),
    "});",
    "",
  ].join("\n");
}
