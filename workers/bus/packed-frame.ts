// A frame request as msgpack with fields of fixed width. At 44 frames a second the JIT leaves a general packer
// unoptimised, and it costs a third of the time from `show` to the wire. This is filled in place and read at fixed offsets.
import { readU32, writeU32 } from "../../base/bytes.ts";

export type FrameRequest = [type: "frame", id: number, frame: Uint8Array];

const ARRAY_OF_3 = 0x93;
const UINT_32 = 0xce;
const BIN_32 = 0xc6;
const HEAD = Uint8Array.of(ARRAY_OF_3, 0xa5, ...new TextEncoder().encode("frame"), UINT_32, 0, 0, 0, 0, BIN_32);
const ID_AT = 8;
const LENGTH_AT = 13;
const FRAME_AT = 17;

export interface PackedFrame {
  /** Its frame is a view of `packed`, so writing to it keeps the two alike. */
  request: FrameRequest;
  packed: Uint8Array;
}

export function packFrame(id: number, length: number): PackedFrame {
  const packed = new Uint8Array(FRAME_AT + length);
  packed.set(HEAD);
  writeU32(packed, ID_AT, id);
  writeU32(packed, LENGTH_AT, length);
  return { packed, request: ["frame", id, packed.subarray(FRAME_AT)] };
}

/** Undefined for a request that `packFrame` did not make. */
export function unpackFrame(bytes: Uint8Array, start: number, end: number): FrameRequest | undefined {
  const fixed =
    bytes[start] === ARRAY_OF_3 && bytes[start + ID_AT - 1] === UINT_32 && bytes[start + LENGTH_AT - 1] === BIN_32;
  return fixed ? ["frame", readU32(bytes, start + ID_AT), bytes.subarray(start + FRAME_AT, end)] : undefined;
}
