// OLA's show format: the line "OLA Show", then "UNIVERSE level,level,…" and a delay in milliseconds, in turn.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { badContent } from "../archive/limits.ts";
import type { ByteSource } from "../archive/zip.ts";
import { HEADER } from "./write.ts";

export const MAX_LINE_BYTES = 4096;
export const MAX_SHOW_UNIVERSES = 8192;
const CHUNK_BYTES = 64 * 1024;
const [COMMA, ZERO, SPACE] = [0x2c, 0x30, 0x20];

/** One universe's frame. Its levels are left as text, since a search for a time needs few of them. */
export interface FrameLine {
  atMs: number;
  universe: number;
  /** Counted from 1. */
  line: number;
  text: string;
}

const damaged = (line: number, why: string) => badContent(`it is damaged at line ${line} (${why})`);

/** As in OLA, a level that is left out is 0. */
export function levelsOf({ text, line }: FrameLine): Uint8Array {
  const levels = new Uint8Array(text === "" ? 0 : Math.min(UNIVERSE_SIZE, text.length + 1));
  let [count, level] = [0, 0];
  for (let at = 0; at <= text.length && text !== ""; at++) {
    const code = at < text.length ? text.charCodeAt(at) : COMMA;
    if (code === COMMA) {
      if (count === UNIVERSE_SIZE) throw damaged(line, `it has more than ${UNIVERSE_SIZE} levels`);
      levels[count++] = level;
      level = 0;
    } else if (code !== SPACE || (level > 0 && /\d/.test(text.charAt(at + 1)))) {
      level = level * 10 + code - ZERO;
      if (code < ZERO || code > ZERO + 9 || level > 255)
        throw damaged(line, `level ${count + 1} is not a whole number from 0 to 255`);
    }
  }
  return levels.subarray(0, count);
}

class ShowParser {
  timeMs = 0;
  isOver = false;
  /** Each universe's latest frame. */
  readonly latest = new Map<number, FrameLine>();
  line = 0;

  take(text: string, isUnfinished: boolean): FrameLine | undefined {
    const line = ++this.line;
    if (line === 1) {
      if (text !== HEADER) throw badContent(`it is not an OLA show, which begins with the line "${HEADER}"`);
      return undefined;
    }
    // Some file systems leave zeros where a power cut kept data from the disk.
    this.isOver = text === "" || text.startsWith("\0");
    if (this.isOver) return undefined;
    if (text.length > MAX_LINE_BYTES) throw damaged(line, `it is over ${MAX_LINE_BYTES} bytes long`);
    if (line % 2 === 1) {
      if (!/^\d{1,10}$/.test(text)) throw damaged(line, "a delay in whole milliseconds belongs here");
      this.timeMs += Number(text);
      return undefined;
    }
    const [start, universe] = /^(\d{1,10})(?:[ \t]+|$)/.exec(text) ?? [];
    if (!start) throw damaged(line, "a universe, a space and its levels belong here");
    const frame = { atMs: this.timeMs, universe: Number(universe), line, text: text.slice(start.length) };
    if (isUnfinished && this.#isCutShort(frame)) return undefined;
    if (this.latest.set(frame.universe, frame).size > MAX_SHOW_UNIVERSES)
      throw damaged(line, `the show has more than ${MAX_SHOW_UNIVERSES} universes`);
    return frame;
  }

  /** A file that was typed may lack its last line end, but one that was cut off lacks levels too. */
  #isCutShort({ universe, text }: FrameLine): boolean {
    const earlier = this.latest.get(universe)?.text ?? "";
    return text === "" || text.endsWith(",") || text.split(",").length < earlier.split(",").length;
  }
}

/**
 * Yields a show's frames, some at a time, and returns its length in milliseconds. Damage is thrown once the frames before
 * it have been yielded. Errors say what is wrong with "it": the caller adds the file's name.
 */
export async function* readShow(source: ByteSource): AsyncGenerator<FrameLine[], number> {
  const [parser, decoder] = [new ShowParser(), new TextDecoder()];
  let rest = "";
  for (let at = 0; !parser.isOver; ) {
    const chunk = await source.read(at, Math.min(CHUNK_BYTES, source.size - at));
    at += chunk.length;
    const isLast = at >= source.size || chunk.length === 0;
    const lines = (rest + decoder.decode(chunk, { stream: !isLast })).split("\n");
    // A line that is too long is refused as it stands, and not collected further.
    rest = isLast || (lines.at(-1) ?? "").length > MAX_LINE_BYTES ? "" : (lines.pop() ?? "");
    const frames: FrameLine[] = [];
    try {
      for (const [index, text] of lines.entries()) {
        const frame = parser.take(
          text.length > MAX_LINE_BYTES ? text : text.trim(),
          isLast && index === lines.length - 1,
        );
        if (frame) frames.push(frame);
        if (parser.isOver) break;
      }
    } catch (error) {
      yield frames;
      throw error;
    }
    yield frames;
    if (isLast) break;
  }
  if (parser.latest.size === 0) throw badContent("it has no frames");
  return parser.timeMs;
}
