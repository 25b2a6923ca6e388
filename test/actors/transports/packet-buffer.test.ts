import { expect, test } from "bun:test";
import fc from "fast-check";
import { PacketBuffer } from "../../../actors/transports/packet-buffer.ts";

test("a view is what subarray gives, whatever packets and views came before", () => {
  const length = fc.oneof(fc.nat(12), fc.constant(1501));
  const step = fc.record({ length, fill: fc.nat(200), from: fc.constantFrom(0, 4, 11), size: fc.nat(12) });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
      const buffer = new PacketBuffer();
      for (const { length, fill, from, size } of steps) {
        const packet = Uint8Array.from({ length }, (_, at) => fill + at);
        expect(buffer.viewOf(buffer.hold(packet), from, from + size)).toEqual(packet.subarray(from, from + size));
      }
    }),
    { seed: 18, numRuns: 200 },
  );
});

test("packets of one shape share their views", () => {
  const buffer = new PacketBuffer();
  const slotsOf = (...bytes) => buffer.viewOf(buffer.hold(Uint8Array.from(bytes)), 1, 3);
  expect(slotsOf(1, 2, 3)).toBe(slotsOf(4, 5, 6));
});
