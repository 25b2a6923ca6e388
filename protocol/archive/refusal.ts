import { FootlightError } from "../../base/error.ts";

export const badContent = (problem: string) => new FootlightError("bad-file-content", problem);

/** For a limit in bytes, `unit` is "bytes"; otherwise it names what is counted. */
export function overLimit(what: string, limit: number, unit: string): FootlightError {
  const amount = unit === "bytes" ? `${limit / 2 ** 20} MiB` : `${limit.toLocaleString("en")} ${unit}`;
  return new FootlightError("too-large", `${what} is over the limit of ${amount}`);
}

/** A count that refuses the file once it passes a limit. */
export class Budget {
  #used = 0;

  constructor(
    private readonly what: string,
    private readonly limit: number,
    private readonly unit: string,
  ) {}

  get isExceeded(): boolean {
    return this.#used > this.limit;
  }

  spend(amount: number): void {
    this.#used += amount;
    if (this.isExceeded) throw overLimit(this.what, this.limit, this.unit);
  }
}
