// A controller's link as the raw wire that `footlight verify` needs. docs/reference/verify.md has the table of routes.
import { readU16 } from "../base/bytes.ts";
import { type Clock, systemClock } from "../base/clock.ts";
import { FootlightError } from "../base/error.ts";
import { AT, decodeFrame, encodeFrame } from "../protocol/rdm/frame.ts";
import {
  CommandClass,
  isRequest,
  MAX_DATA_SIZE,
  makeRequest,
  type RdmMessage,
  type RdmRequest,
  ResponseType,
} from "../protocol/rdm/message.ts";
import { DEVICE_INFO, QUEUED_MESSAGE, STATUS_MESSAGES } from "../protocol/rdm/parameters/index.ts";
import type { Uid } from "../protocol/rdm/uid.ts";
import type { LinkKind, OpenLink } from "./link.ts";
import type { SendOptions, Wire, WireAbilities, WireReply } from "./verify/types.ts";

export const WHOLE_LINE: WireAbilities = {
  discovery: true,
  broadcasts: true,
  damagedFrames: true,
  silence: true,
  ownLine: true,
  headerFields: true,
  exactAnswers: true,
  joinsOverflow: false,
  followsTimers: false,
};

/** Our gateway puts only sound requests on a real line, and passes on whatever comes back. */
const THROUGH_FOOTLIGHT = { ...WHOLE_LINE, ownLine: false, damagedFrames: false };
/** Another maker's node may renumber requests, drop those for UIDs that it has not found, and drop bad answers. */
const THROUGH_ANY_NODE = {
  ...THROUGH_FOOTLIGHT,
  discovery: false,
  broadcasts: false,
  silence: false,
  headerFields: false,
  exactAnswers: false,
};

const ABILITIES: Record<Exclude<LinkKind, "llrp">, WireAbilities> = {
  interface: WHOLE_LINE,
  "footlight-stream": THROUGH_FOOTLIGHT,
  "footlight-artnet": { ...THROUGH_FOOTLIGHT, discovery: false, silence: false },
  artnet: THROUGH_ANY_NODE,
  rdmnet: { ...THROUGH_ANY_NODE, joinsOverflow: true, followsTimers: true },
};

/** Over Art-Net, an answer that is not due is given this many times as long as the slowest of late. */
const QUIET_WAIT = { factor: 3, leastMs: 30, fading: 0.9 };
/** A fixture gives these answers once, so a second try would get the next one. */
const READ_ONCE: readonly number[] = [QUEUED_MESSAGE.pid, STATUS_MESSAGES.pid];

/** A part of this size holds whole PIDs, UIDs or status messages. */
const PART_SIZE = 180;

/** Sends one frame. The request is absent if the frame is damaged. */
type Send = (frame: Uint8Array, options: SendOptions, request?: RdmRequest) => Promise<WireReply>;

/** Packets get lost, so silence is asked again before it is believed. */
function overArtNet({ link, source, policy }: OpenLink, uid: Uid, clock: Clock): Send {
  const otherPid = encodeFrame(
    makeRequest({ source, destination: uid, commandClass: CommandClass.GET, pid: DEVICE_INFO.pid }),
  );
  let slowestMs = 0;
  let isMidAnswer = false;
  return async (frame, { expectsSilence, signal }) => {
    const pid = readU16(frame, AT.pid);
    const isRepeatable = expectsSilence || !(isMidAnswer || READ_ONCE.includes(pid));
    const quietMs = Math.min(policy.timeoutMs, Math.max(QUIET_WAIT.leastMs, QUIET_WAIT.factor * slowestMs));
    const options = { lineOf: uid, timeoutMs: expectsSilence ? quietMs : policy.timeoutMs };
    isMidAnswer = false;
    for (let tries = 0; tries <= policy.retries; tries++) {
      if (tries > 0 && (!isRepeatable || signal?.aborted)) return "unknown";
      // If the first part of a long answer was lost, a request for another PID makes the fixture start it again.
      if (tries > 0 && !expectsSilence && pid !== DEVICE_INFO.pid) await link.sendFrame(otherPid, options);
      const sentAt = clock.now();
      const heard = await link.sendFrame(frame, options);
      if (!heard) continue;
      const tookMs = clock.now() - sentAt;
      // An answer to the wrong UID is taken only when the time is up.
      if (tookMs < options.timeoutMs - 1) slowestMs = Math.max(QUIET_WAIT.fading * slowestMs, tookMs);
      isMidAnswer = heard[AT.portOrType] === ResponseType.ACK_OVERFLOW;
      return heard;
    }
    return "silence";
  };
}

/** RDMnet carries messages, not frames. An answer that is too long for one frame is handed on in parts again. */
function overRdmnet({ link }: OpenLink): Send {
  let rest: RdmMessage | undefined;
  async function ask(request: RdmRequest): Promise<RdmMessage | undefined> {
    let heard: RdmMessage | undefined;
    const keep = (message: RdmMessage | string) => {
      if (typeof message !== "string") heard = message;
      return "not-a-response" as const;
    };
    // A gateway that reports a bad answer, or none, does not say what was on its line.
    await link.exchange(request, keep).catch((error) => {
      if (!(error instanceof FootlightError) || error.code === "network") throw error;
    });
    return heard;
  }
  return async (_, __, request) => {
    if (!request) return "unknown";
    const isNextPart = rest?.pid === request.pid && rest.subDevice === request.subDevice;
    const whole = isNextPart ? rest : await ask(request);
    rest = undefined;
    if (!whole || isRequest(whole)) return "unknown";
    if (whole.data.length > MAX_DATA_SIZE) rest = { ...whole, data: whole.data.subarray(PART_SIZE) };
    const part = rest && { responseType: ResponseType.ACK_OVERFLOW, data: whole.data.subarray(0, PART_SIZE) };
    return encodeFrame({ ...whole, ...part, destination: request.source, transaction: request.transaction });
  };
}

/** Rejects if the link does not reach the fixture, or cannot test one. */
export async function openWire(opened: OpenLink, uid: Uid, clock = systemClock): Promise<Wire> {
  const { link, source } = opened;
  const kind = await link.kindFor(uid);
  if (kind === "llrp")
    throw new FootlightError(
      "unsupported-request",
      "LLRP carries only the PIDs that set up a network, so it cannot test a responder. Use --rdmnet or --artnet",
    );
  const can = ABILITIES[kind];
  const overStream: Send = async (frame, { expectsSilence }) =>
    (await link.sendFrame(frame, { expectsSilence })) ?? "silence";
  const send = kind === "rdmnet" ? overRdmnet(opened) : can.silence ? overStream : overArtNet(opened, uid, clock);
  return {
    source,
    can,
    clock,
    async send(frame, options) {
      const message = decodeFrame(frame);
      const request = typeof message === "string" || !isRequest(message) ? undefined : message;
      // It would not reach the fixture, whose silence would then prove nothing.
      return request || can.damagedFrames ? send(frame, options, request) : "unknown";
    },
  };
}
