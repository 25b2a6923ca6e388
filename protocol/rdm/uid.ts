import { readU16, readU32, writeU16, writeU32 } from "../../base/bytes.ts";

/**
 * An RDM unique ID: a 16-bit manufacturer above a 32-bit device. Its 48 bits fit a number exactly, so UIDs compare
 * with `<` and `===`, and serve as map keys, with no allocation.
 */
export type Uid = number;

/** The bytes of a UID on the wire. */
export const UID_SIZE = 6;
const DEVICE_RANGE = 2 ** 32;
const ALL_DEVICE_IDS = 0xffff_ffff;

/** The first of ESTA's manufacturer IDs for prototypes. */
export const PROTOTYPE_MANUFACTURER = 0x7ff0;
/** ffff:ffffffff, the broadcast address. */
export const ALL_DEVICES: Uid = 0xffff_ffff_ffff;

export const makeUid = (manufacturer: number, device: number): Uid => manufacturer * DEVICE_RANGE + device;
/** The 16-bit ESTA manufacturer ID. */
export const manufacturerOf = (uid: Uid): number => Math.floor(uid / DEVICE_RANGE);
/** The 32-bit device ID. */
export const deviceOf = (uid: Uid): number => uid >>> 0;
export const vendorcast = (manufacturer: number): Uid => makeUid(manufacturer, ALL_DEVICE_IDS);
/** Whether it addresses all devices, or all of one manufacturer's. */
export const isBroadcast = (uid: Uid): boolean => deviceOf(uid) === ALL_DEVICE_IDS;
/** Ascending order, for `sort`. */
export const compareUids = (a: Uid, b: Uid): number => a - b;

/** Whether a message for `destination` concerns the device `uid`. */
export function isDirectedTo(destination: Uid, uid: Uid): boolean {
  return destination === uid || destination === ALL_DEVICES || destination === vendorcast(manufacturerOf(uid));
}

/** Reads `xxxx:yyyyyyyy` in any letter case. */
export function parseUid(text: string): Uid | undefined {
  return /^[0-9a-f]{4}:[0-9a-f]{8}$/i.test(text) ? Number.parseInt(text.replace(":", ""), 16) : undefined;
}

/** Writes `xxxx:yyyyyyyy`, in lower case. */
export function formatUid(uid: Uid): string {
  return `${manufacturerOf(uid).toString(16).padStart(4, "0")}:${deviceOf(uid).toString(16).padStart(8, "0")}`;
}

/** As a 64-bit integer, 0x0000XXXXYYYYYYYY. */
export const uidToBigInt = (uid: Uid): bigint => BigInt(uid);

export function readUid(bytes: Uint8Array, at = 0): Uid {
  return makeUid(readU16(bytes, at), readU32(bytes, at + 2));
}

export function writeUid(bytes: Uint8Array, at: number, uid: Uid): void {
  writeU16(bytes, at, manufacturerOf(uid));
  writeU32(bytes, at + 2, deviceOf(uid));
}
