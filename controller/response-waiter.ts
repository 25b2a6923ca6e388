import type { Clock } from "../base/clock.ts";

/** Where a link waits for what its socket hears. What comes while nobody waits is dropped. */
export class ResponseWaiter<Letter> {
  #waiter: { offer(letter: Letter): void; fail(error: Error): void } | undefined;
  #failure: Error | undefined;

  constructor(private readonly clock: Clock) {}

  /** Resolves with the first letter that `pick` makes something of, or with nothing once the time is up. */
  async wait<Picked>(timeoutMs: number, pick: (letter: Letter) => Picked | undefined): Promise<Picked | undefined> {
    if (this.#failure) throw this.#failure;
    const { promise, resolve, reject } = Promise.withResolvers<Picked | undefined>();
    const timer = this.clock.setTimeout(() => resolve(undefined), timeoutMs);
    this.#waiter = {
      offer(letter) {
        const picked = pick(letter);
        if (picked !== undefined) resolve(picked);
      },
      fail: reject,
    };
    try {
      return await promise;
    } finally {
      this.clock.clearTimeout(timer);
      this.#waiter = undefined;
    }
  }

  deliver(letter: Letter): void {
    this.#waiter?.offer(letter);
  }

  /** Fails the present wait alone. */
  interrupt(error: Error): void {
    this.#waiter?.fail(error);
  }

  /** Fails the present wait and every later one. */
  close(error: Error): void {
    this.#failure ??= error;
    this.interrupt(error);
  }
}
