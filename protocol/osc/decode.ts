// Open Sound Control 1.0, as received: messages, and bundles of them. All is big-endian, in words of four bytes.
import { decodeText } from "../../base/text.ts";

export const MAX_OSC_MESSAGES = 1024;
export const MAX_BUNDLE_DEPTH = 8;
const TIME_TAG_BYTES = 8;

/** An int of either width is a number. Impulse and nil carry nothing, and are left out. */
export type OscValue = number | { float: number } | string | boolean | Uint8Array;

export interface OscMessage {
  address: string;
  /** A blob is a view of the packet. */
  values: OscValue[];
}

/** No Error, whose stack would cost more than the packet. `why` holds nothing from the packet. */
class Malformed {
  constructor(readonly why: string) {}
}
const CUT_SHORT = new Malformed("its OSC packets are cut short");

class Reader {
  #at = 0;
  readonly #view: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get isDone(): boolean {
    return this.#at >= this.bytes.length;
  }

  /** Passes over some bytes and their padding, which small senders leave off the last value. Gives where they were. */
  skip(length: number): number {
    const at = this.#at;
    if (length < 0 || at + length > this.bytes.length) throw CUT_SHORT;
    this.#at += Math.ceil(length / 4) * 4;
    return at;
  }

  text(): string {
    const length = this.bytes.indexOf(0, this.#at) - this.#at;
    if (length < 0) throw CUT_SHORT;
    const at = this.skip(length + 1);
    return decodeText(this.bytes.subarray(at, at + length));
  }

  blob(): Uint8Array {
    const length = this.#view.getInt32(this.skip(4));
    const at = this.skip(length);
    return this.bytes.subarray(at, at + length);
  }

  value(tag: string): OscValue | undefined {
    if (tag === "i") return this.#view.getInt32(this.skip(4));
    if (tag === "h") return Number(this.#view.getBigInt64(this.skip(8)));
    if (tag === "f") return { float: this.#view.getFloat32(this.skip(4)) };
    if (tag === "d") return { float: this.#view.getFloat64(this.skip(8)) };
    if (tag === "s" || tag === "S") return this.text();
    if (tag === "b") return this.blob();
    if (tag === "T" || tag === "F") return tag === "T";
    if (tag === "I" || tag === "N") return undefined;
    throw new Malformed("it sends an OSC value that is no number, text, blob, true or false");
  }
}

function collect(bytes: Uint8Array, messages: OscMessage[], depth: number): void {
  const reader = new Reader(bytes);
  const address = bytes.includes(0) ? reader.text() : "";
  if (address === "#bundle") {
    if (depth === MAX_BUNDLE_DEPTH) throw new Malformed(`its bundles are more than ${MAX_BUNDLE_DEPTH} deep`);
    reader.skip(TIME_TAG_BYTES);
    while (!reader.isDone) collect(reader.blob(), messages, depth + 1);
    return;
  }
  if (!address.startsWith("/")) throw new Malformed("its packets are not OSC, whose addresses begin with a slash");
  // The oldest senders give no type tags to a message that has no values.
  const tags = reader.isDone ? "," : reader.text();
  if (!tags.startsWith(",")) throw new Malformed("its OSC values have no type tags");
  if (messages.length === MAX_OSC_MESSAGES) throw new Malformed(`its bundles have over ${MAX_OSC_MESSAGES} messages`);
  const values = Array.from(tags.slice(1), (tag) => reader.value(tag)).filter((value) => value !== undefined);
  messages.push({ address, values });
}

/** A packet's messages in order, or what is wrong with it. Time tags are not kept, since senders' clocks are often unset. */
export function decodeOsc(bytes: Uint8Array): OscMessage[] | string {
  const messages: OscMessage[] = [];
  try {
    collect(bytes, messages, 0);
  } catch (error) {
    if (error instanceof Malformed) return error.why;
    throw error;
  }
  return messages;
}
