import { expect, test } from "bun:test";
import { orderOf } from "../../../protocol/osc/addresses.ts";
import { decodeOsc, MAX_BUNDLE_DEPTH, MAX_OSC_MESSAGES } from "../../../protocol/osc/decode.ts";
import { encodeOsc } from "../../../protocol/osc/message.ts";
import { oscBlob, oscBundle } from "../../support/osc.ts";

test("each type is read from what liblo's oscsend writes", () => {
  // oscsend - /a ihfdsSTFNI 1 -2 0.5 0.25 é x
  const bytes = Uint8Array.fromHex(
    "2f6100002c69686664735354464e490000000001fffffffffffffffe3f0000003fd0000000000000c3a9000078000000",
  );
  expect(decodeOsc(bytes)).toEqual([
    { address: "/a", values: [1, -2, { float: 0.5 }, { float: 0.25 }, "é", "x", true, false] },
  ]);
});

const GO = encodeOsc("/go", []);
const nested = (depth) => (depth === 0 ? GO : oscBundle(nested(depth - 1)));

test("a message may lack its type tags, and a last blob its padding", () => {
  expect(decodeOsc(GO.subarray(0, 4))).toEqual([{ address: "/go", values: [] }]);
  expect([...decodeOsc(oscBlob("/a", Uint8Array.of(9)).subarray(0, -3))[0].values[0]]).toEqual([9]);
});

test.each([
  ["cut short", encodeOsc("/a", [{ int: 1 }]).subarray(0, -1)],
  ["cut short", oscBundle(GO).fill(0xff, 16, 20)],
  ["not OSC", encodeOsc("go", [])],
  ["no number, text", Buffer.from("/a\0\0,m\0\0\0\0\0\0")],
  ["deep", nested(MAX_BUNDLE_DEPTH + 1)],
  ["over 1024 messages", oscBundle(...Array(MAX_OSC_MESSAGES + 1).fill(GO))],
])("a packet is refused: %s", (why, bytes) => expect(decodeOsc(bytes)).toContain(why));

test.each([
  ["/512", [{ float: 0.5 }], 511, [127]],
  ["/1", [{ float: 7 }], 0, [255]],
  ["/1", [-4], 0, [0]],
  ["/1", [true], 0, [255]],
  ["", [3, 300], 2, [255]],
  ["", [{ float: 3 }, { float: 0.2 }], 2, [51]],
  ["", [new Uint8Array(600)], 0, new Uint8Array(512)],
])("/dmx/universe/7%s sets levels, case %#", (path, values, first, levels) => {
  expect(orderOf({ address: `/dmx/universe/7${path}`, values })).toEqual({
    type: "levels",
    universe: 7,
    first,
    levels,
  });
});

test("every level comes back from its 32-bit float", () => {
  for (let level = 0; level < 256; level++)
    expect(orderOf({ address: "/dmx/universe/1/1", values: [{ float: Math.fround(level / 255) }] }).levels).toEqual([
      level,
    ]);
});

test.each([
  ["/dmx/universe/1/0", [1], "1 to 512"],
  ["/dmx/universe/1", [513, 1], "1 to 512"],
  ["/dmx/universe/1", [1], "a blob, or a slot"],
  ["/dmx/universe/1/1", [{ float: Number.NaN }], "takes a level"],
  ["/footlight/play", [1], "name"],
  ["/dmx", [], "no address"],
])("%s with %j is not understood", (address, values, why) => expect(orderOf({ address, values })).toContain(why));
