import { subarrayOf, type ViewOf } from "../../base/bytes.ts";

/** An Ethernet frame's payload. */
const CAPACITY = 1500;

/**
 * One buffer to decode packets in. The first view into a fresh packet moves it to memory of its own, which the garbage
 * collector must then free; that costs far more than this copy.
 */
export class PacketBuffer {
  readonly #whole = new Uint8Array(new ArrayBuffer(CAPACITY));
  #last = this.#whole;
  /** The latest view from each offset. */
  readonly #views = new Map<number, Uint8Array>();

  /** The same bytes, valid until the next call. */
  hold(packet: Uint8Array): Uint8Array {
    const { length } = packet;
    if (length > CAPACITY) return packet;
    if (length !== this.#last.length) this.#last = this.#whole.subarray(0, length);
    this.#last.set(packet);
    return this.#last;
  }

  /** A sender's packets have their fields in the same places, so the views of one serve the next. */
  readonly viewOf: ViewOf = (bytes, from, to) => {
    if (bytes !== this.#last) return subarrayOf(bytes, from, to);
    const known = this.#views.get(from);
    if (known?.length === Math.min(to, bytes.length) - from) return known;
    const view = subarrayOf(bytes, from, to);
    if (view.length > 0) this.#views.set(from, view);
    return view;
  };
}
