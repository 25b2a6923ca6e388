import { FootlightError } from "../base/error.ts";
import { decodeDubReply } from "../protocol/rdm/discovery.ts";
import { ALL_DEVICES, type Uid } from "../protocol/rdm/uid.ts";

/** A line that answers everything with noise would be searched for ever. The search ends after this many dead ends. */
export const MAX_DEAD_ENDS = 100;

export interface SearchLine {
  /** What was heard after DISC_UNIQUE_BRANCH, if anything. */
  branch(lower: Uid, upper: Uid): Promise<Uint8Array | undefined>;
  /** Whether the responder answered. */
  mute(uid: Uid): Promise<boolean>;
}

/** E1.20's discovery, on a line whose responders are all un-muted. Returns their UIDs in ascending order. */
export async function binarySearch(line: SearchLine, onProgress?: (found: number) => void): Promise<Uid[]> {
  const found = new Set<Uid>();
  const ranges = [{ lower: 0, upper: ALL_DEVICES - 1 }];
  let deadEnds = 0;
  for (let range = ranges.pop(); range; range = ranges.pop()) {
    const { lower, upper } = range;
    const reply = await line.branch(lower, upper);
    if (!reply) continue;
    // A collision can look like a good UID, so only an answer to the mute proves that a responder is there.
    const uid = lower === upper ? lower : decodeDubReply(reply);
    if (uid !== undefined && !found.has(uid) && (await line.mute(uid))) {
      found.add(uid);
      onProgress?.(found.size);
      if (lower < upper) ranges.push(range);
    } else if (lower < upper) {
      const middle = Math.floor((lower + upper) / 2);
      ranges.push({ lower: middle + 1, upper }, { lower, upper: middle });
    } else if (!found.has(lower) && ++deadEnds > MAX_DEAD_ENDS) {
      throw new FootlightError(
        "response",
        `discovery gave up after finding ${found.size}: the line answers with noise`,
      );
    }
  }
  return [...found].sort((a, b) => a - b);
}
