// Holds every answer to the rules of the frame and its header, and reads it in spite of them where that can be done.
import { NO_BYTES, readU8, readU16, sameBytes } from "../../base/bytes.ts";
import { plural } from "../../base/text.ts";
import { pidName } from "../../protocol/rdm/catalogue.ts";
import { AT, checksumOf, HEADER_SIZE, START_CODE, SUB_START_CODE } from "../../protocol/rdm/frame.ts";
import {
  ALL_SUB_DEVICES,
  CommandClass,
  commandClassName,
  makeResponse,
  type ResponseClass,
  ResponseType,
  responseClassOf,
} from "../../protocol/rdm/message.ts";
import { nackReasonName } from "../../protocol/rdm/nack.ts";
import { QUEUED_MESSAGE } from "../../protocol/rdm/parameters/index.ts";
import { formatUid, readUid } from "../../protocol/rdm/uid.ts";
import type { Answer } from "./answer.ts";
import type { Findings, Should } from "./findings.ts";

type Rule = [id: string, isKept: boolean, should: Should];

const FIRST_MAKERS_REASON = 0x8000;
/** With this many fields wrong it is some other frame, and not one with a fault in each. */
const TOO_MANY_WRONG = 3;
const NEARLY_FULL = 220;

/** Where the checksum is. A wrong length field does not hide it, if the bytes add up at another place. */
function sizeOf(bytes: Uint8Array): { size: number; addsUp: boolean } | undefined {
  const [stated, byData, present] = [
    readU8(bytes, AT.length),
    HEADER_SIZE + readU8(bytes, AT.dataLength),
    bytes.length - 2,
  ];
  const sizes = [stated, byData, present].filter((size) => size >= HEADER_SIZE && size <= present);
  const summed = sizes.find((size) => checksumOf(bytes, 0, size) === readU16(bytes, size));
  const size = summed ?? sizes.find((each, index) => sizes.indexOf(each) < index);
  return size === undefined ? undefined : { size, addsUp: summed !== undefined };
}

function frameRules(bytes: Uint8Array, size: number, addsUp: boolean, before: number): Rule[] {
  const [stated, dataLength] = [readU8(bytes, AT.length), readU8(bytes, AT.dataLength)];
  const areLengthsRight = stated === size && dataLength === size - HEADER_SIZE;
  const extra = before + bytes.length - size - 2;
  return [
    ["header.frame", bytes[0] === START_CODE && bytes[1] === SUB_START_CODE, "an answer should begin with cc 01"],
    [
      "header.length",
      areLengthsRight,
      () =>
        `its message length is ${stated} and its data length ${dataLength}, with ${plural(size - HEADER_SIZE, "byte")} of data; ` +
        `the data length should count the data, and the message length be ${HEADER_SIZE} more`,
    ],
    [
      "header.checksum",
      addsUp || !areLengthsRight,
      () => `its checksum should be 0x${checksumOf(bytes, 0, size).toString(16)}`,
    ],
    ["header.extra-bytes", extra === 0, () => `it should come alone, and not with ${plural(extra, "more byte")}`],
  ];
}

function fieldRules(bytes: Uint8Array, { request }: Answer, isQueued: boolean): Rule[] {
  const [to, from] = [readUid(bytes, AT.destination), readUid(bytes, AT.source)];
  const [transaction, commandClass] = [readU8(bytes, AT.transaction), readU8(bytes, AT.commandClass)];
  const [subDevice, pid] = [readU16(bytes, AT.subDevice), readU16(bytes, AT.pid)];
  const due = responseClassOf(request.commandClass);
  const isEmptyOfItself = isQueued && pid === QUEUED_MESSAGE.pid && bytes[AT.portOrType] === ResponseType.ACK;
  return [
    [
      "header.uids",
      to === request.source && from === request.destination,
      () =>
        `it is from ${formatUid(from)} to ${formatUid(to)}, and should be from ${formatUid(request.destination)} to ${formatUid(request.source)}`,
    ],
    [
      "header.transaction",
      transaction === request.transaction,
      () => `its transaction number is ${transaction}, and should be ${request.transaction}`,
    ],
    [
      "header.sub-device",
      isQueued || subDevice === request.subDevice || (request.subDevice === ALL_SUB_DEVICES && subDevice === 0),
      () => `its sub-device is ${subDevice}, and should be ${request.subDevice}`,
    ],
    [
      "header.class",
      commandClass === due || (isQueued && commandClass === CommandClass.SET_RESPONSE),
      () => `its class is ${commandClassName(commandClass)}, and should be ${commandClassName(due)}`,
    ],
    [
      "header.pid",
      isQueued ? !isEmptyOfItself : pid === request.pid,
      () =>
        `its PID is ${pidName(pid)}, and should be ${isQueued ? "the queued message's, or STATUS_MESSAGES" : pidName(request.pid)}`,
    ],
  ];
}

