import { expect, test } from "bun:test";
import fc from "fast-check";
import { wireOf } from "../../../protocol/chips/segments.ts";
import { frameSize, StripEncoder, stripProblem } from "../../../protocol/chips/strip.ts";

// A WS2801 takes R, G and B as they are, so its wire shows where each pixel went.
const ws2801 = (keys) => ({ spi: "simulated", chip: "ws2801", ...keys });

/** The number of the frame's colour, from 1, that each pixel on the wire shows. */
function wireOrder(config) {
  const frame = Uint8Array.from({ length: frameSize(config) }, (_, at) => Math.floor(at / 3) + 1);
  const wire = new StripEncoder(config).encode(frame);
  expect(wire.every((level, at) => level === wire[at - (at % 3)])).toBe(true);
  return [...wire.filter((_, at) => at % 3 === 0)];
}

// The picture is   1  2  3  4
//                  5  6  7  8
//                  9 10 11 12
test.each([
  ["top-left", "rows", false, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]],
  ["top-left", "rows", true, [1, 2, 3, 4, 8, 7, 6, 5, 9, 10, 11, 12]],
  ["top-right", "rows", false, [4, 3, 2, 1, 8, 7, 6, 5, 12, 11, 10, 9]],
  ["top-right", "rows", true, [4, 3, 2, 1, 5, 6, 7, 8, 12, 11, 10, 9]],
  ["bottom-left", "rows", false, [9, 10, 11, 12, 5, 6, 7, 8, 1, 2, 3, 4]],
  ["bottom-left", "rows", true, [9, 10, 11, 12, 8, 7, 6, 5, 1, 2, 3, 4]],
  ["bottom-right", "rows", false, [12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1]],
  ["bottom-right", "rows", true, [12, 11, 10, 9, 5, 6, 7, 8, 4, 3, 2, 1]],
  ["top-left", "columns", false, [1, 5, 9, 2, 6, 10, 3, 7, 11, 4, 8, 12]],
  ["top-left", "columns", true, [1, 5, 9, 10, 6, 2, 3, 7, 11, 12, 8, 4]],
  ["top-right", "columns", false, [4, 8, 12, 3, 7, 11, 2, 6, 10, 1, 5, 9]],
  ["top-right", "columns", true, [4, 8, 12, 11, 7, 3, 2, 6, 10, 9, 5, 1]],
  ["bottom-left", "columns", false, [9, 5, 1, 10, 6, 2, 11, 7, 3, 12, 8, 4]],
  ["bottom-left", "columns", true, [9, 5, 1, 2, 6, 10, 11, 7, 3, 4, 8, 12]],
  ["bottom-right", "columns", false, [12, 8, 4, 11, 7, 3, 10, 6, 2, 9, 5, 1]],
  ["bottom-right", "columns", true, [12, 8, 4, 3, 7, 11, 10, 6, 2, 1, 5, 9]],
])("from the %s along %s, serpentine %p", (startCorner, direction, serpentine, expected) => {
  expect(wireOrder(ws2801({ pixels: 12, width: 4, startCorner, direction, serpentine }))).toEqual(expected);
});

test.each([
  [{ pixels: 3, nullPixels: 2 }, [0, 0, 1, 2, 3]],
  [{ pixels: 3, nullPixels: 1, reverse: true }, [0, 3, 2, 1]],
  [{ pixels: 8, width: 4, group: 2, serpentine: true }, [1, 1, 2, 2, 4, 4, 3, 3]],
])("%j", (keys, expected) => {
  expect(wireOrder(ws2801(keys))).toEqual(expected);
});

const layouts = fc
  .record({
    width: fc.integer({ min: 1, max: 9 }),
    height: fc.integer({ min: 1, max: 9 }),
    serpentine: fc.boolean(),
    reverse: fc.boolean(),
    startCorner: fc.constantFrom("top-left", "top-right", "bottom-left", "bottom-right"),
    direction: fc.constantFrom("rows", "columns"),
    nullPixels: fc.nat(3),
  })
  .map((layout) => ws2801({ ...layout, pixels: layout.width * layout.height }));

test("every mapping, in any number of segments, puts each pixel in exactly one place", () => {
  const property = fc.property(fc.array(fc.tuple(layouts, fc.nat(2)), { minLength: 1, maxLength: 3 }), (parts) => {
    let [next, number] = [1, 0];
    const segments = parts.map(([layout, gap]) => {
      const firstPixel = next + gap;
      next = firstPixel + layout.nullPixels + layout.pixels;
      return { ...layout, firstPixel };
    });
    const order = wireOrder(wireOf(segments[0], segments));
    for (const [{ nullPixels, pixels }, gap] of parts) {
      expect(order.splice(0, gap + nullPixels)).toEqual(Array(gap + nullPixels).fill(0));
      expect(order.splice(0, pixels).sort((a, b) => a - b)).toEqual(Array.from({ length: pixels }, () => ++number));
    }
    expect(order).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("along a serpentine wire, each pixel is next to the one before", () => {
  const property = fc.property(layouts, (layout) => {
    const places = wireOrder({ ...layout, serpentine: true, nullPixels: 0 }).map((number) => [
      (number - 1) % layout.width,
      Math.floor((number - 1) / layout.width),
    ]);
    return places.slice(1).every(([x, y], at) => Math.abs(x - places[at][0]) + Math.abs(y - places[at][1]) === 1);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each([
  [{ pixels: 10, width: 4 }, "width"],
  [{ pixels: 10, serpentine: true }, "width"],
  [{ pixels: 12, width: 4, group: 3 }, "group"],
  [{ pixels: 16_384, nullPixels: 1 }, "pixels"],
])("%j is refused for its %s", (keys, key) => {
  expect(stripProblem(ws2801(keys)).key).toBe(key);
});
