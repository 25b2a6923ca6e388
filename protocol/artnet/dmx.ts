import { readU8, readU16, subarrayOf, type ViewOf, writeU16, writeU16LE } from "../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { OpCode, readUniverse, startPacket } from "./header.ts";

export interface ArtDmx {
  universe: number;
  /** 1 to 255; 0 if the sender does not count. */
  sequence: number;
  /** The sender's input port. Two of one sender are two sources. */
  physical: number;
  slots: Uint8Array;
}

const AT = { sequence: 12, physical: 13, low: 14, net: 15, length: 16, slots: 18 } as const;
const SYNC_SIZE = 14;

/** The length on the wire must be even and at least 2, so a slot of zero may be added. */
export function encodeDmx({ universe, sequence, physical, slots }: ArtDmx): Uint8Array {
  const length = Math.max(2, slots.length + (slots.length % 2));
  const packet = startPacket(OpCode.DMX, AT.slots + length);
  packet[AT.sequence] = sequence;
  packet[AT.physical] = physical;
  writeU16LE(packet, AT.low, universe);
  writeU16(packet, AT.length, length);
  packet.set(slots, AT.slots);
  return packet;
}

/** Makes an ArtDmx into the next of its stream, which has as many slots. */
export function refillDmx(packet: Uint8Array, sequence: number, slots: Uint8Array): void {
  packet[AT.sequence] = sequence;
  packet.set(slots, AT.slots);
}

/**
 * Real senders give lengths that are odd, 0, above 512 or beyond the packet, so it takes the slots that are there. They
 * are a view of `bytes`.
 */
export function decodeDmx(bytes: Uint8Array): ArtDmx | undefined {
  return decodeDmxWith(subarrayOf, bytes);
}

export function decodeDmxWith(viewOf: ViewOf, bytes: Uint8Array): ArtDmx | undefined {
  const length = Math.min(readU16(bytes, AT.length) || UNIVERSE_SIZE, UNIVERSE_SIZE, bytes.length - AT.slots);
  if (length <= 0) return undefined;
  return {
    universe: readUniverse(bytes, AT.net, AT.low),
    sequence: readU8(bytes, AT.sequence),
    physical: readU8(bytes, AT.physical),
    slots: viewOf(bytes, AT.slots, AT.slots + length),
  };
}

/** 512 with its bytes swapped is 2. That is not taken for 512, since some senders pad every packet with left-overs. */
export const hasSwappedLength = (bytes: Uint8Array): boolean =>
  readU16(bytes, AT.length) === 2 &&
  bytes.length === AT.slots + UNIVERSE_SIZE &&
  bytes.subarray(AT.slots + 2).some((level) => level > 0);

/** An ArtSync, which shows the frames sent before it together. */
export const encodeSync = (): Uint8Array => startPacket(OpCode.SYNC, SYNC_SIZE);
