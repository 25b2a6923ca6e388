// biome-ignore lint/style/noRestrictedImports: it does no I/O, and DecompressionStream cannot bound what one chunk expands to
import { createUnzip, createZstdDecompress } from "node:zlib";
import { badContent } from "../archive/limits.ts";
import type { ByteSource } from "../archive/zip.ts";
import { type Block, cutShort, type FseqHeader, readHeader } from "./header.ts";

/** How much is read, or unpacked, at a time. */
const PIECE_BYTES = 256 * 1024;

export interface Fseq {
  readonly header: FseqHeader;
  /** Each frame is the caller's to keep. Damage within a block is thrown when that block is reached. */
  frames(from?: number): AsyncGenerator<Uint8Array, void>;
}

/** Opens a sequence from xLights, FPP or Vixen. Errors say what is wrong with "it": the caller adds the file's name. */
export async function openFseq(source: ByteSource): Promise<Fseq> {
  const { header, blocks } = await readHeader(source);
  return {
    header,
    async *frames(from = 0) {
      for (const block of blocks) {
        const skipped = Math.max(0, from - block.firstFrame);
        if (skipped < block.frames) yield* framesOf(source, header, block, skipped);
      }
    },
  };
}

/** Stops at the block's last frame, so whatever else the block would expand to is never unpacked. */
async function* framesOf(source: ByteSource, { channels, compression }: FseqHeader, block: Block, skipped: number) {
  const isRaw = compression === "none";
  const stored = readPieces(source, block.from + (isRaw ? skipped * channels : 0), block.to);
  let toSkip = isRaw ? 0 : skipped * channels;
  let done = skipped;
  let frame = new Uint8Array(channels);
  let filled = 0;
  const damaged = (why: string) => badContent(`it is damaged at frame ${block.firstFrame + done + 1} (${why})`);
  try {
    for await (const piece of isRaw ? stored : unpack(stored, compression)) {
      let at = Math.min(toSkip, piece.length);
      toSkip -= at;
      while (at < piece.length) {
        const part = piece.subarray(at, at + channels - filled);
        frame.set(part, filled);
        at += part.length;
        filled += part.length;
        if (filled < channels) break;
        yield frame;
        if (++done === block.frames) return;
        frame = new Uint8Array(channels);
        filled = 0;
      }
    }
  } catch (error) {
    throw error instanceof UnpackError ? damaged(`${compression}: ${error.message}`) : error;
  }
  throw damaged("its header promises more frames than it holds");
}

async function* readPieces(source: ByteSource, from: number, to: number) {
  for (let at = from; at < to; ) {
    const piece = await source.read(at, Math.min(PIECE_BYTES, to - at));
    if (piece.length === 0) throw cutShort(at, to);
    at += piece.length;
    yield piece;
  }
}

/** The data's fault, as against the disk's. */
class UnpackError extends Error {}

/** The stream unpacks no further while its output is unread, which is what bounds the memory. */
async function* unpack(pieces: AsyncIterable<Uint8Array>, compression: "zstd" | "zlib"): AsyncGenerator<Uint8Array> {
  const options = { chunkSize: PIECE_BYTES };
  const stream = compression === "zstd" ? createZstdDecompress(options) : createUnzip(options);
  let failure: Error | undefined;
  let wake = () => {};
  stream.on("readable", () => wake());
  stream.on("error", (error) => {
    failure = error;
    wake();
  });
  try {
    for await (const piece of pieces) {
      let isTaken = false;
      stream.write(piece, () => {
        isTaken = true;
        wake();
      });
      for (;;) {
        const output = stream.read();
        if (output) yield output;
        else if (failure) throw new UnpackError(failure.message);
        else if (isTaken) break;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
    }
  } finally {
    stream.destroy();
  }
}
