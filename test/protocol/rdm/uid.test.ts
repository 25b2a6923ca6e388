import { expect, test } from "bun:test";
import fc from "fast-check";
import { uidFromBigInt } from "../../../portable/uid.ts";
import * as uids from "../../../protocol/rdm/uid.ts";

const { ALL_DEVICES, formatUid, isBroadcast, isDirectedTo, makeUid, parseUid, vendorcast } = uids;

test("text, bytes and integer forms agree", () => {
  const uid = parseUid("7A70:FFFFFE00");
  const bytes = new Uint8Array(6);
  uids.writeUid(bytes, 0, uid);
  expect([uids.manufacturerOf(uid), uids.deviceOf(uid)]).toEqual([0x7a70, 0xfffffe00]);
  expect(bytes.toHex()).toBe("7a70fffffe00");
  expect(uids.uidToBigInt(uid)).toBe(0x7a70fffffe00n);
  expect(formatUid(makeUid(1, 2))).toBe("0001:00000002");
});

test("every UID survives each form, and orders as its text does", () => {
  const anyUid = fc.integer({ min: 0, max: ALL_DEVICES });
  const property = fc.property(anyUid, anyUid, (uid, other) => {
    const bytes = new Uint8Array(8);
    uids.writeUid(bytes, 2, uid);
    expect([parseUid(formatUid(uid)), uids.readUid(bytes, 2), uidFromBigInt(uids.uidToBigInt(uid))]).toEqual([
      uid,
      uid,
      uid,
    ]);
    expect(uids.compareUids(uid, other) < 0).toBe(formatUid(uid) < formatUid(other));
  });
  fc.assert(property, { seed: 1 });
});

test.each(["", "7ff0", "7ff0:1", "7ff000000001", "7ff0:0000000g", "17ff0:00000001", "7ff0:00000001 "])(
  "%j is no UID",
  (text) => {
    expect(parseUid(text)).toBeUndefined();
  },
);

test("broadcasts reach everyone, or one maker's devices", () => {
  const uid = makeUid(0x7ff0, 1);
  const destinations = [uid, ALL_DEVICES, vendorcast(0x7ff0), vendorcast(0x7ff1), uid + 1];
  expect(destinations.map((destination) => isDirectedTo(destination, uid))).toEqual([true, true, true, false, false]);
  expect(destinations.map(isBroadcast)).toEqual([false, true, true, true, false]);
});
