/** Gives clients a turn each. Those with priority go first, but after one round of them another client gets a turn. */
export class RoundRobin<Client extends { readonly hasPriority: boolean }> {
  readonly #priority: Client[] = [];
  readonly #ordinary: Client[] = [];
  /** Turns left in this round of priority clients. Undefined between rounds. */
  #priorityTurns: number | undefined;

  get isEmpty(): boolean {
    return this.#priority.length + this.#ordinary.length === 0;
  }

  /** A client that is already waiting keeps its place. */
  add(client: Client): void {
    const waiting = client.hasPriority ? this.#priority : this.#ordinary;
    if (!waiting.includes(client)) waiting.push(client);
  }

  /** Removes and returns the client whose turn it is. */
  next(): Client | undefined {
    const turns = this.#priorityTurns ?? this.#priority.length;
    const priorityGoes = this.#priority.length > 0 && (turns > 0 || this.#ordinary.length === 0);
    this.#priorityTurns = priorityGoes ? Math.max(0, turns - 1) : undefined;
    return (priorityGoes ? this.#priority : this.#ordinary).shift();
  }
}
