import { FootlightError } from "../base/error.ts";
import { decodeDubReply, dubRequest, muteRequest, unMuteRequest } from "../protocol/rdm/discovery.ts";
import { checkResponse, decodeFrame } from "../protocol/rdm/frame.ts";
import type { RdmRequest } from "../protocol/rdm/message.ts";
import { makeUid, PROTOTYPE_MANUFACTURER, type Uid } from "../protocol/rdm/uid.ts";
import type { DiscoveryLine } from "./line-discovery.ts";

/** The source of the gateway's own discovery requests. */
export const SEARCHER_UID = makeUid(PROTOTYPE_MANUFACTURER, 0xffff_ff01);

/** Whether what was heard comes from the fixture that was asked. Old fixtures get the rest of a mute's answer wrong. */
export function isFromAddressee(heard: Uint8Array | undefined, request: RdmRequest): boolean {
  const outcome = heard && checkResponse(decodeFrame(heard), request);
  return typeof outcome === "object" || (outcome !== undefined && FORGIVEN.includes(outcome));
}

const FORGIVEN: string[] = ["wrong-transaction", "wrong-sub-device", "wrong-command-class", "wrong-pid"];

/** Halving a range ends at one UID after 48 steps, so more garbled answers in a row than this are no collisions. */
export const MAX_GARBLED_IN_A_ROW = 64;
export const NOISY_LINE =
  "discovery hears only noise; check the cable for a short, and for a second controller or a faulty fixture";

/**
 * A real line as discovery needs it. A known fixture gets a second mute, so that one lost answer does not remove it.
 * A line that answers every DUB with noise ends the search with "discovery-failed".
 */
export function searchLine(
  ask: (request: RdmRequest) => Promise<Uint8Array | undefined>,
  isKnown: (uid: Uid) => boolean,
): DiscoveryLine {
  let transaction = 0;
  const next = () => transaction++ & 0xff;
  async function mute(uid: Uid): Promise<boolean> {
    const request = muteRequest(SEARCHER_UID, uid, next());
    return isFromAddressee(await ask(request), request);
  }
  let garbled = 0;
  return {
    async branch(lower, upper) {
      const heard = await ask(dubRequest(SEARCHER_UID, lower, upper, next()));
      garbled = heard && decodeDubReply(heard) === undefined ? garbled + 1 : 0;
      if (garbled > MAX_GARBLED_IN_A_ROW) throw new FootlightError("discovery-failed", NOISY_LINE);
      return heard;
    },
    mute: async (uid) => (await mute(uid)) || (isKnown(uid) && mute(uid)),
    unMute: (uid) => ask(unMuteRequest(SEARCHER_UID, uid, next())),
  };
}
