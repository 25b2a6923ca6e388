// What a laid-out chart is made of. Charts are set in a monospaced face, so a text's size is known without a browser.
import type { StateDefinition, TransitionDefinition } from "../../chart-tools/definition.ts";
import type { Line } from "./words.ts";

export const FONT_SIZES = { name: 14, trigger: 12, guard: 12, note: 12 };
export const LINE_HEIGHT = 14;
export const STATE_PADDING = 5;
export const LABEL_PADDING = 2;
const GLYPH_WIDTH = 0.61;
const MAX_COLUMNS = 30;

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export type Box = Point & Size;

export type PlacedState = Box & { state: StateDefinition; lines: Line[] };

export interface PlacedArrow {
  points: Point[];
  /** Absent for the arrow to an initial state. */
  label?: Box & { lines: Line[]; source: string; transition: TransitionDefinition };
}

export interface ChartLayout extends Size {
  /** Parents come before their children. */
  states: PlacedState[];
  arrows: PlacedArrow[];
}

/** East Asian characters and emoji take two columns. */
const columnsOf = (text: string) => text.length + (text.match(/[\u2e80-\ud7ff\uf900-\uff60]/g)?.length ?? 0);

export function wrapped({ text, tone }: Line): Line[] {
  const rows = [""];
  for (const word of text.split(" ")) {
    const row = rows.pop() ?? "";
    const fits = row.length < 8 || columnsOf(`${row} ${word}`) <= MAX_COLUMNS;
    rows.push(...(fits ? [`${row}${row && " "}${word}`] : [row, `  ${word}`]));
  }
  return rows.map((row) => ({ text: row, tone }));
}

export function sizeOf(lines: readonly Line[], padding: number): Size {
  const widest = Math.max(...lines.map(({ text, tone }) => columnsOf(text) * FONT_SIZES[tone] * GLYPH_WIDTH));
  return { width: Math.ceil(widest) + 2 * padding, height: lines.length * LINE_HEIGHT + 2 * padding };
}

export function moved({ states, arrows, ...size }: ChartLayout, by: Point): ChartLayout {
  const move = <Placed extends Point>(placed: Placed) => ({ ...placed, x: placed.x + by.x, y: placed.y + by.y });
  const moveArrow = ({ points, label }: PlacedArrow) => ({ points: points.map(move), label: label && move(label) });
  return { ...size, states: states.map(move), arrows: arrows.map(moveArrow) };
}

export const overlap = (a: Box, b: Box): boolean =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** Where a state's own text is. */
export const textBox = ({ x, y, lines }: PlacedState): Box => ({
  x: x + STATE_PADDING,
  y: y + STATE_PADDING,
  ...sizeOf(lines, 0),
});

/** The states whose text an arrow runs through. */
export function struck({ states, arrows }: ChartLayout): PlacedState[] {
  const segments = arrows.flatMap(({ points }) =>
    points.slice(1).map(({ x, y }, at) => {
      const from = points[at] ?? { x, y };
      return {
        x: Math.min(x, from.x),
        y: Math.min(y, from.y),
        width: Math.abs(x - from.x),
        height: Math.abs(y - from.y),
      };
    }),
  );
  return states.filter((state) => segments.some((segment) => overlap(segment, textBox(state))));
}

/** One state with what lies in it, and nothing around it. */
export function partOf(layout: ChartLayout, part: PlacedState): ChartLayout {
  const isInside = ({ x, y }: Point) => overlap(part, { x, y, width: 0, height: 0 });
  const states = layout.states.filter((state) => state === part || isInside(state));
  return { ...layout, states, arrows: layout.arrows.filter(({ points }) => points.every(isInside)) };
}
