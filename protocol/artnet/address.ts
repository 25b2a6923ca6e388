import { readU8 } from "../../base/bytes.ts";
import { OpCode, startPacket } from "./header.ts";
import { LONG_NAME_SIZE, readName, SHORT_NAME_SIZE, writeName } from "./poll.ts";

/** From MERGE_LTP on, a command is for a bind index's first port; add 1 to 3 for the others. */
export const AddressCommand = {
  NONE: 0x00,
  CANCEL_MERGE: 0x01,
  LED_NORMAL: 0x02,
  LED_MUTE: 0x03,
  LED_LOCATE: 0x04,
  RESET_FLAGS: 0x05,
  FAIL_HOLD: 0x08,
  FAIL_ZERO: 0x09,
  FAIL_FULL: 0x0a,
  FAIL_SCENE: 0x0b,
  FAIL_RECORD: 0x0c,
  MERGE_LTP: 0x10,
  DIRECTION_OUT: 0x20,
  MERGE_HTP: 0x50,
  SELECT_ARTNET: 0x60,
  CLEAR_OUTPUT: 0x90,
  RDM_ENABLE: 0xc0,
  RDM_DISABLE: 0xd0,
} as const;

const PORT_BITS = 0x03;

/** `port` counts from 0, and is absent for a command to the whole bind index. */
export const splitCommand = (code: number): { command: number; port?: number } =>
  code < AddressCommand.MERGE_LTP ? { command: code } : { command: code & ~PORT_BITS, port: code & PORT_BITS };

/** An empty name asks for no change. The switches that move a port to another universe are not carried. */
export interface ArtAddress {
  bindIndex: number;
  shortName: string;
  longName: string;
  command: number;
}

const AT = { net: 12, bindIndex: 13, shortName: 14, longName: 32, switches: 96, priority: 105, command: 106 } as const;
const SAME_SWITCH = 0x7f;
/** Marks a switch that is to be set. */
const SET_SWITCH = 0x80;
const SWITCH_AT = { out: 100, subNet: 104 } as const;
const SAME_PRIORITY = 0xff;

/** An ArtAddress, which renames a node or gives it a command. */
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

/** Whether an ArtAddress asks for other universes than those that the bind index's ports have. */
export function movesPorts(bytes: Uint8Array, universes: readonly number[]): boolean {
  const differs = (at: number, value: number, mask: number) =>
    (readU8(bytes, at) & SET_SWITCH) !== 0 && (readU8(bytes, at) & mask) !== (value & mask);
  return universes.some(
    (universe, port) =>
      differs(AT.net, universe >>> 8, 0x7f) ||
      differs(SWITCH_AT.subNet, universe >>> 4, 0x0f) ||
      differs(SWITCH_AT.out + port, universe, 0x0f),
  );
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
