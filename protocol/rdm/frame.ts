import { NO_BYTES, readU8, readU16, writeU16 } from "../../base/bytes.ts";
import {
  ALL_SUB_DEVICES,
  CommandClass,
  isRequest,
  MAX_DATA_SIZE,
  portOrType,
  type RdmMessage,
  type RdmRequest,
  type RdmResponse,
  ResponseType,
  responseClassOf,
} from "./message.ts";
import { readUid, writeUid } from "./uid.ts";

export const START_CODE = 0xcc;
export const SUB_START_CODE = 0x01;
/** From the start code to the parameter data length. */
export const HEADER_SIZE = 24;
const CHECKSUM_SIZE = 2;
const QUEUED_MESSAGE_PID = 0x0020;

/** Offsets in a frame that begins with its start code. */
export const AT = {
  subStartCode: 1,
  length: 2,
  destination: 3,
  source: 9,
  transaction: 15,
  portOrType: 16,
  messageCount: 17,
  subDevice: 18,
  commandClass: 20,
  pid: 21,
  dataLength: 23,
} as const;

/** What can be wrong with a frame, or with a response to a given request. */
export const PROBLEMS = {
  "wrong-start-code": "the start code is not 0xcc",
  "too-short": "it is shorter than an RDM header and checksum",
  "wrong-sub-start-code": "the sub-start code is not 0x01",
  "length-mismatch": "the message length field does not match the bytes present",
  "bad-checksum": "the checksum is wrong",
  "data-length-mismatch": "the parameter data length does not match the message length",
  "bad-command-class": "the command class is not one that E1.20 defines",
  "bad-response-type": "the response type is not one that E1.20 defines",
  "not-a-request": "it is a response, where a request was due",
  "not-a-response": "it is a request, where a response was due",
  "wrong-destination": "it is addressed to another controller",
  "wrong-source": "it comes from another responder",
  "wrong-transaction": "its transaction number is not the request's",
  "wrong-sub-device": "its sub-device is not the request's",
  "wrong-command-class": "its command class does not answer the request's",
  "wrong-pid": "its PID is not the request's",
} as const;
/** The name of what is wrong with a frame or a response. */
export type Problem = keyof typeof PROBLEMS;

/** For building bad frames on purpose. */
export interface Overrides {
  subStartCode?: number;
  length?: number;
  checksum?: number;
}

export function checksumOf(bytes: Uint8Array, from: number, to: number): number {
  let sum = 0;
  for (let at = from; at < to; at++) sum += readU8(bytes, at);
  return sum & 0xffff;
}

/**
 * The frame as it is on the line, start code first. Art-Net and the host link carry `frame.subarray(1)`.
 * @example
 * const good = encodeFrame(request);
 * const bad = encodeFrame(request, { checksum: 0 });
 */
export function encodeFrame(message: RdmMessage, overrides?: Overrides): Uint8Array {
  const { data } = message;
  if (data.length > MAX_DATA_SIZE) {
    throw new RangeError(`${data.length} bytes of parameter data do not fit a frame, which holds ${MAX_DATA_SIZE}`);
  }
  const size = HEADER_SIZE + data.length;
  const frame = new Uint8Array(size + CHECKSUM_SIZE);
  frame[0] = START_CODE;
  frame[AT.subStartCode] = overrides?.subStartCode ?? SUB_START_CODE;
  frame[AT.length] = overrides?.length ?? size;
  writeUid(frame, AT.destination, message.destination);
  writeUid(frame, AT.source, message.source);
  frame[AT.transaction] = message.transaction;
  frame[AT.portOrType] = portOrType(message);
  frame[AT.messageCount] = message.messageCount;
  writeU16(frame, AT.subDevice, message.subDevice);
  frame[AT.commandClass] = message.commandClass;
  writeU16(frame, AT.pid, message.pid);
  frame[AT.dataLength] = data.length;
  frame.set(data, HEADER_SIZE);
  writeU16(frame, size, overrides?.checksum ?? checksumOf(frame, 0, size));
  return frame;
}

