// Paints the plan on its canvas.
import type { Point } from "../chart/shapes.ts";
import type { Viewport } from "./camera.ts";
import { type Label, placeLabels, type Shown } from "./labels.ts";
import { isMissing, type Subject } from "./layout.ts";

const INKS = {
  backdrop: "#0b0d10",
  grid: "#151a20",
  centreLine: "#27303a",
  rim: "#4a5563",
  text: "#aab3bf",
  heading: "#e3e7ec",
  selected: "#f2b544",
  current: "#7fc4e8",
  bad: "#ff8577",
};
const FONT = '11px system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
/** Marks are plain squares, which are much quicker to paint, below this radius in pixels or above this number on screen. */
const [LEAST_ROUND, MAX_ROUND] = [3, 800];
/** With more marks on screen than this, none has a glow. */
const MAX_GLOWING = 400;
/** A dark fixture is this grey, so that it can still be seen. */
const DARK = 0x22;

type Context = CanvasRenderingContext2D;

/** What is on screen. It changes with the camera, and not with the levels. */
export interface Scene {
  viewport: Viewport;
  shown: Shown[];
  labels: Label[];
}

export interface Marking {
  /** Fixtures with no slot that is known to control their light. */
  unknown: ReadonlySet<string>;
  selection: ReadonlySet<string>;
  /** The fixture that is open, and the one under the pointer or the keyboard's cursor. */
  current: (string | undefined)[];
  /** The corners of a selection that is being dragged. */
  box: [Point, Point] | undefined;
  hasTrouble(fixture: Subject): boolean;
  isFound(fixture: Subject): boolean;
}

/** As 0xrrggbb. */
export type ColourOf = (id: string) => number;

export function sceneOf(context: Context, viewport: Viewport): Scene {
  const { layout, radius } = viewport;
  const shown = layout.marks
    .map((mark) => ({ mark, ...viewport.toScreen(mark) }))
    .filter((each) => viewport.holds(each, radius));
  const headings = layout.headings
    .map(({ text, ...at }) => ({ text, ...viewport.toScreen(at) }))
    .filter((each) => viewport.holds(each, 80));
  context.font = FONT;
  return { viewport, shown, labels: placeLabels(shown, headings, radius, (text) => context.measureText(text).width) };
}

const hex = (colour: number) => `#${colour.toString(16).padStart(6, "0")}`;

/** Lifts black to `DARK`, and leaves a full colour as it is. */
function bodyColour(colour: number): string {
  const lift = Math.round(DARK * (1 - Math.max(colour >> 16, (colour >> 8) & 255, colour & 255) / 255));
  return hex(colour + lift * 0x010101);
}

/** A line at each metre, or each ten, and a stronger one through the drawing's origin. */
function paintGrid(context: Context, viewport: Viewport): void {
  const { size, camera } = viewport;
  const step = camera.scale * 10 ** Math.max(0, Math.ceil(Math.log10(16 / camera.scale)));
  const origin = viewport.toScreen({ x: 0, y: 0 });
  context.fillStyle = INKS.grid;
  for (let x = origin.x % step; x < size.width; x += step) context.fillRect(Math.round(x), 0, 1, size.height);
  for (let y = origin.y % step; y < size.height; y += step) context.fillRect(0, Math.round(y), size.width, 1);
  context.fillStyle = INKS.centreLine;
  context.fillRect(Math.round(origin.x), 0, 1, size.height);
  context.fillRect(0, Math.round(origin.y), size.width, 1);
}

function paintGlow(context: Context, { x, y }: Point, reach: number, colour: number): void {
  const glow = context.createRadialGradient(x, y, 0, x, y, reach);
  glow.addColorStop(0, `${hex(colour)}b0`);
  glow.addColorStop(0.45, `${hex(colour)}30`);
  glow.addColorStop(1, `${hex(colour)}00`);
  context.fillStyle = glow;
  context.fillRect(x - reach, y - reach, 2 * reach, 2 * reach);
}

