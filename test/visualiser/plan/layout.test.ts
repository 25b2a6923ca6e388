import { expect, test } from "bun:test";
import fc from "fast-check";
import { LINE_HEIGHT, placeLabels } from "../../../visualiser/plan/labels.ts";
import { layOut } from "../../../visualiser/plan/layout.ts";

const row = (id, position, universe = 1) => ({
  id,
  label: `Light ${id}`,
  model: "",
  universe,
  address: 1,
  slots: [1],
  position,
});
const pairsOf = (items) => items.flatMap((a, at) => items.slice(at + 1).map((b) => [a, b]));
const placesOf = ({ marks }) => marks.map(({ x, y }) => [x, y]);

test("upstage is at the top from above, and the highest is from the front", () => {
  const rig = [row("a", [-2, 5, 1]), row("b", [3, 1, 7])];
  expect(placesOf(layOut(rig, "above", 1))).toEqual([
    [-2, -5],
    [3, -1],
  ]);
  expect(placesOf(layOut(rig, "front", 1))).toEqual([
    [-2, -1],
    [3, -7],
  ]);
});

test("fixtures with no position, or crowded at the origin, go by universe beneath the rest", () => {
  const { marks, headings } = layOut(
    [row("a", [0, 0, 0], 7), row("b", [0, 0, 0], 2), row("c", [1, -4, 1]), row("d", undefined, 2)],
    "above",
    1,
  );
  expect(marks.map(({ fixture, y }) => [fixture.id, y > 4])).toEqual([
    ["c", false],
    ["b", true],
    ["d", true],
    ["a", true],
  ]);
  expect(headings.map(({ text }) => text)).toEqual(["Universe 2", "Universe 7"]);
});

test("no mark covers another, and no label covers a mark or a label", () => {
  const length = fc.integer({ min: -3, max: 3 }).map((step) => step * 0.4);
  const fixtures = fc.array(
    fc.tuple(fc.option(fc.tuple(length, length, length), { nil: undefined }), fc.nat(3), fc.boolean()),
    { maxLength: 50, size: "max" },
  );
  const check = (drawn, scale) => {
    const rig = drawn.map(([position, universe, hasId], at) => ({
      ...row(`${at}`, position, universe),
      fixtureId: hasId ? `${at}` : undefined,
    }));
    const { marks, spacing } = layOut(rig, "above", 1.6);
    expect(marks).toHaveLength(rig.length);
    expect(pairsOf(marks).filter(([a, b]) => Math.hypot(a.x - b.x, a.y - b.y) < spacing)).toEqual([]);
    const shown = marks.map((mark) => ({ mark, x: (mark.x * scale) / spacing, y: (mark.y * scale) / spacing }));
    const labels = placeLabels(shown, [], 5, (text) => 6 * text.length).map(({ text, x, y }) => [
      x - 3 * text.length,
      y,
      x + 3 * text.length,
      y + LINE_HEIGHT,
    ]);
    const meet = ([a, b]) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const withMarks = labels.flatMap((label) => shown.map(({ x, y }) => [label, [x - 5, y - 5, x + 5, y + 5]]));
    expect([...pairsOf(labels), ...withMarks].filter(meet)).toEqual([]);
    if (scale === 240) expect(labels).toHaveLength(rig.length + rig.filter(({ fixtureId }) => fixtureId).length);
  };
  fc.assert(fc.property(fixtures, fc.constantFrom(12, 40, 240), check), { seed: 1, numRuns: 40 });
});
