import { collide, encodeDubReply } from "../../protocol/rdm/discovery.ts";
import { isDirectedTo } from "../../protocol/rdm/uid.ts";

/** Ways in which several answers to a DUB reach the controller. All but the first can look like one good answer. */
export const COLLISIONS = {
  garbled: (uids) => uids.slice(0, 2).map(encodeDubReply).reduce(collide),
  overlaid: (uids) => uids.map(encodeDubReply).reduce((a, b) => a.map((byte, at) => byte | b[at])),
  phantom: (uids) => encodeDubReply(Number(uids.map(BigInt).reduce((a, b) => a | b))),
  strongest: (uids) => encodeDubReply(uids.at(-1)),
};

/**
 * A line for discovery, which counts its requests. A responder is a UID, or `{ uid }` with any of `staysUnMuted`,
 * `neverAcks`, `ignoresRange` and `behind` (the UID of a proxy that must be muted before it answers).
 */
export function discoveryLine(fixtures, collision = COLLISIONS.garbled) {
  const responders = fixtures.map((fixture) => (typeof fixture === "number" ? { uid: fixture } : fixture));
  const muted = new Set();
  const answers = ({ uid, staysUnMuted, ignoresRange, behind }, lower, upper) =>
    (ignoresRange || (uid >= lower && uid <= upper)) &&
    (staysUnMuted || !muted.has(uid)) &&
    (behind === undefined || muted.has(behind));
  return {
    requests: 0,
    async branch(lower, upper) {
      this.requests++;
      const uids = responders.filter((responder) => answers(responder, lower, upper)).map(({ uid }) => uid);
      return uids.length > 1 ? collision(uids) : uids.map(encodeDubReply)[0];
    },
    async mute(uid) {
      this.requests++;
      const addressed = responders.filter((responder) => responder.uid === uid);
      if (addressed.length > 0) muted.add(uid);
      return addressed.length === 1 && !addressed[0].neverAcks;
    },
    async unMute(destination) {
      this.requests++;
      for (const uid of muted) if (isDirectedTo(destination, uid)) muted.delete(uid);
    },
  };
}

export const consecutive = (count, first = 0x7ff0_0000_0001) =>
  Array.from({ length: count }, (_, index) => first + index);

/** UIDs of four manufacturers, the same for each seed. */
export const scattered = (count, seed = 0) =>
  Array.from(
    { length: count },
    (_, index) => (0x4c50 + (index % 4) * 0x321) * 2 ** 32 + Bun.hash.crc32(`${seed}/${index}`),
  );
