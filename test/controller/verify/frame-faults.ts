// Faults of frames, addressing and discovery: the one check that must find each, what is wrong, the wrapper, and the model if it is not the fan.
import { joinBytes } from "../../../base/bytes.ts";
import { dubRange, encodeDubReply, isDub } from "../../../protocol/rdm/discovery.ts";
import { encodeFrame } from "../../../protocol/rdm/frame.ts";
import { makeResponse, timerResponse } from "../../../protocol/rdm/message.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, isBroadcast, isDirectedTo } from "../../../protocol/rdm/uid.ts";
import { UID } from "./bench.ts";
import {
  acks,
  also,
  answers,
  any,
  both,
  bytes,
  command,
  DISCOVERY,
  data,
  discovery,
  firstOf,
  GET,
  garbles,
  get,
  ignores,
  lists,
  nacks,
  on,
  SET,
  says,
  set,
  takesAs,
  without,
  withSum,
  word,
} from "./fault-kit.ts";

const { DEVICE_INFO: INFO, IDENTIFY_DEVICE: IDENTIFY } = rdm;
const isRoot = ({ subDevice }) => subDevice === 0;
const first =
  (value) =>
  ({ data }) =>
    data[0] === value;
const toAll = (commandClass) => (request) =>
  request.commandClass === commandClass &&
  isBroadcast(request.destination) &&
  isDirectedTo(request.destination, UID) &&
  !isDub(request);
const dubs = (matches) => (request) => isDub(request) && dubRange(request) && matches(dubRange(request));
const ownDub = () => ({ data: joinBytes([1, 2].map(() => bytes(0x7f, 0xf0, 0x12, 0x34, 0x56, 0x78))) });
const ours = () => ({ destination: UID });
const unheard = (fault) => (x) =>
  fault(x).then((reply) => (x.request && isBroadcast(x.request.destination) && !isDub(x.request) ? undefined : reply));
const muteField = (...field) => answers(discovery(), () => ({ data: bytes(...field) }));
const isLong = get(rdm.METADATA_JSON);

/** After the request that matches, it answers nothing for this long. */
const goesDown = (matches, ms) => (x) => {
  if (x.request && matches(x.request)) x.state.until ??= x.rig.clock.now() + ms;
  return x.rig.clock.now() < x.state.until ? undefined : x.line(x.frame);
};

/** Answers GET DEVICE_LABEL with ACK_TIMER, and later from its queue, with these fields. */
const defers = (fields) => async (x) => {
  const { request, state, line, frame } = x;
  if (request && get(rdm.QUEUED_MESSAGE)(request) && state.late) {
    const late = withSum(Object.assign(state.late, { 15: request.transaction }, fields));
    state.late = undefined;
    return late;
  }
  if (!request || !get(rdm.MANUFACTURER_LABEL)(request)) return line(frame);
  state.late = await line(frame);
  return encodeFrame(timerResponse(request, 300));
};

