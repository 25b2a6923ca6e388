import { NO_BYTES } from "../../base/bytes.ts";
import { codecOf, type FieldCodec, OUT_OF_RANGE } from "./field-codec.ts";
import { type Fields, type SizeRange, sizeOf, type Values } from "./fields.ts";
import { MAX_DATA_SIZE } from "./message.ts";
import { type Nack, nack } from "./nack.ts";

const NO_VALUES = Object.freeze({});

/** The parameter data of one request or response. */
export class Layout<Declared extends Fields = Fields> {
  readonly size: SizeRange;
  /** The size of one item, if the data ends in a list; otherwise 1. */
  readonly #step: number;
  readonly #codec: FieldCodec;

  constructor(readonly fields: Declared) {
    const whole = { kind: "group", fields } as const;
    const last = Object.values(fields).at(-1);
    this.#codec = codecOf("the answer", whole);
    this.size = sizeOf(whole);
    this.#step = last?.kind === "list" ? sizeOf(last.item).min : 1;
  }

  /** The most that one ACK_OVERFLOW part holds, so that no item of a list is split. */
  get partSize(): number {
    return MAX_DATA_SIZE - (MAX_DATA_SIZE % this.#step);
  }

  /** As a responder reads a request: the wrong size is a format error, a value not allowed is out of range. */
  decode(data: Uint8Array): Values<Declared> | Nack {
    if (!this.#fits(data)) return nack("FORMAT_ERROR");
    if (this.size.max === 0) return NO_VALUES as Values<Declared>;
    const values = this.#codec.read(data, 0, data.length, true);
    return values === OUT_OF_RANGE ? nack("DATA_OUT_OF_RANGE") : (values as Values<Declared>);
  }

  /** As a controller reads an answer: any value passes, and a choice with no name stays a number. */
  read(data: Uint8Array): Values<Declared> | undefined {
    return this.#fits(data) ? (this.#codec.read(data, 0, data.length, false) as Values<Declared>) : undefined;
  }

  /** Throws a TypeError that names a field whose value cannot go on the wire. */
  encode(values: Values<Declared>): Uint8Array {
    if (this.size.max === 0) return NO_BYTES;
    const data = new Uint8Array(this.#codec.size(values));
    this.#codec.write(data, 0, values);
    return data;
  }

  #fits({ length }: Uint8Array): boolean {
    return length >= this.size.min && length <= this.size.max && (length - this.size.min) % this.#step === 0;
  }
}
