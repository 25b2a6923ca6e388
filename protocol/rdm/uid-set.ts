import type { Uid } from "./uid.ts";

/** An immutable set. It is kept in buckets so that adding to it copies one short list, and not every UID. */
export interface UidSet {
  readonly size: number;
  readonly buckets: Readonly<Record<number, readonly Uid[]>>;
}

/** A prime, since UIDs often run in steps of a power of two. */
const BUCKETS = 251;

export const NO_UIDS: UidSet = { size: 0, buckets: {} };

export const hasUid = ({ buckets }: UidSet, uid: Uid): boolean => buckets[uid % BUCKETS]?.includes(uid) ?? false;

export function withUid(set: UidSet, uid: Uid): UidSet {
  if (hasUid(set, uid)) return set;
  const bucket = uid % BUCKETS;
  return { size: set.size + 1, buckets: { ...set.buckets, [bucket]: [...(set.buckets[bucket] ?? []), uid] } };
}

/** In ascending order. */
export const uidsIn = ({ buckets }: UidSet): Uid[] =>
  Object.values(buckets)
    .flat()
    .sort((a, b) => a - b);
