// Integers straight on byte arrays: a DataView for each packet would cost more than decoding it.
// Big-endian unless named otherwise. Callers check lengths first; a byte past the end reads as 0.

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export const readU8 = (bytes: Uint8Array, at: number): number => bytes[at] ?? 0;
export const readU16 = (bytes: Uint8Array, at: number): number => (readU8(bytes, at) << 8) | readU8(bytes, at + 1);
export const readU16LE = (bytes: Uint8Array, at: number): number => readU8(bytes, at) | (readU8(bytes, at + 1) << 8);
export const readU32 = (bytes: Uint8Array, at: number): number =>
  ((readU16(bytes, at) << 16) | readU16(bytes, at + 2)) >>> 0;
export const readU32LE = (bytes: Uint8Array, at: number): number =>
  (readU16LE(bytes, at) | (readU16LE(bytes, at + 2) << 16)) >>> 0;

export function writeU16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 8;
  bytes[at + 1] = value;
}

export function writeU16LE(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >>> 8;
}

export function writeU32(bytes: Uint8Array, at: number, value: number): void {
  writeU16(bytes, at, value >>> 16);
  writeU16(bytes, at + 2, value);
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** As `subarray`. A decoder takes one from a caller that keeps its views, since making one costs more than decoding. */
export type ViewOf = (bytes: Uint8Array, from: number, to: number) => Uint8Array;
export const subarrayOf: ViewOf = (bytes, from, to) => bytes.subarray(from, to);

/** A real copy: `slice` on a Buffer, which sockets hand out, only makes a view. */
export const copyBytes = (bytes: Uint8Array): Uint8Array => new Uint8Array(bytes);

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

// By hand, since Node.js 20 and older browsers lack Uint8Array's own toHex and fromHex.
const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** Two lower-case digits a byte, with nothing between. */
export const toHex = (bytes: Uint8Array): string => bytes.reduce((text, byte) => text + HEX_PAIRS[byte], "");

/** Takes spaces, commas, colons and `0x` between bytes, as analysers print them. */
export function fromHex(text: string): Uint8Array | undefined {
  const digits = text.replace(/0x|[\s,:]/gi, "");
  if (!/^[0-9a-f]*$/i.test(digits) || digits.length % 2 !== 0) return undefined;
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
}
