import { expect, test } from "bun:test";
import fc from "fast-check";
import { SortedUids } from "../../../../actors/responders/line/sorted-uids.ts";

test("it agrees with a plain set, and leaves a list that it has handed out alone", () => {
  const uid = fc.nat(30);
  const property = fc.property(
    fc.array(fc.tuple(uid, fc.boolean()), { size: "medium" }),
    uid,
    uid,
    (changes, lower, upper) => {
      const [uids, plain] = [new SortedUids(), new Set()];
      const sorted = () => [...plain].sort((a, b) => a - b);
      const lists = changes.map(([each, isMember]) => {
        expect(uids.set(each, isMember)).toBe(plain.has(each) !== isMember);
        plain[isMember ? "add" : "delete"](each);
        return [uids.list, sorted()];
      });
      for (const [list, then] of lists) expect(list).toEqual(then);
      const within = sorted().filter((each) => each >= lower && each <= upper);
      expect(uids.endsWithin(lower, upper)).toEqual(within.length > 0 ? [within[0], within.at(-1)] : undefined);
    },
  );
  fc.assert(property, { seed: 1 });
});
