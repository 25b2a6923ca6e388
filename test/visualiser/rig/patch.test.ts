import { expect, test } from "bun:test";
import { slotsText } from "../../../visualiser/parts/text.ts";
import { addressIn, inTheWayOf, ownersOf, planRow } from "../../../visualiser/rig/patch.ts";

const fixture = (id, universe, address, slots, more) => ({ id, label: id, universe, address, slots, ...more });
const [A, B, C] = [fixture("a", 1, 10, [4]), fixture("b", 1, 12, [8]), fixture("c", 2, 500, [3])];
const LONG = fixture("long", 1, 508, [3, 6]);

test("a slot's owners include a strip that runs on from the universe before, and no unpatched fixture", () => {
  const rig = [A, B, C, LONG, fixture("new", 2, 1, [9], { unpatched: true })];
  const at = (universe, slot) => ownersOf(rig, universe)[slot - 1].map(({ id }) => id);
  expect([9, 10, 13, 14, 510, 511].map((slot) => at(1, slot))).toEqual([[], ["a"], ["a", "b"], ["b"], ["long"], []]);
  expect([1, 6, 7, 502].map((slot) => at(2, slot))).toEqual([["long"], ["long"], [], ["c"]]);
  expect(slotsText(LONG)).toBe("slot 508 to universe 2, slot 6");
});

test("each universe has its own row, which must end by slot 512", () => {
  const plan = planRow([A, fixture("sensor", 1, 1, [0]), B, C], 5, 2);
  expect(plan.map(({ fixture, address }) => `${fixture.id} ${address}`)).toEqual(["a 5", "b 11", "c 5"]);
  expect(inTheWayOf(plan, [A, B, C, LONG])).toEqual([LONG]);
  expect(planRow([A, B], 501, 0).at(-1).last).toBe(512);
  expect(planRow([A, B], 502, 0)).toBe("b (b) would end at slot 513, and universe 1 ends at 512.");
  expect([" 7 ", "512", "513", "0", "", "1.5", "1e2"].map(addressIn)).toEqual([7, 512, ...Array(5).fill(undefined)]);
});
