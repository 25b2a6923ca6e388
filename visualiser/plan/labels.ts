// Which fixtures are named at this zoom. A label never covers a mark or another label.
import type { Box, Point } from "../chart/shapes.ts";
import { nameOf } from "../parts/text.ts";
import { isMissing, type Mark, type Subject } from "./layout.ts";

/** Its place is the middle of its top edge, on the screen. */
export type Label = Point & { text: string; isHeading?: boolean };
/** A mark, and its place on the screen. */
export type Shown = Point & { mark: Mark };

export const LINE_HEIGHT = 13;
/** Marks that are smaller than this, in pixels, are not named. */
const LEAST_RADIUS = 4;
const MAX_LETTERS = 22;
const MAX_LABELLED = 600;
const GRID = 32;

export const labelOf = (fixture: Subject): string =>
  isMissing(fixture) ? fixture.label || "Fixture" : nameOf(fixture);

/** The boxes on the screen that are in use. */
class Room {
  readonly #cells = new Map<number, Box[]>();

  add(box: Box): void {
    for (const key of cellsOf(box)) this.#cells.set(key, [...(this.#cells.get(key) ?? []), box]);
  }

  isFree(box: Box): boolean {
    const meets = ({ x, y, width, height }: Box) =>
      x < box.x + box.width && box.x < x + width && y < box.y + box.height && box.y < y + height;
    return !cellsOf(box).some((key) => this.#cells.get(key)?.some(meets));
  }
}

function cellsOf({ x, y, width, height }: Box): number[] {
  const keys: number[] = [];
  for (let row = Math.floor(y / GRID); row * GRID < y + height; row++)
    for (let column = Math.floor(x / GRID); column * GRID < x + width; column++) keys.push(row * 4096 + column);
  return keys;
}

/** Headings come first, then IDs, and names take the room that is left. */
export function placeLabels(
  shown: readonly Shown[],
  headings: readonly Label[],
  radius: number,
  widthOf: (text: string) => number,
): Label[] {
  const room = new Room();
  const labels: Label[] = [];
  function place(label: Label): boolean {
    const width = widthOf(label.text) + 6;
    const box = { x: label.x - width / 2, y: label.y, width, height: LINE_HEIGHT };
    if (!room.isFree(box)) return false;
    room.add(box);
    labels.push(label);
    return true;
  }

  const named = radius >= LEAST_RADIUS && shown.length <= MAX_LABELLED ? shown : [];
  for (const { x, y } of named) room.add({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius });
  for (const { text, x, y } of headings) place({ text, x: x + widthOf(text) / 2, y: y - LINE_HEIGHT, isHeading: true });
  const [below, middle] = [radius + 4, -LINE_HEIGHT / 2];
  const short = (text: string) => (text.length > MAX_LETTERS ? `${text.slice(0, MAX_LETTERS - 1)}…` : text);
  const idOf = ({ mark }: Shown) => short(mark.fixture.fixtureId ?? "");

  /** Names on only some of a truss would be clutter, so they wait until this share of them has room. */
  function placeNames(some: readonly Shown[], down: number, share: number): void {
    const first = labels.length;
    for (const { x, y, mark } of some) place({ text: short(labelOf(mark.fixture)), x, y: y + down });
    if (labels.length - first < share * some.length) labels.length = first;
  }

  const numbered = named.filter(idOf);
  const crowded = new Set(numbered.filter((each) => !place({ text: idOf(each), x: each.x, y: each.y + below })));
  for (const each of crowded) {
    const [text, { x, y }] = [idOf(each), each];
    const aside = radius + 4 + widthOf(text) / 2;
    const places = [
      { x: x + aside, y: y + middle },
      { x: x - aside, y: y + middle },
      { x, y: y - below - LINE_HEIGHT },
    ];
    places.some((at) => place({ text, ...at }));
  }
  placeNames(
    named.filter((each) => !idOf(each)),
    below,
    0.6,
  );
  placeNames(
    numbered.filter((each) => !crowded.has(each)),
    below + LINE_HEIGHT,
    0.9,
  );
  return labels;
}
