/** An Ethernet frame's payload. */
const CAPACITY = 1500;

/**
 * One buffer to decode packets in. The first view into a fresh packet moves it to memory of its own, which the garbage
 * collector must then free; that costs far more than this copy.
 */
export class PacketBuffer {
  readonly #whole = new Uint8Array(new ArrayBuffer(CAPACITY));
  #last = this.#whole;

  /** The same bytes, valid until the next call. */
  hold(packet: Uint8Array): Uint8Array {
    const { length } = packet;
    if (length > CAPACITY) return packet;
    if (length !== this.#last.length) this.#last = this.#whole.subarray(0, length);
    this.#last.set(packet);
    return this.#last;
  }
}
