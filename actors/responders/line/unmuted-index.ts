/** Which places on a line are unmuted, as a Fenwick tree: a change and a search each take O(log n). */
export class UnmutedIndex {
  readonly #flags: Uint8Array;
  readonly #sums: Int32Array;

  constructor(size: number) {
    this.#flags = new Uint8Array(size);
    this.#sums = new Int32Array(size + 1);
  }

  set(place: number, unmuted: boolean): void {
    const change = Number(unmuted) - (this.#flags[place] ?? 0);
    if (change === 0) return;
    this.#flags[place] = Number(unmuted);
    for (let node = place + 1; node < this.#sums.length; node += node & -node) {
      this.#sums[node] = (this.#sums[node] ?? 0) + change;
    }
  }

  /** How many unmuted places come before this one. */
  rank(place: number): number {
    let count = 0;
    for (let node = place; node > 0; node -= node & -node) count += this.#sums[node] ?? 0;
    return count;
  }

  /** The unmuted place of that rank. */
  select(rank: number): number {
    let place = 0;
    let rest = rank;
    for (let step = 2 ** (31 - Math.clz32(this.#sums.length)); step >= 1; step /= 2) {
      const sum = this.#sums[place + step];
      if (sum === undefined || sum > rest) continue;
      place += step;
      rest -= sum;
    }
    return place;
  }
}
