// Writes .fseq files for tests and benchmarks, laid out as xLights lays them out.
import { deflateSync, zstdCompressSync } from "node:zlib";

export interface FseqLayout {
  version?: 1 | 2;
  compression?: "none" | "zstd" | "zlib";
  stepMs?: number;
  framesPerBlock?: number;
  /** Index entries that are left empty. */
  spareEntries?: number;
  /** Start, from 0, and count. */
  ranges?: [number, number][];
  /** Two letters and their data, in order. */
  variables?: [string, string | Uint8Array][];
}

export const PACKERS = { none: (bytes: Uint8Array) => bytes, zstd: zstdCompressSync, zlib: deflateSync };

/** `blocks` has each block's first frame and packed length. */
export function fseqHeader(channels: number, frames: number, blocks: [number, number][], layout: FseqLayout): Buffer {
  const { version = 2, compression = "none", stepMs = 25, spareEntries = 0, ranges = [], variables = [] } = layout;
  const entries = compression === "none" ? 0 : blocks.length + spareEntries;
  const fixed = Buffer.alloc(version === 1 ? 28 : 32 + 8 * entries + 6 * ranges.length);
  const rest = variables.map(([code, data]) => {
    const bytes = Buffer.concat([
      Buffer.from(`\0\0${code}`),
      typeof data === "string" ? Buffer.from(`${data}\0`) : data,
    ]);
    bytes.writeUInt16LE(bytes.length);
    return bytes;
  });
  const size = Math.ceil(Buffer.concat([fixed, ...rest]).length / 4) * 4;
  fixed.write("PSEQ");
  fixed.writeUInt16LE(size, 4);
  fixed[7] = version;
  fixed.writeUInt16LE(fixed.length, 8);
  fixed.writeUInt32LE(channels, 10);
  fixed.writeUInt32LE(frames, 14);
  fixed[18] = stepMs;
  if (version === 2)
    fixed.set([Object.keys(PACKERS).indexOf(compression) | ((entries >> 8) << 4), entries, ranges.length], 20);
  for (const [at, value] of (entries ? blocks : []).flat().entries()) fixed.writeUInt32LE(value, 32 + 4 * at);
  for (const [at, value] of ranges.flat().entries()) fixed.writeUIntLE(value, 32 + 8 * entries + 3 * at, 3);
  return Buffer.concat([fixed, ...rest], size);
}

export function fseqFile(frames: Uint8Array[], layout: FseqLayout = {}): Buffer {
  const { compression = "none", framesPerBlock = 10 } = layout;
  const packed: Uint8Array[] = [];
  for (let at = 0; at < frames.length; at += framesPerBlock)
    packed.push(PACKERS[compression](Buffer.concat(frames.slice(at, at + framesPerBlock))));
  const blocks = packed.map(({ length }, at): [number, number] => [at * framesPerBlock, length]);
  return Buffer.concat([fseqHeader(frames[0]?.length ?? 0, frames.length, blocks, layout), ...packed]);
}
