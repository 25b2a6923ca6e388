// Writes pcapng. A section says its own byte order, and this one is big-endian.

import { joinBytes, NO_BYTES, writeU16, writeU32 } from "../../base/bytes.ts";

const BLOCK = { section: 0x0a0d_0d0a, interface: 1, enhancedPacket: 6 } as const;
const OPTION = { end: 0, comment: 1, interfaceName: 2, packetFlags: 2, application: 4 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b_3c4d;
const VERSION_1_0 = 0x0001_0000;
const UNKNOWN_LENGTH = [0xffff_ffff, 0xffff_ffff];
/** LINKTYPE_WIRESHARK_UPPER_PDU. RS-485 has no link type, so each packet names its own dissector. */
const UPPER_PDU = 252;
const NO_SNAP_LENGTH = 0;
const DISSECTOR_NAME_TAG = 12;
const DIRECTIONS = { in: 1, out: 2 } as const;

const encoder = new TextEncoder();
const padding = ({ length }: Uint8Array) => new Uint8Array(-length & 3);

function words(...values: number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  for (const [index, value] of values.entries()) writeU32(bytes, 4 * index, value);
  return bytes;
}

/** A type, a length and a value padded to four bytes: an option of a block, or a tag of an upper PDU. */
function option(code: number, value: Uint8Array): Uint8Array {
  const head = new Uint8Array(4);
  writeU16(head, 0, code);
  writeU16(head, 2, value.length);
  return joinBytes([head, value, padding(value)]);
}

const END = option(OPTION.end, NO_BYTES);

function block(type: number, parts: Uint8Array[]): Uint8Array {
  const size = parts.reduce((sum, { length }) => sum + length, 12 + END.length);
  return joinBytes([words(type, size), ...parts, END, words(size)]);
}

export const sectionBlock = (application: string): Uint8Array =>
  block(BLOCK.section, [
    words(BYTE_ORDER_MAGIC, VERSION_1_0, ...UNKNOWN_LENGTH),
    option(OPTION.application, encoder.encode(application)),
  ]);

/** Interfaces are numbered from 0, in the order of their blocks. */
export const interfaceBlock = (name: string): Uint8Array =>
  block(BLOCK.interface, [words(UPPER_PDU << 16, NO_SNAP_LENGTH), option(OPTION.interfaceName, encoder.encode(name))]);

/** What begins a packet for one of Wireshark's dissectors. A tag's length includes its padding. */
export function dissectorHeader(name: string): Uint8Array {
  const bytes = encoder.encode(name);
  return joinBytes([option(DISSECTOR_NAME_TAG, joinBytes([bytes, padding(bytes)])), END]);
}

export interface Packet {
  interfaceId: number;
  /** Milliseconds since the epoch. The file keeps microseconds. */
  at: number;
  direction: keyof typeof DIRECTIONS;
  /** From `dissectorHeader`. */
  header: Uint8Array;
  bytes: Uint8Array;
  comment?: string;
}

export function packetBlock({ interfaceId, at, direction, header, bytes, comment }: Packet): Uint8Array {
  const [micros, size] = [Math.round(at * 1000), header.length + bytes.length];
  return block(BLOCK.enhancedPacket, [
    words(interfaceId, Math.floor(micros / 2 ** 32), micros >>> 0, size, size),
    header,
    bytes,
    padding(bytes),
    option(OPTION.packetFlags, words(DIRECTIONS[direction])),
    comment === undefined ? NO_BYTES : option(OPTION.comment, encoder.encode(comment)),
  ]);
}
