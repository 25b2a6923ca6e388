// Written with `h`, since the command line runs this too, where no tsconfig.json says what JSX means.
import { h, type VNode } from "preact";
import type { TransitionDefinition } from "../../chart-tools/definition.ts";
import {
  type Box,
  type ChartLayout,
  FONT_SIZES,
  LABEL_PADDING,
  LINE_HEIGHT,
  type PlacedArrow,
  type PlacedState,
  type Point,
  STATE_PADDING,
} from "./shapes.ts";
import { isWithin, type Line } from "./words.ts";

export const BACKDROP = "#101317";
const LIT = "#f2b544";
const FONT = "ui-monospace, Menlo, 'DejaVu Sans Mono', Consolas, monospace";
const INKS = { name: "#e8ebef", trigger: "#cfd6df", guard: "#7fc4e8", note: "#98a2b0" };
const PARENT_FILLS = ["#14181d", "#181d23", "#1c2229"];
const CORNER = 7;

export interface Marks {
  active?: ReadonlySet<string>;
  /** States passed through a moment ago. */
  recent?: ReadonlySet<string>;
  /** Whether to light a transition: the one just taken, or those that can be. */
  isLit?(source: string, transition: TransitionDefinition): boolean;
  onPick?(transition: TransitionDefinition): void;
}

const round = (value: number) => Math.round(value * 10) / 10;

const rectangle = ({ x, y, width, height }: Box, look: object) =>
  h("rect", { x: round(x), y: round(y), width: round(width), height: round(height), ...look });

function text(lines: readonly Line[], { x, y }: Box, padding: number, ink: Partial<typeof INKS>) {
  return lines.map(({ text, tone }, row) => {
    const indent = text.startsWith(" ") ? FONT_SIZES[tone] : 0;
    const at = { x: round(x + padding + indent), y: round(y + padding + (row + 0.77) * LINE_HEIGHT) };
    const weight = tone === "name" ? "bold" : undefined;
    return h(
      "text",
      { ...at, fill: ink[tone] ?? INKS[tone], "font-size": FONT_SIZES[tone], "font-weight": weight },
      text.trim(),
    );
  });
}

function drawState(placed: PlacedState, all: PlacedState[], { active, recent }: Marks) {
  const { state, lines, x, y, width, height } = placed;
  const ancestors = all.filter((other) => isWithin(state.id, other.state.id));
  const [depth, isRegion] = [ancestors.length, ancestors.at(-1)?.state.type === "parallel"];
  const isLeaf = state.states.length === 0;
  const isActive = active?.has(state.id) === true;
  // The root and a region are active whenever anything in them is, which is no news.
  const isLit = isActive && (isLeaf || (depth > 0 && !isRegion));
  const look = {
    rx: 8,
    fill: isLeaf ? (isLit ? "#3d2f12" : "#252c35") : (PARENT_FILLS[depth] ?? PARENT_FILLS.at(-1)),
    stroke: isLit ? LIT : isLeaf && recent?.has(state.id) ? "#a17c35" : "#3a4451",
    "stroke-width": isLit && isLeaf ? 2 : 1,
    "stroke-dasharray": isRegion ? "5 4" : undefined,
  };
  const inner = { x: x + 3, y: y + 3, width: width - 6, height: height - 6 };
  return h(
    "g",
    { "data-state": state.id, "data-active": isActive ? "true" : undefined },
    rectangle(placed, look),
    state.type === "final" && rectangle(inner, { rx: 5, fill: "none", stroke: look.stroke }),
    text(lines, placed, STATE_PADDING, isLit ? { name: "#ffd98a", note: "#c9bb9a" } : {}),
  );
}

/** A path with rounded corners, and the triangle at its end. */
function shapesOf(points: Point[]): [line: string, head: string] {
  const towards = (from: Point, to: Point, most: number, aside = 0) => {
    const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
    const [alongX, alongY] = [(to.x - from.x) / length, (to.y - from.y) / length];
    const step = aside ? most : Math.min(most, length / 2);
    return `${round(from.x + alongX * step - alongY * aside)} ${round(from.y + alongY * step + alongX * aside)}`;
  };
  const line = points.map((point, at) => {
    const [before, after, here] = [points[at - 1], points[at + 1], towards(point, point, 0)];
    if (!before || !after) return `${before ? "L" : "M"}${here}`;
    return `L${towards(point, before, CORNER)}Q${here} ${towards(point, after, CORNER)}`;
  });
  const [tail, tip] = points.slice(-2);
  const head = tail && tip ? `M${towards(tip, tip, 0)}L${towards(tip, tail, 8, 4)}L${towards(tip, tail, 8, -4)}z` : "";
  return [line.join(""), head];
}

function drawArrow({ points, label }: PlacedArrow, { isLit }: Marks) {
  const colour = label && isLit?.(label.source, label.transition) ? LIT : "#6b7787";
  const [[line, head], [start]] = [shapesOf(points), points];
  return [
    h("path", { d: line, fill: "none", stroke: colour, "stroke-width": 1.3 }),
    h("path", { d: head, fill: colour }),
    !label && start && h("circle", { cx: round(start.x), cy: round(start.y), r: 4.5, fill: INKS.note }),
  ];
}

function drawLabel({ label }: PlacedArrow, { isLit, onPick }: Marks) {
  if (!label) return null;
  const lit = isLit?.(label.source, label.transition);
  return h(
    "g",
    lit && onPick ? { cursor: "pointer", onClick: () => onPick(label.transition) } : null,
    rectangle(label, { rx: 4, fill: BACKDROP, stroke: lit ? LIT : "#262d36" }),
    text(label.lines, label, LABEL_PADDING, lit ? { trigger: "#ffd98a" } : {}),
  );
}

/** The chart as an SVG group, styled by attributes alone so that it looks the same in a file. */
export function drawChart({ states, arrows }: ChartLayout, marks: Marks = {}): VNode {
  return h(
    "g",
    { "font-family": FONT },
    states.map((state) => drawState(state, states, marks)),
    arrows.map((arrow) => drawArrow(arrow, marks)),
    arrows.map((arrow) => drawLabel(arrow, marks)),
  ) as VNode;
}
