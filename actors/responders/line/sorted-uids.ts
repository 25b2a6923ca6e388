import { lowerBound } from "../../../base/sorted.ts";
import type { Uid } from "../../../protocol/rdm/uid.ts";

/** A set of UIDs in ascending order. A change moves memory, which takes microseconds for 10,000. */
export class SortedUids {
  #uids: Uid[] = [];
  #isHandedOut = false;

  /** A list that later changes leave as it is. */
  get list(): readonly Uid[] {
    this.#isHandedOut = true;
    return this.#uids;
  }

  /** Returns whether that was a change. */
  set(uid: Uid, isMember: boolean): boolean {
    const place = lowerBound(this.#uids, uid);
    if ((this.#uids[place] === uid) === isMember) return false;
    if (this.#isHandedOut) this.#uids = this.#uids.slice();
    this.#isHandedOut = false;
    if (isMember) this.#uids.splice(place, 0, uid);
    else this.#uids.splice(place, 1);
    return true;
  }

  /** The least and the greatest member from `lower` to `upper`. */
  endsWithin(lower: Uid, upper: Uid): [first: Uid, last: Uid] | undefined {
    const first = this.#uids[lowerBound(this.#uids, lower)];
    if (first === undefined || first > upper) return undefined;
    return [first, this.#uids[lowerBound(this.#uids, upper + 1) - 1] ?? first];
  }
}
