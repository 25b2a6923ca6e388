import { expect, test } from "bun:test";
import { realAttributes } from "../../../visualiser/rig/slot-names.ts";

const faders = (levels, names) =>
  realAttributes(levels, 11, names).map(({ name, slots, value }) => [name, slots, value]);

test("slots pair up by SLOT_INFO or by their names, and one whose partner is absent stays alone", () => {
  const names = [
    { name: "Tilt low", fineOf: 3 },
    { name: "Pan coarse" },
    { name: "Pan Fine" },
    { name: "Tilt" },
    { name: "Zoom fine", fineOf: 40 },
  ];
  expect(faders([1, 2, 3, 4, 5, 6], names)).toEqual([
    ["Tilt", [14, 11], 0x0401],
    ["Pan coarse", [12, 13], 0x0203],
    ["Zoom fine", [15], 5],
    ["Slot 6", [16], 6],
  ]);
});
