import { expect, test } from "bun:test";
import fc from "fast-check";
import { ALL_DEVICES } from "../../../protocol/rdm/uid.ts";
import { hasUid, NO_UIDS, uidsIn, withUid } from "../../../protocol/rdm/uid-set.ts";

test("it holds what a Set holds, and adding changes no earlier set", () => {
  const uid = fc.oneof(fc.nat(600), fc.integer({ min: 0, max: ALL_DEVICES }));
  const property = fc.property(fc.array(uid, { size: "large" }), uid, (uids, probe) => {
    const [set, plain] = [uids.reduce(withUid, NO_UIDS), new Set(uids)];
    expect(hasUid(withUid(set, probe), probe)).toBe(true);
    expect([set.size, hasUid(set, probe)]).toEqual([plain.size, plain.has(probe)]);
    expect(uidsIn(set)).toEqual([...plain].sort((a, b) => a - b));
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
