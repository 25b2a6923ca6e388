// The header of an .fseq file, as FPP's docs/FSEQ_Sequence_File_Format.txt gives it. All is little-endian.
import { readU8, readU16LE, readU32LE } from "../../base/bytes.ts";
import { decodeText } from "../../base/text.ts";
import { badContent, overLimit } from "../archive/limits.ts";
import type { ByteSource } from "../archive/zip.ts";

/** As many as FPP itself plays. */
export const MAX_FSEQ_CHANNELS = 8_388_608;
const MAX_AUDIO_NAME_BYTES = 1024;
const FIXED_BYTES = { 1: 28, 2: 32 } as const;
const COMPRESSIONS = ["none", "zstd", "zlib"] as const;

/** `start` is counted from 0. */
export interface ChannelRange {
  readonly start: number;
  readonly count: number;
}

export interface FseqHeader {
  /** The bytes in each frame. */
  readonly channels: number;
  readonly frames: number;
  readonly stepMs: number;
  /** A frame holds these one after another, and says nothing of other channels. A file that is not sparse has one. */
  readonly ranges: readonly ChannelRange[];
  /** The audio file, as the sequencer named it. */
  readonly audio: string | undefined;
  readonly compression: (typeof COMPRESSIONS)[number];
}

/** Frames that are packed together. `from` and `to` are places in the file. */
export interface Block {
  readonly firstFrame: number;
  readonly frames: number;
  readonly from: number;
  readonly to: number;
}

const readU24LE = (bytes: Uint8Array, at: number) => readU32LE(bytes, at) & 0xff_ffff;
const codeAt = (bytes: Uint8Array, at: number, length = 2) => String.fromCharCode(...bytes.subarray(at, at + length));

export const cutShort = (size: number, needed: number) =>
  badContent(`it is cut short: it has ${size} bytes, and its header asks for ${needed}. Copy it again`);

export async function readHeader(source: ByteSource): Promise<{ header: FseqHeader; blocks: Block[] }> {
  // The frames begin at a 16-bit offset, so this holds the whole header.
  const start = await source.read(0, Math.min(source.size, 0xffff));
  const magic = codeAt(start, 0, 4);
  if (magic === "ESEQ") throw badContent("it is an effect (.eseq) for one model. Export the whole sequence as .fseq");
  if (magic !== "PSEQ" && magic !== "FSEQ") throw badContent("it is not an .fseq file, which begins with PSEQ");
  if (start.length < FIXED_BYTES[1]) throw cutShort(start.length, FIXED_BYTES[1]);
  const version = readU8(start, 7);
  if (version !== 1 && version !== 2) throw badContent(`it is .fseq version ${version}, and only 1 and 2 are known`);

  const [packing = 0, lowBlockCount = 0, rangeCount = 0] = version === 2 ? start.subarray(20, 23) : [];
  const compression = COMPRESSIONS[packing & 0x0f];
  if (!compression) throw badContent(`its compression is number ${packing & 0x0f}, and only zstd and zlib are known`);
  const rangesAt = FIXED_BYTES[version] + 8 * (((packing & 0xf0) << 4) | lowBlockCount);
  const variablesAt = rangesAt + 6 * rangeCount;
  const dataAt = readU16LE(start, 4);
  if (dataAt < variablesAt) throw badContent("its header is damaged: the frames would begin inside it");
  if (start.length < dataAt) throw cutShort(start.length, dataAt);

  const [channels, frames, stepMs] = [readU32LE(start, 10), readU32LE(start, 14), readU8(start, 18)];
  if (channels > MAX_FSEQ_CHANNELS) throw overLimit(`a frame of ${channels} channels`, MAX_FSEQ_CHANNELS, "channels");
  if (channels === 0 || frames === 0) throw badContent(`it has no ${frames === 0 ? "frames" : "channels"}`);
  if (stepMs === 0) throw badContent("its header is damaged: it gives 0 ms between frames");

  const blocks =
    compression === "none"
      ? [{ firstFrame: 0, frames, from: dataAt, to: dataAt + frames * channels }]
      : readIndex(start.subarray(FIXED_BYTES[2], rangesAt), { firstFrame: 0, frames, from: dataAt, to: source.size });
  const end = blocks.at(-1)?.to ?? 0;
  if (end > source.size) throw cutShort(source.size, end);
  const ranges = readRanges(start.subarray(rangesAt, variablesAt), channels);
  const audio = await readAudioName(start.subarray(variablesAt, dataAt), source);
  return { header: { channels, frames, stepMs, ranges, audio, compression }, blocks };
}

/** A writer reserves the index before it knows how many blocks there will be, so entries may be left empty. */
function readIndex(index: Uint8Array, whole: Block): Block[] {
  const entries: Omit<Block, "frames">[] = [];
  for (let at = 0; at < index.length; at += 8) {
    const [firstFrame, length] = [readU32LE(index, at), readU32LE(index, at + 4)];
    if (length === 0) continue;
    const last = entries.at(-1);
    if (last ? firstFrame < last.firstFrame : firstFrame !== 0)
      throw badContent(`its header is damaged: block ${at / 8 + 1} is out of order`);
    const from = last?.to ?? whole.from;
    entries.push({ firstFrame, from, to: from + length });
  }
  // FPP plays a file whose index was never filled in as one block.
  if (entries.length === 0) return [whole];
  const endOf = (at: number) => Math.min(whole.frames, entries[at + 1]?.firstFrame ?? whole.frames);
  return entries.map((entry, at) => ({ ...entry, frames: endOf(at) - entry.firstFrame })).filter((b) => b.frames > 0);
}

function readRanges(bytes: Uint8Array, channels: number): ChannelRange[] {
  if (bytes.length === 0) return [{ start: 0, count: channels }];
  const ranges: ChannelRange[] = [];
  let left = channels;
  // As in FPP, the frame's size decides: a range that runs past the frame's end has only what the frame holds.
  for (let at = 0; at < bytes.length; at += 6) {
    const count = Math.min(left, readU24LE(bytes, at + 3));
    if (count > 0) ranges.push({ start: readU24LE(bytes, at), count });
    left -= count;
  }
  if (ranges.length === 0) throw badContent("its header is damaged: its ranges hold no channels");
  return ranges;
}

/** Each variable header is a length that counts itself, two letters and data. The levels need none, so none is refused. */
async function readAudioName(bytes: Uint8Array, source: ByteSource): Promise<string | undefined> {
  for (let at = 0; at + 4 < bytes.length; at += Math.max(4, readU16LE(bytes, at))) {
    const data = bytes.subarray(at + 4, at + readU16LE(bytes, at));
    if (codeAt(bytes, at + 2) === "mf") return nameIn(data);
    // An extended header gives two letters, and the place and length of data that lies after the frames.
    if (codeAt(bytes, at + 2) !== "ED" || codeAt(data, 0) !== "mf") continue;
    const place = readU32LE(data, 2) + readU32LE(data, 6) * 2 ** 32;
    const length = Math.min(readU32LE(data, 10), MAX_AUDIO_NAME_BYTES, source.size - place);
    if (length > 0) return nameIn(await source.read(place, length));
  }
  return undefined;
}

const nameIn = (bytes: Uint8Array) => decodeText(bytes.subarray(0, MAX_AUDIO_NAME_BYTES)) || undefined;
