import { readU16, readU32, writeU16, writeU32 } from "../../base/bytes.ts";
import { CID_SIZE, PDU_FLAGS, ROOT, startPacket } from "./packet.ts";

/** Its multicast group carries the lists. */
export const DISCOVERY_UNIVERSE = 64214;
export const DISCOVERY_INTERVAL_MS = 10_000;

const UNIVERSES_PER_PAGE = 512;
const FRAMING_VECTOR = 2;
const LIST_VECTOR = 1;
const AT = {
  cid: 22,
  framingVector: 40,
  name: 44,
  nameEnd: 108,
  layer: 112,
  vector: 114,
  page: 118,
  lastPage: 119,
  universes: 120,
} as const;

/** The pages in which a source lists the universes that it sends. They may be given in any order, and twice. */
export function encodeUniverseDiscovery(cid: Uint8Array, name: Uint8Array, universes: Iterable<number>): Uint8Array[] {
  const sorted = Uint16Array.from(new Set(universes)).sort();
  const pages = Math.ceil(sorted.length / UNIVERSES_PER_PAGE);
  return Array.from({ length: pages }, (_, page) => {
    const listed = sorted.subarray(page * UNIVERSES_PER_PAGE, (page + 1) * UNIVERSES_PER_PAGE);
    const packet = startPacket(AT.universes + 2 * listed.length, cid, ROOT.extended, FRAMING_VECTOR);
    packet.set(name, AT.name);
    writeU16(packet, AT.layer, PDU_FLAGS | (packet.length - AT.layer));
    writeU32(packet, AT.vector, LIST_VECTOR);
    packet[AT.page] = page;
    packet[AT.lastPage] = pages - 1;
    for (const [index, universe] of listed.entries()) writeU16(packet, AT.universes + 2 * index, universe);
    return packet;
  });
}

/** One page, from a packet that `decodeSacn` calls "other". Undefined if it is something else. */
export function decodeUniverseDiscovery(
  bytes: Uint8Array,
): { cid: Uint8Array; name: Uint8Array; universes: number[] } | undefined {
  if (readU32(bytes, AT.framingVector) !== FRAMING_VECTOR || readU32(bytes, AT.vector) !== LIST_VECTOR)
    return undefined;
  const end = Math.min(bytes.length, AT.layer + (readU16(bytes, AT.layer) & ~PDU_FLAGS));
  const length = Math.min(UNIVERSES_PER_PAGE, (end - AT.universes) >> 1);
  return {
    cid: bytes.subarray(AT.cid, AT.cid + CID_SIZE),
    name: bytes.subarray(AT.name, AT.nameEnd),
    universes: Array.from({ length }, (_, index) => readU16(bytes, AT.universes + 2 * index)),
  };
}