/**
 * Decodes a frame that begins with its start code, or names what is wrong with it.
 * @example
 * const message = decodeFrame(bytes);
 * console.log(typeof message === "string" ? FRAME_PROBLEMS[message] : formatMessage(message));
 */
export function decodeFrame(frame: Uint8Array): RdmMessage | Problem {
  return frame.length > 0 && frame[0] !== START_CODE ? "wrong-start-code" : decodeBody(frame, 1);
}

/**
 * Decodes the frame whose sub-start code is at `from`, as Art-Net and the host link carry it. Padding after the
 * checksum is ignored. The message's data is a view of `bytes`.
 */
export function decodeBody(bytes: Uint8Array, from = 0): RdmMessage | Problem {
  const base = from - 1;
  const present = bytes.length - base;
  if (present < HEADER_SIZE + CHECKSUM_SIZE) return "too-short";
  if (bytes[from] !== SUB_START_CODE) return "wrong-sub-start-code";
  const size = readU8(bytes, base + AT.length);
  if (size < HEADER_SIZE || size + CHECKSUM_SIZE > present) return "length-mismatch";
  if (START_CODE + checksumOf(bytes, from, base + size) !== readU16(bytes, base + size)) return "bad-checksum";
  if (bytes[base + AT.dataLength] !== size - HEADER_SIZE) return "data-length-mismatch";

  const destination = readUid(bytes, base + AT.destination);
  const source = readUid(bytes, base + AT.source);
  const transaction = readU8(bytes, base + AT.transaction);
  const portId = readU8(bytes, base + AT.portOrType);
  const messageCount = readU8(bytes, base + AT.messageCount);
  const subDevice = readU16(bytes, base + AT.subDevice);
  const commandClass = readU8(bytes, base + AT.commandClass);
  const pid = readU16(bytes, base + AT.pid);
  const data = size === HEADER_SIZE ? NO_BYTES : bytes.subarray(base + HEADER_SIZE, base + size);
  switch (commandClass) {
    case CommandClass.GET:
    case CommandClass.SET:
    case CommandClass.DISCOVERY:
      return { destination, source, transaction, portId, messageCount, subDevice, commandClass, pid, data };
    case CommandClass.GET_RESPONSE:
    case CommandClass.SET_RESPONSE:
    case CommandClass.DISCOVERY_RESPONSE: {
      if (portId > ResponseType.ACK_OVERFLOW) return "bad-response-type";
      const responseType = portId as ResponseType;
      return { destination, source, transaction, responseType, messageCount, subDevice, commandClass, pid, data };
    }
    default:
      return "bad-command-class";
  }
}

/** As `decodeBody`, where only a request will do. */
export function decodeRequest(bytes: Uint8Array, from = 0): RdmRequest | Problem {
  const message = decodeBody(bytes, from);
  return typeof message === "string" || isRequest(message) ? message : "not-a-request";
}

/**
 * The message, if it answers the request; otherwise why it does not.
 * @example
 * const response = checkResponse(decodeFrame(bytes), request); // or "wrong-transaction", "bad-checksum", …
 */
export function checkResponse(message: RdmMessage | Problem, request: RdmRequest): RdmResponse | Problem {
  if (typeof message === "string") return message;
  if (isRequest(message)) return "not-a-response";
  if (message.destination !== request.source) return "wrong-destination";
  if (message.source !== request.destination) return "wrong-source";
  if (message.transaction !== request.transaction) return "wrong-transaction";
  // A queued message may be about any sub-device, class and PID.
  if (request.commandClass === CommandClass.GET && request.pid === QUEUED_MESSAGE_PID) return message;
  if (message.subDevice !== request.subDevice && request.subDevice !== ALL_SUB_DEVICES) return "wrong-sub-device";
  if (message.commandClass !== responseClassOf(request.commandClass)) return "wrong-command-class";
  return message.pid === request.pid ? message : "wrong-pid";
}
