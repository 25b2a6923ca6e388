const ignore = () => {};

/** Runs a controller's calls in order. Those that may overlap are spread over lanes, each of which keeps its order. */
export class CallOrder {
  /** The end of the last call in each lane. */
  readonly #lanes: Promise<unknown>[];

  constructor(lanes: number) {
    this.#lanes = Array.from({ length: lanes }, () => Promise.resolve());
  }

  /** Runs after all earlier calls, and before any later one. */
  alone<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = Promise.all(this.#lanes).then(work);
    this.#lanes.fill(result.then(ignore, ignore));
    return result;
  }

  /** Calls with the same key never overlap. */
  besideOthers<Result>(key: number, work: () => Promise<Result>): Promise<Result> {
    const lane = key % this.#lanes.length;
    const result = Promise.resolve(this.#lanes[lane]).then(work);
    this.#lanes[lane] = result.then(ignore, ignore);
    return result;
  }
}
