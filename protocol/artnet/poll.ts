import {
  fromHex,
  NO_BYTES,
  readU8,
  readU16,
  readU16LE,
  readU32,
  writeU16,
  writeU16LE,
  writeU32,
} from "../../base/bytes.ts";
import { formatIpv4, parseIpv4 } from "../../base/ipv4.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import { PROTOTYPE_MANUFACTURER, type Uid, writeUid } from "../rdm/uid.ts";
import { ARTNET_PORT, netOf, OEM_UNKNOWN, OpCode, startPacket } from "./header.ts";

export interface ArtPoll {
  /** Only nodes with a universe in this range are to answer. */
  target?: { first: number; last: number };
  /** Asks for a reply whenever the node's state changes. */
  replyOnChange?: true;
}

const POLL_AT = { flags: 12, last: 14, first: 16, end: 18 } as const;
const OLDEST_POLL_SIZE = 14;
const TARGETED = 0x20;
const REPLY_ON_CHANGE = 0x02;

/** An ArtPoll, which asks nodes to describe themselves. */
export function encodePoll({ target, replyOnChange }: ArtPoll = {}): Uint8Array {
  const packet = startPacket(OpCode.POLL, POLL_AT.end);
  packet[POLL_AT.flags] = (target ? TARGETED : 0) | (replyOnChange ? REPLY_ON_CHANGE : 0);
  if (target) {
    writeU16(packet, POLL_AT.last, target.last);
    writeU16(packet, POLL_AT.first, target.first);
  }
  return packet;
}

export function decodePoll(bytes: Uint8Array): ArtPoll | undefined {
  if (bytes.length < OLDEST_POLL_SIZE) return undefined;
  const flags = readU8(bytes, POLL_AT.flags);
  const poll: ArtPoll = flags & REPLY_ON_CHANGE ? { replyOnChange: true } : {};
  if (!(flags & TARGETED) || bytes.length < POLL_AT.end) return poll;
  return { ...poll, target: { first: readU16(bytes, POLL_AT.first), last: readU16(bytes, POLL_AT.last) } };
}

export interface OutputPort {
  universe: number;
  /** Whether levels are arriving. */
  active: boolean;
  merging: boolean;
  ltp: boolean;
  // The rest is written, but not read back.
  isFromSacn?: boolean;
  /** Whether it repeats its frame between changes. */
  isContinuous?: boolean;
  isRdmOff?: boolean;
  isDiscovering?: boolean;
  discoversInBackground?: boolean;
}

export const INDICATORS = ["unknown", "locate", "mute", "normal"] as const;
export type Indicator = (typeof INDICATORS)[number];

/** What the outputs do when the signal is lost. */
export const FAILSAFES = ["hold", "zero", "full", "scene"] as const;
export type Failsafe = (typeof FAILSAFES)[number];

/** How a node report begins. Art-Net's only general code for a fault is that of failed hardware tests. */
export const ReportCode = { OK: "#0001", SELF_TEST_FAILED: "#0002" } as const;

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
  // The rest is written, but not read back.
  udpPort?: number | undefined;
  /** The firmware's. */
  version?: number;
  failsafe?: Failsafe;
  /** Whether ArtAddress can set the fail-safe and turn RDM off. */
  isProgrammable?: boolean;
  /** Present if the node is an LLRP target. */
  defaultResponder?: { uid: Uid; hasRdmnet: boolean } | undefined;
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
  version: 16,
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
  goodOutputB: 213,
  status3: 217,
  defaultResponder: 218,
} as const;

/** Port-Addresses are set locally, and RDM is supported. */
const STATUS1 = 0x10 | 0x02;
const STATUS2 = { longPortAddresses: 0x08, rdmSwitch: 0x80 } as const;
const STATUS3 = { programmableFailsafe: 0x20, llrp: 0x10, rdmnet: 0x04 } as const;
const OUTPUTS_DMX = 0x80;
const GOOD = { active: 0x80, merging: 0x08, ltp: 0x02, sacn: 0x01 } as const;
const GOOD_B = { rdmOff: 0x80, continuous: 0x40, notDiscovering: 0x20, noBackgroundDiscovery: 0x10 } as const;