/** The type that the answer is taken for and its data, if it can be taken for any. */
function readType(type: number, data: Uint8Array, answer: Answer, findings: Findings, rules: Rule[]) {
  const { commandClass } = answer.request;
  const isTimer = type === ResponseType.ACK_TIMER;
  const isPossible =
    type === ResponseType.ACK ||
    type === ResponseType.NACK ||
    (isTimer && data.length === 2 && commandClass !== CommandClass.DISCOVERY) ||
    (type === ResponseType.ACK_OVERFLOW && commandClass === CommandClass.GET);
  const should = () =>
    `its response type is ${type} with ${data.length} bytes of data, which cannot answer this request`;
  rules.push(["header.response-type", isPossible, should]);
  // Firmware that leaves the port ID in this field seems to send ACK_TIMER. Its data is taken for an
  // ACK's, unless it is short enough for a NACK or long enough for an ACK_OVERFLOW part.
  if (isTimer && data.length !== 2 && data.length < NEARLY_FULL) return { type: ResponseType.ACK, data };
  if (!isPossible || (isTimer && findings.hasFailed("header.response-type"))) return undefined;
  if (type !== ResponseType.NACK) return { type: type as ResponseType, data };
  const code = readU16(data, 0);
  const isReason = data.length === 2 && (code >= FIRST_MAKERS_REASON || !nackReasonName(code).startsWith("reason"));
  rules.push(["header.nack", isReason, "a NACK should carry two bytes, with a reason that the standards define"]);
  return { type, data: isReason ? data : NO_BYTES };
}

/** Sets `answer.response`. False if the bytes cannot be taken for an answer to the request. */
export function readAnswer(answer: Answer, sent: Uint8Array, reply: Uint8Array, findings: Findings): boolean {
  const refuse = (should: string) => findings.judge("header.frame", false, answer, should);
  if (sameBytes(reply, sent)) return refuse("that is the request itself, sent back in place of a response");
  const isEchoed = sameBytes(reply.subarray(0, sent.length), sent);
  const start = reply.findIndex((byte, at) => byte === START_CODE && reply[at + 1] === SUB_START_CODE);
  const before = isEchoed ? sent.length : reply[0] === START_CODE ? 0 : Math.max(0, start);
  const bytes = reply.subarray(before);
  const found = sizeOf(bytes);
  if (!found) return refuse("it should be a whole RDM frame");
  const { request } = answer;
  const isQueued = request.commandClass === CommandClass.GET && request.pid === QUEUED_MESSAGE.pid;
  const rules = fieldRules(bytes, answer, isQueued);
  if (rules.filter(([, isKept]) => !isKept).length >= TOO_MANY_WRONG)
    return refuse("its header should answer this request, and has little in common with it");
  rules.push(...frameRules(bytes, found.size, found.addsUp, before));
  const read = readType(readU8(bytes, AT.portOrType), bytes.slice(HEADER_SIZE, found.size), answer, findings, rules);
  answer.response = read && {
    ...makeResponse(request, read.type, read.data, readU8(bytes, AT.messageCount)),
    ...(isQueued && {
      pid: readU16(bytes, AT.pid),
      subDevice: readU16(bytes, AT.subDevice),
      commandClass: readU8(bytes, AT.commandClass) as ResponseClass,
    }),
  };
  // A NACK whose length is wrong may seem to have no reason.
  const isMeasured = rules.every(([id, isKept]) => isKept || id !== "header.length");
  for (const [id, isKept, should] of rules)
    if (isMeasured || id !== "header.nack") findings.judge(id, isKept, answer, should);
  return read !== undefined;
}
