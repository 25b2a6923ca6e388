/** Keeps the first lines of what may be thousands, and counts the rest. */
export class BoundedLines {
  readonly #kept: string[] = [];
  #more = 0;

  constructor(
    private readonly limit: number,
    private readonly describeRest: (count: number) => string,
  ) {}

  /** The line is only worded if it is kept. */
  add(word: () => string): void {
    if (this.#kept.length < this.limit) this.#kept.push(word());
    else this.#more++;
  }

  get lines(): string[] {
    return this.#more > 0 ? [...this.#kept, this.describeRest(this.#more)] : this.#kept;
  }
}
