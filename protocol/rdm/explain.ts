import { readU8, readU16, toHex } from "../../base/bytes.ts";
import { parameterByPid, pidName } from "./catalogue.ts";
import { DISC_UNIQUE_BRANCH, decodeDubReply } from "./discovery.ts";
import { type AnyValues, type Fields, field } from "./fields.ts";
import { AT, checksumOf, decodeFrame, HEADER_SIZE, PROBLEMS, START_CODE, SUB_START_CODE } from "./frame.ts";
import { Layout } from "./layout.ts";
import {
  CommandClass,
  commandClassName,
  formatPid,
  isRequest,
  type RdmMessage,
  ResponseType,
  responseTypeName,
} from "./message.ts";
import { NACK_REASONS } from "./nack.ts";
import { formatUid, readUid, UID_SIZE } from "./uid.ts";

/** What a frame says, as far as it goes, and what is wrong with it. */
export interface Explanation {
  /** The fields that are present, in wire order. */
  header: Record<string, string | number>;
  /** The parameter data by field, for a PID that is known. */
  data?: { fields: Fields; values: AnyValues };
  problem?: string;
}

const NACK = new Layout({ reason: field.choice(NACK_REASONS, 2) });
const ACK_TIMER_DATA = new Layout({ waitTenths: field.u16() });
const DUB_DATA = new Layout({ lower: field.uid(), upper: field.uid() });
const MUTE_RESPONSE_DATA = new Layout({
  control: field.u16({ hex: true }),
  bindingUid: field.list(field.uid(), { max: 1 }),
});
const DUB_REPLY_STARTS = [0xfe, 0xaa];

const hex = (value: number, digits: number) => `0x${value.toString(16).padStart(digits, "0")}`;

function layoutOf(message: RdmMessage): Layout | undefined {
  const parameter = parameterByPid(message.pid);
  if (isRequest(message)) {
    if (message.commandClass === CommandClass.DISCOVERY)
      return message.pid === DISC_UNIQUE_BRANCH ? DUB_DATA : undefined;
    return parameter?.[message.commandClass === CommandClass.GET ? "get" : "set"]?.request;
  }
  if (message.responseType === ResponseType.NACK) return NACK;
  if (message.responseType === ResponseType.ACK_TIMER) return ACK_TIMER_DATA;
  if (message.responseType === ResponseType.ACK_OVERFLOW) return undefined;
  if (message.commandClass === CommandClass.DISCOVERY_RESPONSE) return MUTE_RESPONSE_DATA;
  return parameter?.[message.commandClass === CommandClass.GET_RESPONSE ? "get" : "set"]?.response;
}

/** Reads the header straight from the bytes, so that a bad frame is shown as far as it goes. */
function headerOf(frame: Uint8Array): Explanation["header"] {
  const byte = (at: number) => readU8(frame, at);
  const size = Math.max(HEADER_SIZE, byte(AT.length));
  const pid = readU16(frame, AT.pid);
  const fields: [name: string, end: number, value: string | number][] = [
    ["startCode", 1, hex(byte(0), 2)],
    ["subStartCode", AT.subStartCode + 1, hex(byte(AT.subStartCode), 2)],
    ["length", AT.length + 1, byte(AT.length)],
    ["destination", AT.destination + UID_SIZE, formatUid(readUid(frame, AT.destination))],
    ["source", AT.source + UID_SIZE, formatUid(readUid(frame, AT.source))],
    ["transaction", AT.transaction + 1, byte(AT.transaction)],
    byte(AT.commandClass) & 1
      ? ["responseType", AT.portOrType + 1, responseTypeName(byte(AT.portOrType))]
      : ["port", AT.portOrType + 1, byte(AT.portOrType)],
    ["messageCount", AT.messageCount + 1, byte(AT.messageCount)],
    ["subDevice", AT.subDevice + 2, readU16(frame, AT.subDevice)],
    ["commandClass", AT.commandClass + 1, commandClassName(byte(AT.commandClass))],
    ["pid", AT.pid + 2, formatPid(pid)],
    ["name", AT.pid + 2, pidName(pid)],
    ["dataLength", AT.dataLength + 1, byte(AT.dataLength)],
    ["data", HEADER_SIZE + 1, toHex(frame.subarray(HEADER_SIZE, size))],
    ["checksum", size + 2, hex(readU16(frame, size), 4)],
  ];
  const present = fields.filter(([, end, value]) => end <= frame.length && value !== "");
  return Object.fromEntries(present.map(([name, , value]) => [name, value]));
}

function explainDubReply(bytes: Uint8Array): Explanation {
  const uid = decodeDubReply(bytes);
  const header = { kind: "answer to DISC_UNIQUE_BRANCH" };
  if (uid === undefined) return { header, problem: "it is cut short or its checksum is wrong, as after a collision" };
  return { header: { ...header, uid: formatUid(uid) } };
}

/**
 * Explains a frame with or without its start code, or an answer to DISC_UNIQUE_BRANCH, as `footlight decode` does.
 * @example
 * explainFrame(encodeFrame(request, { checksum: 0 })).problem; // "the checksum is wrong: the bytes add up to 0x07f0"
 */
export function explainFrame(bytes: Uint8Array): Explanation {
  if (DUB_REPLY_STARTS.includes(readU8(bytes, 0))) return explainDubReply(bytes);
  const frame = bytes[0] === SUB_START_CODE ? Uint8Array.from([START_CODE, ...bytes]) : bytes;
  const header = headerOf(frame);
  const message = decodeFrame(frame);
  if (typeof message === "string") {
    const size = readU8(frame, AT.length);
    const details: Partial<Record<typeof message, string>> = {
      "bad-checksum": `: the bytes add up to ${hex(checksumOf(frame, 0, size), 4)}`,
      "length-mismatch": `: it says ${size}, and ${frame.length - 2} come before the checksum`,
    };
    return { header, problem: PROBLEMS[message] + (details[message] ?? "") };
  }
  const layout = layoutOf(message);
  const values = layout?.read(message.data);
  if (layout && !values) return { header, problem: "the parameter data is not the size that this message has" };
  return { header, data: layout && values && { fields: layout.fields, values } };
}
