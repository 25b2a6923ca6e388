import { readU8, readU16, writeU16 } from "../../base/bytes.ts";
import { checksumOf } from "./frame.ts";
import { CommandClass, makeRequest, type RdmRequest } from "./message.ts";
import { ALL_DEVICES, readUid, UID_SIZE, type Uid, writeUid } from "./uid.ts";

/** The PID that asks which responders have UIDs in a range: a DUB. */
export const DISC_UNIQUE_BRANCH = 0x0001;
/** The PID that stops a responder from answering DUBs. */
export const DISC_MUTE = 0x0002;
/** The PID that makes it answer them again. */
export const DISC_UN_MUTE = 0x0003;

/** Bits of the control field in the answer to mute and un-mute. */
export const MuteControl = { MANAGED_PROXY: 0x01, SUB_DEVICES: 0x02, BOOT_LOADER: 0x04, PROXIED: 0x08 } as const;

const PREAMBLE = 0xfe;
const PREAMBLE_SIZE = 7;
const SEPARATOR = 0xaa;
const ENCODED_UID_SIZE = 2 * UID_SIZE;
const ENCODED_SIZE = ENCODED_UID_SIZE + 4;

/**
 * A DUB for the UIDs from `lower` to `upper`, both included.
 * @example
 * encodeFrame(dubRequest(controller, 0, ALL_DEVICES - 1));
 */
export function dubRequest(source: Uid, lower: Uid, upper: Uid, transaction = 0, portId = 1): RdmRequest {
  const data = new Uint8Array(2 * UID_SIZE);
  writeUid(data, 0, lower);
  writeUid(data, UID_SIZE, upper);
  const commandClass = CommandClass.DISCOVERY;
  return makeRequest({
    source,
    destination: ALL_DEVICES,
    commandClass,
    pid: DISC_UNIQUE_BRANCH,
    transaction,
    portId,
    data,
  });
}

/** A DISC_MUTE. */
export const muteRequest = (source: Uid, destination: Uid, transaction = 0, portId = 1): RdmRequest =>
  makeRequest({ source, destination, commandClass: CommandClass.DISCOVERY, pid: DISC_MUTE, transaction, portId });

/** A DISC_UN_MUTE. */
export const unMuteRequest = (source: Uid, destination: Uid, transaction = 0, portId = 1): RdmRequest =>
  makeRequest({ source, destination, commandClass: CommandClass.DISCOVERY, pid: DISC_UN_MUTE, transaction, portId });

/** Whether the request is a DISC_UNIQUE_BRANCH. */
export const isDub = (request: RdmRequest): boolean =>
  request.commandClass === CommandClass.DISCOVERY && request.pid === DISC_UNIQUE_BRANCH;

/** The UIDs that a DUB asks about. Undefined if its data is the wrong size. */
export function dubRange({ data }: RdmRequest): { lower: Uid; upper: Uid } | undefined {
  return data.length === 2 * UID_SIZE ? { lower: readUid(data), upper: readUid(data, UID_SIZE) } : undefined;
}

/** Each byte goes on the line twice, ORed with 0xaa and with 0x55. */
const doubled = (bytes: Uint8Array) => Uint8Array.from([...bytes].flatMap((byte) => [byte | 0xaa, byte | 0x55]));

/** A responder's answer to a DUB, with its whole preamble. */
export function encodeDubReply(uid: Uid): Uint8Array {
  const plain = new Uint8Array(UID_SIZE + 2);
  writeUid(plain, 0, uid);
  writeU16(plain, UID_SIZE, checksumOf(doubled(plain), 0, ENCODED_UID_SIZE));
  const reply = new Uint8Array(PREAMBLE_SIZE + 1 + ENCODED_SIZE).fill(PREAMBLE);
  reply[PREAMBLE_SIZE] = SEPARATOR;
  reply.set(doubled(plain), PREAMBLE_SIZE + 1);
  return reply;
}

/** The UID in an answer to a DUB; undefined for a collision. Any part of the preamble may have been lost. */
export function decodeDubReply(reply: Uint8Array): Uid | undefined {
  const start = reply.findIndex((byte) => byte !== PREAMBLE) + 1;
  if (start > PREAMBLE_SIZE + 1 || reply[start - 1] !== SEPARATOR || reply.length < start + ENCODED_SIZE)
    return undefined;
  const plain = new Uint8Array(UID_SIZE + 2).map(
    (_, at) => readU8(reply, start + 2 * at) & readU8(reply, start + 2 * at + 1),
  );
  return readU16(plain, UID_SIZE) === checksumOf(reply, start, start + ENCODED_UID_SIZE) ? readUid(plain) : undefined;
}

/**
 * What a controller hears when two responders talk at once. Overlaid bytes can add up to a good checksum, for a
 * phantom UID or for one of two neighbours, so the checksum is zeroed: no DUB reply or RDM frame sums to zero.
 */
export function collide(a: Uint8Array, b: Uint8Array): Uint8Array {
  const mixed = new Uint8Array(Math.max(a.length, b.length)).map((_, at) => readU8(a, at) | readU8(b, at));
  return mixed.fill(0, -4);
}