const bit = (mask: number, isSet: boolean | undefined) => (isSet ? mask : 0);

export function writeName(packet: Uint8Array, at: number, size: number, name: string): void {
  packet.set(encodeText(name, size - 1), at);
}

export const readName = (bytes: Uint8Array, at: number, size: number) => decodeText(bytes.subarray(at, at + size));

/** An ArtPollReply, for one bind index of a node. */
export function encodePollReply(reply: ArtPollReply): Uint8Array {
  const packet = startPacket(OpCode.POLL_REPLY, REPLY_SIZE);
  const base = reply.ports[0]?.universe ?? 0;
  for (const at of [AT.address, AT.bindAddress]) writeU32(packet, at, parseIpv4(reply.address) ?? 0);
  writeU16LE(packet, AT.udpPort, reply.udpPort ?? ARTNET_PORT);
  writeU16(packet, AT.version, reply.version ?? 0);
  packet[AT.net] = netOf(base);
  packet[AT.subNet] = (base >>> 4) & 0x0f;
  writeU16(packet, AT.oem, OEM_UNKNOWN);
  packet[AT.status1] = (INDICATORS.indexOf(reply.indicator) << 6) | STATUS1;
  writeU16LE(packet, AT.manufacturer, PROTOTYPE_MANUFACTURER);
  writeName(packet, AT.shortName, SHORT_NAME_SIZE, reply.shortName);
  writeName(packet, AT.longName, LONG_NAME_SIZE, reply.longName);
  writeName(packet, AT.report, REPORT_SIZE, reply.report);
  writeU16(packet, AT.portCount, reply.ports.length);
  for (const [index, port] of reply.ports.entries()) {
    packet[AT.portTypes + index] = OUTPUTS_DMX;
    packet[AT.goodOutput + index] =
      bit(GOOD.active, port.active) |
      bit(GOOD.merging, port.merging) |
      bit(GOOD.ltp, port.ltp) |
      bit(GOOD.sacn, port.isFromSacn);
    packet[AT.goodOutputB + index] =
      bit(GOOD_B.rdmOff, port.isRdmOff) |
      bit(GOOD_B.continuous, port.isContinuous) |
      bit(GOOD_B.notDiscovering, !port.isDiscovering) |
      bit(GOOD_B.noBackgroundDiscovery, !port.discoversInBackground);
    // Art-Net reads only the low four bits, but OLA compares the whole byte with Sub-Net and Universe.
    packet[AT.swOut + index] = port.universe & 0xff;
  }
  packet.set((fromHex(reply.mac) ?? NO_BYTES).subarray(0, MAC_SIZE), AT.mac);
  packet[AT.bindIndex] = reply.bindIndex;
  packet[AT.status2] = STATUS2.longPortAddresses | bit(STATUS2.rdmSwitch, reply.isProgrammable);
  packet[AT.status3] =
    (FAILSAFES.indexOf(reply.failsafe ?? "hold") << 6) |
    bit(STATUS3.programmableFailsafe, reply.isProgrammable) |
    bit(STATUS3.llrp, reply.defaultResponder !== undefined) |
    bit(STATUS3.rdmnet, reply.defaultResponder?.hasRdmnet);
  writeUid(packet, AT.defaultResponder, reply.defaultResponder?.uid ?? 0);
  return packet;
}

/** Other prototypes have our maker's ID too, so the OEM code and the fixed bits of the status must also be ours. */
export const isFootlightReply = (bytes: Uint8Array): boolean =>
  bytes.length === REPLY_SIZE &&
  readU16LE(bytes, AT.manufacturer) === PROTOTYPE_MANUFACTURER &&
  readU16(bytes, AT.oem) === OEM_UNKNOWN &&
  (readU8(bytes, AT.status1) & 0x3f) === STATUS1;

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
