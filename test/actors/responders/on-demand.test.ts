import { expect, test } from "bun:test";
import { defineModel, onDemand } from "../../../index.ts";
import { testResponder } from "../../../testing/index.ts";

const lampWith = (output) =>
  testResponder(defineModel({ id: 1, description: "Lamp", personalities: [{ name: "1", slots: ["Level"] }], output }));

test("an output on demand runs only when it is read, and gives the newest levels", async () => {
  const seen = [];
  const rig = await lampWith(onDemand((_, [level]) => seen.push(level) && level));
  expect(rig.output()).toBeUndefined();
  for (const level of [1, 2, 3]) rig.sendLevels([level]);
  expect(seen).toEqual([]);
  expect(rig.output()).toBe(3);
  rig.sendLevels([4]);
  expect(rig.output()).toBe(4);
});

test("any other output gets every frame, repeats too", async () => {
  const seen = [];
  const rig = await lampWith((_, [level]) => seen.push(level));
  for (const level of [1, 1, 2]) rig.sendLevels([level]);
  expect(seen).toEqual([1, 1, 2]);
});
