import { ALL_DEVICES, type Uid } from "./uid.ts";

/** The UIDs that one DISC_UNIQUE_BRANCH asks about, with both ends included. */
export interface UidRange {
  lower: Uid;
  upper: Uid;
}

export const ALL_UIDS: UidRange = { lower: 0, upper: ALL_DEVICES - 1 };

export const rangeOf = (uid: Uid): UidRange => ({ lower: uid, upper: uid });
export const isInRange = (uid: Uid, { lower, upper }: UidRange): boolean => uid >= lower && uid <= upper;

/** The two halves of a range of two UIDs or more, the lower first. */
export function halvesOf({ lower, upper }: UidRange): UidRange[] {
  const middle = Math.floor((lower + upper) / 2);
  return [
    { lower, upper: middle },
    { lower: middle + 1, upper },
  ];
}

/** What is left of a range without one UID, the lower part first. */
export function without(uid: Uid, range: UidRange): UidRange[] {
  if (!isInRange(uid, range)) return [range];
  const sides = [
    { lower: range.lower, upper: uid - 1 },
    { lower: uid + 1, upper: range.upper },
  ];
  return sides.filter(({ lower, upper }) => lower <= upper);
}
