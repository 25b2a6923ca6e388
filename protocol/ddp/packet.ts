// DDP, the Distributed Display Protocol (3waylabs.com/ddp).
import { NO_BYTES, readU8, readU16, readU32, writeU16, writeU32 } from "../../base/bytes.ts";

export const DDP_PORT = 4048;
const HEADER_SIZE = 10;
const TIMECODE_SIZE = 4;

export const DdpFlag = {
  PUSH: 0x01,
  QUERY: 0x02,
  REPLY: 0x04,
  STORAGE: 0x08,
  TIMECODE: 0x10,
  VERSION_1: 0x40,
} as const;
export const DdpId = { DISPLAY: 1, CONFIG: 250, STATUS: 251, ALL: 255 } as const;

export interface DdpHeader {
  flags: number;
  /** 0 if the sender does not count. */
  sequence: number;
  type: number;
  id: number;
  /** In bytes. */
  offset: number;
  /** Of the data; 0 in a query. */
  length: number;
  /** Where in the packet the data begins. */
  dataAt: number;
}

export const emptyHeader = (): DdpHeader => ({
  flags: 0,
  sequence: 0,
  type: 0,
  id: 0,
  offset: 0,
  length: 0,
  dataAt: 0,
});

/** Fills in `header`, so that a packet allocates nothing. Returns what is wrong with the packet, if anything. */
export function readDdpHeader(bytes: Uint8Array, header: DdpHeader): string | undefined {
  const flags = readU8(bytes, 0);
  header.flags = flags;
  header.sequence = readU8(bytes, 1) & 0x0f;
  header.type = readU8(bytes, 2);
  header.id = readU8(bytes, 3);
  header.offset = readU32(bytes, 4);
  // A query's length is that of the answer wanted.
  header.length = flags & DdpFlag.QUERY ? 0 : readU16(bytes, 8);
  header.dataAt = HEADER_SIZE + (flags & DdpFlag.TIMECODE ? TIMECODE_SIZE : 0);
  if (bytes.length < header.dataAt) return "its packets are shorter than a DDP header";
  // Some senders leave the version at 0.
  if (flags >> 6 > 1) return "its packets are not DDP version 1";
  return bytes.length < header.dataAt + header.length ? "its packets hold less data than their headers say" : undefined;
}

/** Bytes a pixel, if the type names them: 8-bit RGB or RGBW, which older WLED marked 0x1a. Most senders name none. */
export function statedPixelSize(type: number): 3 | 4 | undefined {
  if (type === 0x0b) return 3;
  return type === 0x1b || type === 0x1a ? 4 : undefined;
}

/**
 * Builds a version 1 packet with no timecode.
 * @example
 * encodeDdp({ flags: DdpFlag.PUSH, id: DdpId.DISPLAY }, Uint8Array.of(255, 0, 0));
 */
export function encodeDdp(
  { flags = 0, sequence = 0, type = 0, id = DdpId.DISPLAY, offset = 0 }: Partial<DdpHeader>,
  data = NO_BYTES,
): Uint8Array {
  const packet = new Uint8Array(HEADER_SIZE + data.length);
  packet.set([DdpFlag.VERSION_1 | flags, sequence, type, id]);
  writeU32(packet, 4, offset);
  writeU16(packet, 8, data.length);
  packet.set(data, HEADER_SIZE);
  return packet;
}
