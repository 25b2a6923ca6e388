import { readU8, readU16, writeU16 } from "../../base/bytes.ts";
import { readUid, type Uid, writeUid } from "../rdm/uid.ts";
import { OpCode, startPacket } from "./header.ts";

/** One parameter of a run of sub-devices, with a 16-bit value for each. */
export interface ArtRdmSub {
  uid: Uid;
  commandClass: number;
  pid: number;
  /** The first; 0 is the root. */
  subDevice: number;
  count: number;
  /** Only a SET and the answer to a GET have any. */
  values: number[];
}

const AT = { rdmVersion: 12, uid: 14, commandClass: 21, pid: 22, subDevice: 24, count: 26, values: 32 } as const;
const RDM_VERSION = 1;

export function encodeRdmSub({ uid, commandClass, pid, subDevice, count, values }: ArtRdmSub): Uint8Array {
  const packet = startPacket(OpCode.RDM_SUB, AT.values + 2 * values.length);
  packet[AT.rdmVersion] = RDM_VERSION;
  writeUid(packet, AT.uid, uid);
  packet[AT.commandClass] = commandClass;
  writeU16(packet, AT.pid, pid);
  writeU16(packet, AT.subDevice, subDevice);
  writeU16(packet, AT.count, count);
  for (const [index, value] of values.entries()) writeU16(packet, AT.values + 2 * index, value);
  return packet;
}

export function decodeRdmSub(bytes: Uint8Array): ArtRdmSub | undefined {
  const count = readU16(bytes, AT.count);
  if (bytes.length < AT.values || count === 0) return undefined;
  const length = Math.min(count, (bytes.length - AT.values) >>> 1);
  return {
    uid: readUid(bytes, AT.uid),
    commandClass: readU8(bytes, AT.commandClass),
    pid: readU16(bytes, AT.pid),
    subDevice: readU16(bytes, AT.subDevice),
    count,
    values: Array.from({ length }, (_, index) => readU16(bytes, AT.values + 2 * index)),
  };
}
