import { copyBytes, joinBytes, NO_BYTES, readU16LE, writeU16LE } from "./bytes.ts";

/** A frame is a header that begins with `start` and holds a little-endian length, then the payload, then `end`. */
export interface Framing<Message> {
  start: number;
  end: number;
  headerSize: number;
  lengthAt: number;
  maxPayload: number;
  /** Builds the message whose header begins at `at`. */
  read(bytes: Uint8Array, at: number, payload: Uint8Array): Message;
}

/** A frame with its markers, length and payload in place; the caller fills in the rest of the header. */
export function buildFrame(framing: Framing<unknown>, payload: Uint8Array): Uint8Array {
  const { start, end, headerSize, lengthAt, maxPayload } = framing;
  if (payload.length > maxPayload) throw new RangeError(`a payload holds ${maxPayload} bytes, not ${payload.length}`);
  const frame = new Uint8Array(headerSize + payload.length + 1);
  frame[0] = start;
  writeU16LE(frame, lengthAt, payload.length);
  frame.set(payload, headerSize);
  frame[frame.length - 1] = end;
  return frame;
}

const UNFINISHED = 0;
const NOT_A_FRAME = -1;

/** Finds frames in a stream, however it is split, and skips whatever lies between them. Holds less than one frame. */
export class FrameDecoder<Message> {
  #held = NO_BYTES;

  /** A message's payload is a view, which is good only during the call. `onStray` is told, in turn, of skipped bytes. */
  constructor(
    private readonly framing: Framing<Message>,
    private readonly onMessage: (message: Message) => void,
    private readonly onStray?: () => void,
  ) {}

  /** The size of what may be the beginning of a frame. */
  get heldBytes(): number {
    return this.#held.length;
  }

  push(chunk: Uint8Array): void {
    this.#scan(this.#held.length > 0 ? joinBytes([this.#held, chunk]) : chunk, 0);
  }

  /**
   * For when the stream has gone quiet. A stray start byte with a plausible length hides the frames behind it, so an
   * unfinished frame is given up if a whole one lies within it. Otherwise its sender may just be slow, and it is kept.
   */
  resynchronise(): void {
    for (let at = 1; at < this.#held.length; at++) {
      if (this.#held[at] !== this.framing.start || this.#sizeAt(this.#held, at) <= UNFINISHED) continue;
      this.#scan(this.#held, at);
      at = 0;
    }
  }

  #scan(bytes: Uint8Array, from: number): void {
    const { framing } = this;
    let at = bytes.indexOf(framing.start, from);
    let lastEnd = 0;
    while (at >= 0) {
      const size = this.#sizeAt(bytes, at);
      if (size === UNFINISHED) break;
      if (size !== NOT_A_FRAME) {
        if (at > lastEnd) this.onStray?.();
        lastEnd = at + size;
        this.onMessage(framing.read(bytes, at, bytes.subarray(at + framing.headerSize, at + size - 1)));
      }
      at = bytes.indexOf(framing.start, at + Math.max(size, 1));
    }
    if ((at < 0 ? bytes.length : at) > lastEnd) this.onStray?.();
    this.#held = at < 0 ? NO_BYTES : copyBytes(bytes.subarray(at));
  }

  #sizeAt(bytes: Uint8Array, at: number): number {
    const { headerSize, lengthAt, maxPayload, end } = this.framing;
    if (at + headerSize > bytes.length) return UNFINISHED;
    const length = readU16LE(bytes, at + lengthAt);
    if (length > maxPayload) return NOT_A_FRAME;
    const size = headerSize + length + 1;
    if (at + size > bytes.length) return UNFINISHED;
    return bytes[at + size - 1] === end ? size : NOT_A_FRAME;
  }
}
