import { readU8 } from "../../base/bytes.ts";
import { OpCode, startPacket } from "./header.ts";
import { LONG_NAME_SIZE, readName, SHORT_NAME_SIZE, writeName } from "./poll.ts";

/** The merge commands are for a bind index's first port; add 1 to 3 for the others. */
export const AddressCommand = {
  NONE: 0x00,
  LED_NORMAL: 0x02,
  LED_MUTE: 0x03,
  LED_LOCATE: 0x04,
  MERGE_LTP: 0x10,
  MERGE_HTP: 0x50,
} as const;

/** An empty name asks for no change. The switches that move a port to another universe are not carried. */
export interface ArtAddress {
  bindIndex: number;
  shortName: string;
  longName: string;
  command: number;
}

const AT = { net: 12, bindIndex: 13, shortName: 14, longName: 32, switches: 96, priority: 105, command: 106 } as const;
const SAME_SWITCH = 0x7f;
const SAME_PRIORITY = 0xff;

export function encodeAddress({ bindIndex, shortName, longName, command }: ArtAddress): Uint8Array {
  const packet = startPacket(OpCode.ADDRESS, AT.command + 1);
  packet[AT.net] = SAME_SWITCH;
  packet[AT.bindIndex] = bindIndex;
  writeName(packet, AT.shortName, SHORT_NAME_SIZE, shortName);
  writeName(packet, AT.longName, LONG_NAME_SIZE, longName);
  packet.fill(SAME_SWITCH, AT.switches, AT.priority);
  packet[AT.priority] = SAME_PRIORITY;
  packet[AT.command] = command;
  return packet;
}

export function decodeAddress(bytes: Uint8Array): ArtAddress | undefined {
  if (bytes.length <= AT.command) return undefined;
  return {
    bindIndex: readU8(bytes, AT.bindIndex),
    shortName: readName(bytes, AT.shortName, SHORT_NAME_SIZE),
    longName: readName(bytes, AT.longName, LONG_NAME_SIZE),
    command: readU8(bytes, AT.command),
  };
}
