import { fromHex, NO_BYTES, readU8, readU16, readU32, writeU16, writeU16LE, writeU32 } from "../../base/bytes.ts";
import { formatIpv4, parseIpv4 } from "../../base/ipv4.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import { PROTOTYPE_MANUFACTURER } from "../rdm/uid.ts";
import { ARTNET_PORT, netOf, OpCode, startPacket } from "./header.ts";

export interface ArtPoll {
  /** Only nodes with a universe in this range are to answer. */
  target?: { first: number; last: number };
}

const POLL_AT = { flags: 12, last: 14, first: 16, end: 18 } as const;
const OLDEST_POLL_SIZE = 14;
const TARGETED = 0x20;

export function encodePoll({ target }: ArtPoll = {}): Uint8Array {
  const packet = startPacket(OpCode.POLL, POLL_AT.end);
  if (target) {
    packet[POLL_AT.flags] = TARGETED;
    writeU16(packet, POLL_AT.last, target.last);
    writeU16(packet, POLL_AT.first, target.first);
  }
  return packet;
}

export function decodePoll(bytes: Uint8Array): ArtPoll | undefined {
  if (bytes.length < OLDEST_POLL_SIZE) return undefined;
  if (!(readU8(bytes, POLL_AT.flags) & TARGETED) || bytes.length < POLL_AT.end) return {};
  return { target: { first: readU16(bytes, POLL_AT.first), last: readU16(bytes, POLL_AT.last) } };
}

export interface OutputPort {
  universe: number;
  /** Whether levels are arriving. */
  active: boolean;
  merging: boolean;
  ltp: boolean;
}

export const INDICATORS = ["unknown", "locate", "mute", "normal"] as const;
export type Indicator = (typeof INDICATORS)[number];

export interface ArtPollReply {
  address: string;
  /** Such as `02:00:00:00:00:01`. */
  mac: string;
  bindIndex: number;
  shortName: string;
  longName: string;
  report: string;
  indicator: Indicator;
  /** Up to four, whose universes differ in the low four bits alone. */
  ports: OutputPort[];
}

export const MAX_PORTS_PER_REPLY = 4;
/** Each with its NUL. */
export const SHORT_NAME_SIZE = 18;
export const LONG_NAME_SIZE = 64;
const REPORT_SIZE = 64;
const MAC_SIZE = 6;
const REPLY_SIZE = 239;

const AT = {
  address: 10,
  udpPort: 14,
  net: 18,
  subNet: 19,
  oem: 20,
  status1: 23,
  manufacturer: 24,
  shortName: 26,
  longName: 44,
  report: 108,
  portCount: 172,
  portTypes: 174,
  goodOutput: 182,
  swOut: 190,
  mac: 201,
  bindAddress: 207,
  bindIndex: 211,
  status2: 212,
} as const;

const OEM_UNKNOWN = 0x00ff;
/** Port-Addresses are set locally, and RDM is supported. */
const STATUS1 = 0x10 | 0x02;
/** 15-bit Port-Addresses. */
const STATUS2 = 0x08;
const OUTPUTS_DMX = 0x80;
const GOOD = { active: 0x80, merging: 0x08, ltp: 0x02 } as const;

export function writeName(packet: Uint8Array, at: number, size: number, name: string): void {
  packet.set(encodeText(name, size - 1), at);
}

export const readName = (bytes: Uint8Array, at: number, size: number) => decodeText(bytes.subarray(at, at + size));

export function encodePollReply(reply: ArtPollReply): Uint8Array {
  const packet = startPacket(OpCode.POLL_REPLY, REPLY_SIZE);
  const base = reply.ports[0]?.universe ?? 0;
  for (const at of [AT.address, AT.bindAddress]) writeU32(packet, at, parseIpv4(reply.address) ?? 0);
  writeU16LE(packet, AT.udpPort, ARTNET_PORT);
  packet[AT.net] = netOf(base);
  packet[AT.subNet] = (base >>> 4) & 0x0f;
  writeU16(packet, AT.oem, OEM_UNKNOWN);
  packet[AT.status1] = (INDICATORS.indexOf(reply.indicator) << 6) | STATUS1;
  writeU16LE(packet, AT.manufacturer, PROTOTYPE_MANUFACTURER);
  writeName(packet, AT.shortName, SHORT_NAME_SIZE, reply.shortName);
  writeName(packet, AT.longName, LONG_NAME_SIZE, reply.longName);
  writeName(packet, AT.report, REPORT_SIZE, reply.report);
  writeU16(packet, AT.portCount, reply.ports.length);
  for (const [index, { universe, active, merging, ltp }] of reply.ports.entries()) {
    packet[AT.portTypes + index] = OUTPUTS_DMX;
    packet[AT.goodOutput + index] = (active ? GOOD.active : 0) | (merging ? GOOD.merging : 0) | (ltp ? GOOD.ltp : 0);
    packet[AT.swOut + index] = universe & 0x0f;
  }
  packet.set((fromHex(reply.mac) ?? NO_BYTES).subarray(0, MAC_SIZE), AT.mac);
  packet[AT.bindIndex] = reply.bindIndex;
  packet[AT.status2] = STATUS2;
  return packet;
}

/** Gives the output ports alone. Old nodes end the packet after the MAC address. */
export function decodePollReply(bytes: Uint8Array): ArtPollReply | undefined {
  if (bytes.length < AT.bindAddress) return undefined;
  const base = ((readU8(bytes, AT.net) & 0x7f) << 8) | ((readU8(bytes, AT.subNet) & 0x0f) << 4);
  const ports: OutputPort[] = [];
  for (let index = 0; index < Math.min(readU8(bytes, AT.portCount + 1), MAX_PORTS_PER_REPLY); index++) {
    if (!(readU8(bytes, AT.portTypes + index) & OUTPUTS_DMX)) continue;
    const is = (bit: number) => (readU8(bytes, AT.goodOutput + index) & bit) !== 0;
    const universe = base | (readU8(bytes, AT.swOut + index) & 0x0f);
    ports.push({ universe, active: is(GOOD.active), merging: is(GOOD.merging), ltp: is(GOOD.ltp) });
  }
  return {
    address: formatIpv4(readU32(bytes, AT.address)),
    mac: Array.from(bytes.subarray(AT.mac, AT.mac + MAC_SIZE), (byte) => byte.toString(16).padStart(2, "0")).join(":"),
    bindIndex: readU8(bytes, AT.bindIndex),
    shortName: readName(bytes, AT.shortName, SHORT_NAME_SIZE),
    longName: readName(bytes, AT.longName, LONG_NAME_SIZE),
    report: readName(bytes, AT.report, REPORT_SIZE),
    indicator: INDICATORS[readU8(bytes, AT.status1) >>> 6] ?? "unknown",
    ports,
  };
}
