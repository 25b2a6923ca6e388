// Where each fixture is drawn. Lengths are in metres, and y runs down the screen.
import type { Fixture, MissingFixture } from "../../workers/web/messages.ts";
import type { Box, Point } from "../chart/shapes.ts";

export type Side = "above" | "front";
export type Subject = Fixture | MissingFixture;
export type Mark = Point & { fixture: Subject };

export interface Layout {
  marks: Mark[];
  /** Of the universes, over the fixtures that have no position. */
  headings: (Point & { text: string })[];
  /** No two marks are closer than this. */
  spacing: number;
  bounds: Box;
  /** Whether any mark is where a drawing puts it. */
  isDrawn: boolean;
}

const [LEAST_SPACING, MOST_SPACING] = [0.05, 0.6];
const SAMPLED = 100;
/** The room for a fixture that has no position, in spacings. It leaves some for a name. */
const CELL = { width: 2.6, height: 2 };
/** The grid in which neighbours are looked for. Cells this far apart share a number, which only costs a comparison. */
const GRID_WIDTH = 4096;
const NEIGHBOURS = [0, -1, 1].flatMap((down) => [0, -1, 1].map((right) => down * GRID_WIDTH + right));
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

export const isMissing = (fixture: Subject): fixture is MissingFixture => "missing" in fixture;

const isAtOrigin = ({ position }: Subject) => position?.every((length) => length === 0);

/** A desk that knows no positions exports every fixture at the origin, so several there count as having none. */
export function positionsOf(fixtures: readonly Subject[]): Map<string, NonNullable<Subject["position"]>> {
  const isOriginCrowded = fixtures.filter(isAtOrigin).length > 1;
  return new Map(
    fixtures.flatMap((each) =>
      each.position && !(isOriginCrowded && isAtOrigin(each)) ? [[each.id, each.position]] : [],
    ),
  );
}

function boundsOf(points: readonly Point[], margin: number): Box {
  let [left, top, right, bottom] = [points[0]?.x ?? 0, points[0]?.y ?? 0, points[0]?.x ?? 0, points[0]?.y ?? 0];
  for (const { x, y } of points)
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  return { x: left - margin, y: top - margin, width: right - left + 2 * margin, height: bottom - top + 2 * margin };
}

/** A little less than the usual distance between neighbours, so that most marks stay where they hang. */
function spacingOf(marks: readonly Mark[]): number {
  const sample = marks.filter((_, at) => at % Math.ceil(marks.length / SAMPLED) === 0);
  const gaps = sample.map(({ x, y }) =>
    marks.reduce((least, other) => {
      const gap = Math.sqrt((other.x - x) ** 2 + (other.y - y) ** 2);
      return gap >= LEAST_SPACING ? Math.min(least, gap) : least;
    }, Number.POSITIVE_INFINITY),
  );
  return Math.min(MOST_SPACING, 0.9 * (gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? 1));
}

/** Moves each mark that would cover another along a spiral, to the nearest free place. */
function spreadOut(marks: readonly Mark[], spacing: number): void {
  const cells = new Map<number, Point[]>();
  const turns = new Map<number, number>();
  const cellOf = ({ x, y }: Point) => Math.floor(y / spacing) * GRID_WIDTH + Math.floor(x / spacing);
  function isTaken(point: Point): boolean {
    const cell = cellOf(point);
    const isNear = ({ x, y }: Point) => (x - point.x) ** 2 + (y - point.y) ** 2 < spacing ** 2;
    return NEIGHBOURS.some((step) => cells.get(cell + step)?.some(isNear));
  }
  const take = (mark: Mark) => cells.set(cellOf(mark), [...(cells.get(cellOf(mark)) ?? []), mark]);
  const covered: Mark[] = [];
  for (const mark of marks) {
    if (isTaken(mark)) covered.push(mark);
    else take(mark);
  }
  for (const mark of covered) {
    const [home, { x, y }] = [cellOf(mark), mark];
    let turn = turns.get(home) ?? 0;
    for (; isTaken(mark); turn++) {
      const reach = spacing * Math.sqrt(1.01 + turn / 8);
      Object.assign(mark, {
        x: x + reach * Math.sin(turn * GOLDEN_ANGLE),
        y: y - reach * Math.cos(turn * GOLDEN_ANGLE),
      });
    }
    turns.set(home, turn);
    take(mark);
  }
}

/** A block for each universe, in address order. The blocks fill rows, so that the whole is about as wide as `shape` asks. */
function byUniverse(fixtures: readonly Subject[], corner: Point, spacing: number, shape: number) {
  const [width, height] = [CELL.width * spacing, CELL.height * spacing];
  const sorted = fixtures.toSorted((a, b) => a.universe - b.universe);
  const groups = Map.groupBy(sorted, ({ universe }) => universe);
  const across = Math.max(3, Math.ceil(Math.sqrt(((fixtures.length + 4 * groups.size) * shape * height) / width)));
  const marks: Mark[] = [];
  const headings: Layout["headings"] = [];
  let [column, top, bottom] = [0, 0, 0];
  for (const [universe, members] of groups) {
    const columns = Math.min(across, members.length, Math.max(16, Math.ceil(Math.sqrt(members.length * shape))));
    if (column + columns > across) [column, top] = [0, bottom];
    const at = (right: number, down: number) => ({
      x: corner.x + (column + right) * width,
      y: corner.y + (top + down) * height,
    });
    headings.push({ ...at(-0.3, 0), text: `Universe ${universe}` });
    for (const [nth, fixture] of members.entries())
      marks.push({ ...at(nth % columns, 0.6 + Math.floor(nth / columns)), fixture });
    bottom = Math.max(bottom, top + Math.ceil(members.length / columns) + 0.8);
    column += columns + 1;
  }
  return { marks, headings };
}

/** `shape` is the screen's width over its height. Fixtures with no position go beneath the others. */
export function layOut(fixtures: readonly Subject[], side: Side, shape: number): Layout {
  const positions = positionsOf(fixtures);
  const drawn: Mark[] = [];
  const others: Subject[] = [];
  for (const fixture of fixtures) {
    // A sub-device hangs where its fixture does.
    const position = positions.get(fixture.id.replace(/\/\d+$/, ""));
    if (position) drawn.push({ x: position[0], y: -position[side === "above" ? 1 : 2], fixture });
    else others.push(fixture);
  }
  const spacing = spacingOf(drawn);
  spreadOut(drawn, spacing);
  const stage = boundsOf(drawn, 0);
  const rest = byUniverse(others, { x: stage.x, y: stage.y + stage.height + 4 * spacing }, spacing, shape);
  const marks = drawn.concat(rest.marks);
  const bounds = boundsOf([...marks, ...rest.headings], spacing);
  return { marks, headings: rest.headings, spacing, bounds, isDrawn: drawn.length > 0 };
}

/** The next mark in a direction. One that is straight ahead is preferred to a nearer one off to the side. */
export function nextMark(
  marks: readonly Mark[],
  from: Point,
  [right, down]: readonly [number, number],
): Mark | undefined {
  let [best, least]: [Mark | undefined, number] = [undefined, Number.POSITIVE_INFINITY];
  for (const mark of marks) {
    const [x, y] = [mark.x - from.x, mark.y - from.y];
    const ahead = x * right + y * down;
    const cost = ahead + 3 * Math.abs(x * down - y * right);
    if (ahead > 1e-6 && cost < least) [best, least] = [mark, cost];
  }
  return best;
}
