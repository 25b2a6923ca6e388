import { readU16, writeU16 } from "../../base/bytes.ts";
import { PROTOTYPE_MANUFACTURER } from "../rdm/uid.ts";
import { OEM_UNKNOWN, OpCode, startPacket } from "./header.ts";

const AT = { manufacturer: 12, oem: 14, request: 16, length: 18 } as const;
/** ArtNetSharp refuses a shorter reply, and others ignore what follows the payload. */
const REPLY_SIZE = 42;

/** What an ArtDataRequest asks for: 0 whether the node answers at all, and others the address of a web page. */
export const decodeDataRequest = (bytes: Uint8Array): number | undefined =>
  bytes.length < AT.length ? undefined : readU16(bytes, AT.request);

/** An ArtDataReply with no payload. */
export function encodeEmptyDataReply(request: number): Uint8Array {
  const packet = startPacket(OpCode.DATA_REPLY, REPLY_SIZE);
  writeU16(packet, AT.manufacturer, PROTOTYPE_MANUFACTURER);
  writeU16(packet, AT.oem, OEM_UNKNOWN);
  writeU16(packet, AT.request, request);
  return packet;
}