export const FRAME_FAULTS = [
  ["device.answers", "is dead", () => undefined],
  ["header.frame", "echoes each request", ({ frame }) => frame],
  ["header.frame", "babbles", () => new Uint8Array(600).map((_, at) => at * 37)],
  ["header.frame", "has another sub-start code", garbles(any, (frame) => withSum(frame.with(1, 2)))],
  [
    "header.length",
    "leaves a NACK's reason out of its length",
    garbles(any, (frame) => (frame[16] === 2 ? withSum(frame.with(2, 24)) : frame)),
  ],
  [
    "header.length",
    "leaves a NACK's reason out of its frame",
    garbles(any, (frame) => (frame[16] === 2 ? withSum(frame.slice(0, 26).with(2, 24)) : frame)),
  ],
  ["header.length", "has a data length of 0", garbles(get(), (frame) => withSum(frame.with(23, 0)))],
  ["header.checksum", "sums in 8 bits", garbles(any, (frame) => frame.with(-2, 0))],
  ["header.extra-bytes", "sends a byte too many", garbles(any, (frame) => bytes(...frame, 0))],
  ["header.extra-bytes", "sends a byte first", garbles(any, (frame) => bytes(0, ...frame))],
  ["header.uids", "does not swap the UIDs", answers(any, (r) => ({ source: r.destination, destination: r.source }))],
  [
    "header.uids",
    "answers its first controller",
    answers(any, (r, { state }) => ({ destination: firstOf(state, "to", r.destination) })),
  ],
  ["header.transaction", "keeps 7 bits of it", answers(any, (r) => ({ transaction: r.transaction & 0x7f }))],
  ["header.sub-device", "always answers as the root", answers(any, () => ({ subDevice: 0 })), "rack"],
  ["header.class", "answers a SET as a GET", answers(set(), () => ({ commandClass: 0x21 }))],
  ["header.pid", "NACKs under PID 0", answers(any, (r) => r.responseType === 2 && { pid: 0 })],
  ["header.pid", "says under QUEUED_MESSAGE that it has none", answers(get(rdm.QUEUED_MESSAGE), () => ({ pid: 0x20 }))],
  ["header.response-type", "leaves the port ID there", answers(any, (_, x) => ({ responseType: x.request.portId }))],
  [
    "header.response-type",
    "leaves it there in an ACK",
    answers(any, (r, x) => r.responseType === 0 && { responseType: x.request.portId - 1 }),
  ],
  [
    "header.nack",
    "has a reason of one byte",
    answers(any, (r) => r.responseType === 2 && { data: r.data.subarray(1) }),
  ],
  [
    "header.nack",
    "swaps the reason's bytes",
    answers(any, (r) => r.responseType === 2 && { data: r.data.toReversed() }),
  ],
  [
    "answer.given",
    "ignores PIDs that it lacks",
    garbles(any, (frame) => (frame[16] === 2 && frame[25] === 0 ? undefined : frame)),
  ],
  [
    "answer.given",
    "ignores transaction 255",
    ignores(({ transaction, destination }) => transaction === 255 && destination === UID),
  ],
  [
    "answer.given",
    "misses every fiftieth GET",
    ignores((request, state) => get()(request) && firstOf(state, "seen", []).push(request) % 50 === 0),
  ],
  ["answer.length", "has a short DEVICE_INFO", data(INFO, (sound) => sound.subarray(1))],
  ["answer.length", "has a label of 33 bytes", data(rdm.MANUFACTURER_LABEL, () => new Uint8Array(33).fill(65))],
  ["answer.length", "lists half a PID", data(rdm.SUPPORTED_PARAMETERS, (sound) => bytes(...sound, 0))],
  [
    "answer.set-length",
    "ACKs a SET with data",
    answers(set(), (r, x) => r.responseType === 0 && { data: x.request.data }),
  ],
  [
    "answer.index",
    "always describes personality 1",
    says(rdm.DMX_PERSONALITY_DESCRIPTION, { personality: 1 }),
    "light",
  ],
  ["answer.values", "identifies with 255", data(IDENTIFY, () => bytes(255))],
  ["answer.text", "has junk after a NUL", data(rdm.MANUFACTURER_LABEL, () => bytes(65, 0, 7)), "light", "warning"],
  ["header.pid", "gives a late answer under QUEUED_MESSAGE", defers({ 22: 0x20 })],
  ["timer.collected", "queues under another PID", defers({ 22: 0x80 })],
  ["timer.collected", "defers for ever", on(get(), ({ request }) => encodeFrame(timerResponse(request, 100)))],
  [
    "overflow.parts",
    "never ends",
    on(isLong, ({ request }) => encodeFrame(makeResponse(request, 3, new Uint8Array(231)))),
  ],
  [
    "overflow.restarts",
    "goes on after another request",
    on(isLong, async ({ request, line }) => {
      const reply = await line({ ...request, source: 9 });
      return withSum(Object.assign(reply, { ...[0xcc, 1, reply[2], ...encodeFrame(request).subarray(9, 15)] }));
    }),
  ],
  ["fixture.keeps-running", "hangs", goesDown(({ data }) => data.length > 200, Number.POSITIVE_INFINITY)],
  ["fixture.keeps-running", "is away for 3 s", goesDown(({ data }) => data.length > 200, 3000)],
  [
    "fixture.keeps-running",
    "restarts at once",
    also(
      ({ data }) => data.length > 200,
      () => command(DISCOVERY, 3),
    ),
  ],
  ["request.port", "hears only port 1", ignores(({ portId }) => portId > 1)],
  ["request.source", "hears only its maker's controllers", ignores(({ source }) => source < 2 ** 40)],
  [
    "request.repeated-transaction",
    "drops a repeated number",
    ignores(({ transaction }, state) => {
      const { last } = state;
      state.last = transaction;
      return transaction === last;
    }),
  ],
  [
    "request.message-count",
    "copies it",
    answers(any, (_, x) => x.request.messageCount && { messageCount: x.request.messageCount }),
  ],
  ["request.longest", "ignores frames over 60 bytes", ignores(({ data }) => data.length > 34)],
  [
    "messages.count",
    "counts with no queue",
    both(
      both(
        answers(any, () => ({ messageCount: 1 })),
        lists(without(rdm.QUEUED_MESSAGE, rdm.STATUS_MESSAGES)),
      ),
      nacks((request) => any(request) && isRoot(request) && [0x20, 0x30].includes(request.pid), "UNKNOWN_PID"),
    ),
  ],
  ["messages.queue", "counts one in a mute's answer", answers(discovery(2), () => ({ messageCount: 1 }))],
  ["messages.queue", "always counts one", answers(any, () => ({ messageCount: 1 }))],
  [
    "messages.queue",
    "never runs dry",
    answers(
      get(rdm.QUEUED_MESSAGE),
      (r) => r.responseType === 0 && { pid: IDENTIFY.pid, data: bytes(0), messageCount: 1 },
    ),
  ],
  [
    "messages.status",
    "gives advice for errors",
    data(rdm.STATUS_MESSAGES, () => bytes(0, 0, 2, 0, 1, 0, 0, 0, 0), first(4)),
  ],
  ["discovery.mute", "does not answer an un-mute", garbles(discovery(3), () => undefined)],
  ["discovery.control-field", "has none", muteField()],
  ["discovery.control-field", "has reserved bits", muteField(0x80, 0)],
  ["discovery.control-field", "hides its sub-devices", muteField(0, 0), "rack"],
  ["discovery.control-field", "is bound to nothing", muteField(0, 0, 0, 0, 0, 0, 0, 0)],
  ["discovery.found", "stays muted", acks(discovery(3), word(0))],
  ["discovery.encoding", "has a wrong checksum", garbles(isDub, (reply) => reply.with(-1, reply.at(-1) ^ 2))],
  ["discovery.encoding", "has eight bytes of preamble", garbles(isDub, (reply) => bytes(0xfe, ...reply))],
  [
    "discovery.muted",
    "answers while muted",
    on(
      dubs(({ lower, upper }) => lower <= UID && UID <= upper),
      () => encodeDubReply(UID),
    ),
  ],
  ["discovery.found", "leaves out the lower bound", ignores(dubs(({ lower }) => lower === UID))],
  [
    "discovery.inside",
    "compares the halves apart",
    ignores(dubs(({ lower, upper }) => lower >>> 0 > UID >>> 0 || upper >>> 0 < UID >>> 0)),
  ],
  [
    "discovery.outside",
    "answers any range",
    takesAs(
      dubs(() => true),
      ownDub,
    ),
  ],
  [
    "discovery.outside",
    "compares only the device ID",
    takesAs(
      dubs(({ lower }) => lower >>> 0 === UID >>> 0),
      ownDub,
    ),
  ],
  ["discovery.class", "answers an ordinary PID", takesAs(discovery(INFO), () => ({ commandClass: GET }))],
  ["discovery.either-way", "is un-muted by a GET", also(get(), () => command(DISCOVERY, 3))],
  ["address.broadcast-silent", "answers a broadcast mute", takesAs(toAll(DISCOVERY), ours)],
  ["address.broadcast-silent", "answers a broadcast GET", takesAs(toAll(GET), ours)],
  ["address.broadcast-silent", "answers a broadcast SET", takesAs(toAll(SET), ours)],
  [
    "address.broadcast-mute",
    "ignores a broadcast un-mute",
    ignores((request) => toAll(DISCOVERY)(request) && request.pid === 3),
  ],
  [
    "address.broadcast-set",
    "ignores its maker's vendorcast",
    ignores((request) => toAll(SET)(request) && request.destination !== ALL_DEVICES),
  ],
  ["address.others", "does not compare the maker", takesAs(({ destination }) => destination >>> 0 === UID >>> 0, ours)],
  [
    "address.others",
    "obeys others' SETs in silence",
    on(
      ({ commandClass, destination }) => commandClass === SET && destination !== UID && !isBroadcast(destination),
      ({ request, line }) => line({ ...request, ...ours() }).then(() => undefined),
    ),
  ],
  [
    "address.other-makers",
    "obeys any vendorcast",
    unheard(
      takesAs(
        ({ destination }) => isBroadcast(destination),
        () => ({ destination: ALL_DEVICES }),
      ),
    ),
  ],
];
