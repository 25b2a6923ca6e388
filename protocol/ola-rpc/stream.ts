// Each message follows four bytes in the machine's order, which is little-endian wherever Bun runs: the version in the
// top four bits, and the length in the rest.
import { copyBytes, joinBytes, NO_BYTES, readU32LE, writeU16LE } from "../../base/bytes.ts";
import { ENVELOPE, type Envelope } from "./messages.ts";

const HEADER_SIZE = 4;
const VERSION = 1;
const LENGTH_BITS = 28;
/** Of what a client sends. The longest call that Footlight carries out, a frame of levels, has under 600 bytes. */
export const MAX_MESSAGE_SIZE = 65_536;

export function encodeRpc(envelope: Envelope): Uint8Array {
  const message = ENVELOPE.encode(envelope);
  const bytes = new Uint8Array(HEADER_SIZE + message.length);
  const header = (VERSION << LENGTH_BITS) | message.length;
  writeU16LE(bytes, 0, header & 0xffff);
  writeU16LE(bytes, 2, header >>> 16);
  bytes.set(message, HEADER_SIZE);
  return bytes;
}

/** Finds the messages in a stream, however it is split. Holds less than one. */
export class RpcDecoder {
  #held = NO_BYTES;

  /** An envelope's body is a view, which is good only during the call. */
  constructor(private readonly onEnvelope: (envelope: Envelope) => void) {}

  get isMidMessage(): boolean {
    return this.#held.length > 0;
  }

  /** Returns what is wrong with the stream, after which nothing more can be read from it. */
  push(chunk: Uint8Array): string | undefined {
    const bytes = this.#held.length > 0 ? joinBytes([this.#held, chunk]) : chunk;
    let at = 0;
    while (at + HEADER_SIZE <= bytes.length) {
      const header = readU32LE(bytes, at);
      const size = header & (2 ** LENGTH_BITS - 1);
      if (header >>> LENGTH_BITS !== VERSION) return "what it sent is not OLA's RPC";
      if (size > MAX_MESSAGE_SIZE) return `it began a message of over ${MAX_MESSAGE_SIZE} bytes`;
      const end = at + HEADER_SIZE + size;
      if (end > bytes.length) break;
      let envelope: Envelope;
      try {
        envelope = ENVELOPE.decode(bytes.subarray(at + HEADER_SIZE, end));
      } catch {
        return "it sent a message that cannot be read";
      }
      this.onEnvelope(envelope);
      at = end;
    }
    this.#held = at === bytes.length ? NO_BYTES : copyBytes(bytes.subarray(at));
    return undefined;
  }
}
