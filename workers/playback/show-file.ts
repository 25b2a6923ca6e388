// Both formats as the same thing: pieces of universes, in the order of their times.
import { overLimit } from "../../protocol/archive/limits.ts";
import type { ByteSource } from "../../protocol/archive/zip.ts";
import type { FseqHeader } from "../../protocol/fseq/header.ts";
import { type Fseq, openFseq } from "../../protocol/fseq/read.ts";
import { type FrameLine, levelsOf, MAX_SHOW_UNIVERSES, readShow } from "../../protocol/ola-show/read.ts";
import type { Piece } from "../../protocol/playback/pieces.ts";
import { isFseq } from "./folder.ts";
import type { Library } from "./messages.ts";

/** An .fseq that is less behind than this is read on, since a jump unpacks its block again. */
const JUMP_MS = 500;

/** One pass through a show, which returns its length. Of what is before `skipTo()`, only the last levels need come. */
export type Pass = (skipTo: () => number) => AsyncGenerator<Iterable<Piece>, number>;

export async function openPasses(source: ByteSource, file: string, library: Library): Promise<Pass> {
  if (!isFseq(file)) return (skipTo) => showPass(source, skipTo);
  const fseq = await openFseq(source);
  const places = placesOf(fseq.header, library);
  return (skipTo) => fseqPass(fseq, places, skipTo);
}

function* piecesOf(frames: readonly FrameLine[]): Generator<Piece> {
  for (const frame of frames) yield { atMs: frame.atMs, universe: frame.universe, offset: 0, slots: levelsOf(frame) };
}

async function* showPass(source: ByteSource, skipTo: () => number) {
  const chunks = readShow(source);
  const skipped = new Map<number, FrameLine>();
  const lastSkipped = () => [...skipped.values()].sort((a, b) => a.line - b.line);
  for (;;) {
    const { done, value } = await chunks.next();
    if (done) {
      yield piecesOf(lastSkipped());
      return value;
    }
    const untilMs = skipTo();
    for (const frame of value) if (frame.atMs < untilMs) skipped.set(frame.universe, frame);
    const due = value.filter(({ atMs }) => atMs >= untilMs);
    if (due.length === 0) continue;
    yield piecesOf([...lastSkipped(), ...due]);
    skipped.clear();
  }
}

/** Where each run of a frame's bytes goes. */
export function placesOf({ ranges }: FseqHeader, { first_universe, packing }: Library) {
  const places: { universe: number; offset: number; from: number; to: number }[] = [];
  let from = 0;
  for (const { start, count } of ranges) {
    for (let channel = start; channel < start + count; ) {
      const offset = channel % packing;
      const length = Math.min(packing - offset, start + count - channel);
      places.push({ universe: first_universe + Math.floor(channel / packing), offset, from, to: from + length });
      if (places.length > MAX_SHOW_UNIVERSES)
        throw overLimit(`a show with ${packing} channels to a universe`, MAX_SHOW_UNIVERSES, "universes");
      from += length;
      channel += length;
    }
  }
  return places;
}

async function* fseqPass({ header, frames }: Fseq, places: ReturnType<typeof placesOf>, skipTo: () => number) {
  const wanted = () => Math.min(header.frames - 1, Math.floor(skipTo() / header.stepMs));
  for (let number = 0; number < header.frames; ) {
    number = Math.max(number, wanted());
    for await (const frame of frames(number)) {
      const atMs = number++ * header.stepMs;
      yield places.map(({ universe, offset, from, to }) => ({
        atMs,
        universe,
        offset,
        slots: frame.subarray(from, to),
      }));
      if ((wanted() - number) * header.stepMs > JUMP_MS) break;
    }
  }
  return header.frames * header.stepMs;
}