function outline(context: Context, { x, y }: Point, radius: number, isSquare: boolean): void {
  context.beginPath();
  if (isSquare) context.rect(x - 0.85 * radius, y - 0.85 * radius, 1.7 * radius, 1.7 * radius);
  else context.arc(x, y, radius, 0, 2 * Math.PI);
}

function stroke(context: Context, ink: string, width: number): void {
  context.strokeStyle = ink;
  context.lineWidth = width;
  context.stroke();
}

/** A cross for a fixture that is missing or lost, and a warning triangle for any other trouble. */
function paintTrouble(context: Context, { x, y, mark: { fixture } }: Shown, radius: number): void {
  const size = Math.max(4, 0.55 * radius);
  context.beginPath();
  if (isMissing(fixture) || fixture.lost) {
    for (const side of [-size, size]) {
      context.moveTo(x - side, y - size);
      context.lineTo(x + side, y + size);
    }
    stroke(context, INKS.bad, 2);
    return;
  }
  const [right, top] = [x + 0.8 * radius, y - 0.8 * radius];
  context.moveTo(right, top - size);
  context.lineTo(right + size, top + 0.7 * size);
  context.lineTo(right - size, top + 0.7 * size);
  context.closePath();
  stroke(context, INKS.backdrop, 2);
  context.fillStyle = INKS.bad;
  context.fill();
}

export function paint(
  context: Context,
  { viewport, shown, labels }: Scene,
  marking: Marking,
  colourOf: ColourOf,
): void {
  const { radius, size, layout } = viewport;
  const isPlain = radius < LEAST_ROUND || shown.length > MAX_ROUND;
  context.fillStyle = INKS.backdrop;
  context.fillRect(0, 0, size.width, size.height);
  if (layout.isDrawn) paintGrid(context, viewport);

  for (const each of shown.length <= MAX_GLOWING ? shown : []) {
    const { fixture } = each.mark;
    const colour = colourOf(fixture.id);
    if (colour && !marking.unknown.has(fixture.id) && marking.isFound(fixture))
      paintGlow(context, each, Math.min(3.2 * radius, radius + 24), colour);
  }
  for (const each of shown) {
    const { fixture } = each.mark;
    context.globalAlpha = marking.isFound(fixture) ? 1 : 0.15;
    context.fillStyle = bodyColour(colourOf(fixture.id));
    if (isPlain)
      context.fillRect(
        Math.round(each.x - radius),
        Math.round(each.y - radius),
        Math.round(2 * radius),
        Math.round(2 * radius),
      );
    else {
      outline(context, each, radius, marking.unknown.has(fixture.id));
      if (!isMissing(fixture)) context.fill();
      stroke(context, isMissing(fixture) ? INKS.bad : INKS.rim, 1);
    }
  }
  context.globalAlpha = 1;
  for (const each of shown) {
    const { fixture } = each.mark;
    const ring = (gap: number, ink: string) => {
      outline(context, each, radius + gap, isPlain || marking.unknown.has(fixture.id));
      stroke(context, ink, isPlain ? 1 : 2);
    };
    if (marking.selection.has(fixture.id)) ring(1.5, INKS.selected);
    if (marking.current.includes(fixture.id)) ring(4.5, INKS.current);
    if (marking.hasTrouble(fixture)) paintTrouble(context, each, radius);
  }

  Object.assign(context, { font: FONT, textAlign: "center", textBaseline: "top" });
  for (const { text, x, y, isHeading } of labels) {
    context.fillStyle = isHeading ? INKS.heading : INKS.text;
    context.fillText(text, x, y + 1);
  }
  if (!marking.box) return;
  const [from, to] = marking.box;
  context.beginPath();
  context.rect(from.x, from.y, to.x - from.x, to.y - from.y);
  context.fillStyle = `${INKS.selected}1f`;
  context.fill();
  stroke(context, INKS.selected, 1);
}
