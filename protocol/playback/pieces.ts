/** Some slots of one universe, and when they are due. */
export interface Piece {
  atMs: number;
  universe: number;
  offset: number;
  slots: Uint8Array;
}

/** Pieces in two flat arrays, which cross between threads with no copy. */
export interface PackedPieces {
  /** For each: its time, universe, offset and length. */
  index: Float64Array;
  slots: Uint8Array;
}

const FIELDS = 4;

/** Copies pieces as they are added. */
export class PiecePacker {
  #index: number[] = [];
  #slots = new Uint8Array(0);
  #used = 0;

  /** `roomBytes` is set aside at the first piece. */
  constructor(private readonly roomBytes = 4096) {}

  get count(): number {
    return this.#index.length / FIELDS;
  }

  get bytes(): number {
    return this.#used + this.#index.length * Float64Array.BYTES_PER_ELEMENT;
  }

  add({ atMs, universe, offset, slots }: Piece): void {
    if (this.#used + slots.length > this.#slots.length) {
      const larger = new Uint8Array(Math.max(this.roomBytes, 2 * (this.#used + slots.length)));
      larger.set(this.#slots);
      this.#slots = larger;
    }
    this.#slots.set(slots, this.#used);
    this.#used += slots.length;
    this.#index.push(atMs, universe, offset, slots.length);
  }

  /** All that has been added since the last call. */
  take(): PackedPieces {
    const packed = { index: Float64Array.from(this.#index), slots: this.#slots.subarray(0, this.#used) };
    [this.#index, this.#slots, this.#used] = [[], new Uint8Array(0), 0];
    return packed;
  }
}

export function* unpackPieces({ index, slots }: PackedPieces): Generator<Piece, void> {
  for (let at = 0, from = 0; at < index.length; at += FIELDS) {
    const to = from + (index[at + 3] ?? 0);
    yield {
      atMs: index[at] ?? 0,
      universe: index[at + 1] ?? 0,
      offset: index[at + 2] ?? 0,
      slots: slots.subarray(from, to),
    };
    from = to;
  }
}

export const lastTimeOf = ({ index }: PackedPieces): number | undefined => index.at(-FIELDS);

/** What to transfer with them. */
export const buffersOf = ({ index, slots }: PackedPieces) => [index.buffer, slots.buffer] as ArrayBuffer[];
