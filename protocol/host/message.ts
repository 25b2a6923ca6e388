import { NO_BYTES, readU8, readU16LE, writeU16LE } from "../../base/bytes.ts";
import { buildFrame, type Framing } from "../../base/framing.ts";

export const MAX_PAYLOAD = 513;
/** A host that keeps reading loses no reply with this many requests unanswered. */
export const MAX_IN_FLIGHT = 32;

/** What a host can ask. */
export const HostCommand = {
  RESET: 0x00,
  SET_MODE: 0x01,
  GET_HARDWARE_INFO: 0x02,
  SET_BROADCAST_TIMEOUT: 0x20,
  GET_BROADCAST_TIMEOUT: 0x21,
  SET_RESPONSE_TIMEOUT: 0x22,
  GET_RESPONSE_TIMEOUT: 0x23,
  SET_DUB_LIMIT: 0x24,
  GET_DUB_LIMIT: 0x25,
  SET_RESPONDER_DELAY: 0x26,
  GET_RESPONDER_DELAY: 0x27,
  SET_RESPONDER_JITTER: 0x28,
  GET_RESPONDER_JITTER: 0x29,
  DMX: 0x30,
  DUB: 0x40,
  RDM: 0x41,
  BROADCAST_RDM: 0x42,
  ECHO: 0xf0,
  GET_FLAGS: 0xf2,
} as const;

/** How a request ended. */
export const ReturnCode = {
  OK: 0,
  UNKNOWN: 1,
  BUFFER_FULL: 2,
  BAD_PARAM: 3,
  TX_ERROR: 4,
  RDM_TIMEOUT: 5,
  BROADCAST_RESPONSE: 6,
  INVALID_RESPONSE: 7,
  INVALID_MODE: 8,
  TEST_FAILED: 9,
  CANCELLED: 10,
} as const;

export const HostMode = { CONTROLLER: 0, RESPONDER: 1 } as const;

/** The bit of a response's status that asks the host to send GET_FLAGS. */
export const STATUS_FLAGS_CHANGED = 0x02;
/** Each flag's bit in the answer to GET_FLAGS. */
export const FLAG_BITS = { logOverflow: 0x01, txDrop: 0x02, txError: 0x04 } as const;
export type Flag = keyof typeof FLAG_BITS;

/** The timing that comes before the line's bytes in a reply. */
export const DUB_TIMING_SIZE = 4;
export const RDM_TIMING_SIZE = 6;

/** A message from a host. Its response carries the same token. */
export interface HostRequest {
  token: number;
  command: number;
  payload: Uint8Array;
}

/** A message from the gateway. */
export interface HostResponse extends HostRequest {
  returnCode: number;
  status: number;
}

const MARKERS = { start: 0x5a, end: 0xa5, lengthAt: 4, maxPayload: MAX_PAYLOAD };

export const HOST_REQUESTS: Framing<HostRequest> = {
  ...MARKERS,
  headerSize: 6,
  read: (bytes, at, payload) => ({ token: readU8(bytes, at + 1), command: readU16LE(bytes, at + 2), payload }),
};

export const HOST_RESPONSES: Framing<HostResponse> = {
  ...MARKERS,
  headerSize: 8,
  read: (bytes, at, payload) => ({
    ...HOST_REQUESTS.read(bytes, at, payload),
    returnCode: readU8(bytes, at + 6),
    status: readU8(bytes, at + 7),
  }),
};

export const MAX_RESPONSE_SIZE = HOST_RESPONSES.headerSize + MAX_PAYLOAD + 1;

function encode(framing: Framing<unknown>, { token, command, payload }: HostRequest): Uint8Array {
  const frame = buildFrame(framing, payload);
  frame[1] = token;
  writeU16LE(frame, 2, command);
  return frame;
}

/** The bytes of a request, with their markers. */
export const encodeHostRequest = (request: HostRequest): Uint8Array => encode(HOST_REQUESTS, request);

/** The bytes of a response, with their markers. */
export function encodeHostResponse(response: HostResponse): Uint8Array {
  const frame = encode(HOST_RESPONSES, response);
  frame[6] = response.returnCode;
  frame[7] = response.status;
  return frame;
}

/** Little-endian 16-bit words, then some bytes: the shape of every payload that holds a time. */
export function wordsPayload(words: readonly number[], rest: Uint8Array = NO_BYTES): Uint8Array {
  const payload = new Uint8Array(2 * words.length + rest.length);
  for (const [index, word] of words.entries()) writeU16LE(payload, 2 * index, word);
  payload.set(rest, 2 * words.length);
  return payload;
}
