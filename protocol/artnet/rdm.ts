import { readU8, readU16, writeU16 } from "../../base/bytes.ts";
import { readUid, UID_SIZE, type Uid, writeUid } from "../rdm/uid.ts";
import { netOf, OpCode, readUniverse, startPacket } from "./header.ts";

/** The four RDM packets share these offsets. */
const AT = { rdmVersion: 12, port: 13, bindIndex: 20, net: 21, command: 22, low: 23 } as const;
const TOD_AT = { total: 24, block: 26, count: 27, uids: 28 } as const;
const RDM_VERSION = 1;
const FLUSH = 1;
const TOD_NAK = 0xff;

/** Where an ArtRdm's frame begins, without its start code. */
export const RDM_BODY_AT = 24;
export const MAX_UIDS_PER_BLOCK = 200;
export const MAX_TOD_UNIVERSES = 32;
/** The block number is a byte. */
export const MAX_TOD_UIDS = 256 * MAX_UIDS_PER_BLOCK;

function startAddressed(opCode: number, size: number, universe: number): Uint8Array {
  const packet = startPacket(opCode, size);
  packet[AT.net] = netOf(universe);
  packet[AT.low] = universe;
  return packet;
}

/** `frame` begins with its start code, which Art-Net leaves out. */
export function encodeRdm(universe: number, frame: Uint8Array): Uint8Array {
  const packet = startPacket(OpCode.RDM, RDM_BODY_AT + frame.length - 1);
  // The start code lands on the header's last byte and is overwritten, which saves making a view.
  packet.set(frame, RDM_BODY_AT - 1);
  packet[AT.rdmVersion] = RDM_VERSION;
  packet[AT.net] = netOf(universe);
  packet[AT.low] = universe;
  return packet;
}

/** The universe of an ArtRdm, whose frame is at `RDM_BODY_AT`. */
export function decodeRdmUniverse(bytes: Uint8Array): number | undefined {
  const valid = bytes.length > RDM_BODY_AT && readU8(bytes, AT.rdmVersion) <= RDM_VERSION && bytes[AT.command] === 0;
  return valid ? readUniverse(bytes, AT.net, AT.low) : undefined;
}

/** For up to 32 universes of one Net. */
export function encodeTodRequest(universes: readonly number[]): Uint8Array {
  const net = netOf(universes[0] ?? 0);
  if (universes.length > MAX_TOD_UNIVERSES || universes.some((universe) => netOf(universe) !== net)) {
    throw new RangeError(`An ArtTodRequest holds at most ${MAX_TOD_UNIVERSES} universes, all of one Net`);
  }
  const packet = startPacket(OpCode.TOD_REQUEST, AT.low + 1 + MAX_TOD_UNIVERSES);
  packet[AT.net] = net;
  packet[AT.low] = universes.length;
  packet.set(universes, AT.low + 1);
  return packet;
}

export function decodeTodRequest(bytes: Uint8Array): number[] | undefined {
  const stated = readU8(bytes, AT.low);
  const count = Math.min(stated, MAX_TOD_UNIVERSES, bytes.length - AT.low - 1);
  if (count < Math.min(stated, 1) || bytes[AT.command] !== 0) return undefined;
  return Array.from({ length: count }, (_, index) => readUniverse(bytes, AT.net, AT.low + 1 + index));
}

export interface TodControl {
  universe: number;
  /** Whether the node is to run a full discovery. */
  flush: boolean;
}

/** An ArtTodControl, which can start a full discovery. */
export function encodeTodControl({ universe, flush }: TodControl): Uint8Array {
  const packet = startAddressed(OpCode.TOD_CONTROL, AT.low + 1, universe);
  packet[AT.command] = flush ? FLUSH : 0;
  return packet;
}

export function decodeTodControl(bytes: Uint8Array): TodControl | undefined {
  if (bytes.length <= AT.low) return undefined;
  return { universe: readUniverse(bytes, AT.net, AT.low), flush: bytes[AT.command] === FLUSH };
}

/** One block of a table of devices. */
export interface TodData {
  universe: number;
  bindIndex: number;
  /** 1 to 4, within the bind index. */
  port: number;
  total: number;
  block: number;
  uids: Uid[];
}

/** An ArtTodData, with one block of a table of devices. */
export function encodeTodData({ universe, bindIndex, port, total, block, uids }: TodData): Uint8Array {
  const packet = startAddressed(OpCode.TOD_DATA, TOD_AT.uids + uids.length * UID_SIZE, universe);
  packet[AT.rdmVersion] = RDM_VERSION;
  packet[AT.port] = port;
  packet[AT.bindIndex] = bindIndex;
  writeU16(packet, TOD_AT.total, total);
  packet[TOD_AT.block] = block;
  packet[TOD_AT.count] = uids.length;
  for (const [index, uid] of uids.entries()) writeUid(packet, TOD_AT.uids + index * UID_SIZE, uid);
  return packet;
}

/** Says that the table is not whole, since discovery is running or has failed. */
export function encodeTodNak(place: Pick<TodData, "universe" | "bindIndex" | "port">): Uint8Array {
  return encodeTodData({ ...place, total: 0, block: 0, uids: [] }).with(AT.command, TOD_NAK);
}

/** A whole table, as many packets as it takes and at least one. UIDs past `MAX_TOD_UIDS` are left out. */
export function* encodeTod(place: Pick<TodData, "universe" | "bindIndex" | "port">, all: readonly Uid[]) {
  const total = Math.min(all.length, MAX_TOD_UIDS);
  for (let block = 0; block === 0 || block * MAX_UIDS_PER_BLOCK < total; block++) {
    const uids = all.slice(block * MAX_UIDS_PER_BLOCK, (block + 1) * MAX_UIDS_PER_BLOCK);
    yield encodeTodData({ ...place, total, block, uids });
  }
}

const readTodPlace = (bytes: Uint8Array) => ({
  universe: readUniverse(bytes, AT.net, AT.low),
  bindIndex: readU8(bytes, AT.bindIndex),
  port: readU8(bytes, AT.port),
});

/** The port of an ArtTodData by which a node says that it has no whole table yet. */
export const decodeTodNak = (bytes: Uint8Array) =>
  bytes.length > AT.low && bytes[AT.command] === TOD_NAK ? readTodPlace(bytes) : undefined;

/** Undefined too for a TodNak. */
export function decodeTodData(bytes: Uint8Array): TodData | undefined {
  const count = readU8(bytes, TOD_AT.count);
  if (bytes.length < TOD_AT.uids + count * UID_SIZE || bytes[AT.command] !== 0) return undefined;
  return {
    ...readTodPlace(bytes),
    total: readU16(bytes, TOD_AT.total),
    block: readU8(bytes, TOD_AT.block),
    uids: Array.from({ length: count }, (_, index) => readUid(bytes, TOD_AT.uids + index * UID_SIZE)),
  };
}
