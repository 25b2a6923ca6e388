/** Gives clients a turn each. Those with priority go first, but after one round of them another client gets a turn. */
export class RoundRobin<Client extends { readonly hasPriority: boolean }> {
  readonly #priority = new Set<Client>();
  readonly #ordinary = new Set<Client>();
  /** Turns left in this round of priority clients. Undefined between rounds. */
  #priorityTurns: number | undefined;

  get isEmpty(): boolean {
    return this.#priority.size + this.#ordinary.size === 0;
  }

  /** A client that is already waiting keeps its place. */
  add(client: Client): void {
    (client.hasPriority ? this.#priority : this.#ordinary).add(client);
  }

  /** Removes and returns the client whose turn it is. */
  next(): Client | undefined {
    const turns = this.#priorityTurns ?? this.#priority.size;
    const priorityGoes = this.#priority.size > 0 && (turns > 0 || this.#ordinary.size === 0);
    this.#priorityTurns = priorityGoes ? Math.max(0, turns - 1) : undefined;
    const waiting = priorityGoes ? this.#priority : this.#ordinary;
    for (const client of waiting) {
      waiting.delete(client);
      return client;
    }
    return undefined;
  }
}
