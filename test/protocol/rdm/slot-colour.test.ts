import { expect, test } from "bun:test";
import { SLOT_ROLES } from "../../../protocol/rdm/codes.ts";
import { ColourMixer } from "../../../protocol/rdm/slot-colour.ts";

const mixerOf = (roles) => new ColourMixer(roles.split(" ").map((role) => SLOT_ROLES[role]));

test.each([
  ["pan intensity blue green red", [9, 51, 0, 100, 255], [51, 20, 0]],
  ["red green blue white", [200, 0, 0, 100], [255, 100, 100]],
  ["intensity cyan magenta yellow", [255, 255, 55, 0], [0, 200, 255]],
  ["intensity red green blue red green blue", [255, 200, 0, 0, 0, 0, 100], [100, 0, 50]],
  ["red green blue", [90, 0, 0, 0, 90, 0, 0, 0, 0], [30, 30, 0]],
  ["intensity", [10, 80, 20], [80, 80, 80]],
  ["intensity-master intensity", [51, 100], [20, 20, 20]],
])("the slots %s at %j give the light %j", (roles, levels, light) => {
  expect(mixerOf(roles).light(Uint8Array.from(levels))).toEqual(light);
});

test("slots that control no colour or intensity tell nothing of the light", () => {
  expect(["pan tilt red", "pan intensity"].map((roles) => mixerOf(roles).knowsLight)).toEqual([false, true]);
});
