/** Items from several owners, who take turns. Each owner's items keep their order. */
export class FairQueue<Item> {
  /** In the order of their turns. No list is empty. */
  readonly #lists = new Map<string, Item[]>();
  #size = 0;
  #lastServed: string | undefined;

  constructor(private readonly limit: number) {}

  get size(): number {
    return this.#size;
  }

  /** When it is full, the owner with the most items loses its newest, which is returned. */
  add(owner: string, item: Item): Item | undefined {
    this.#lists.getOrInsert(owner, []).push(item);
    if (++this.#size <= this.limit) return undefined;
    const [greediest, list] = [...this.#lists].reduce((most, next) => (next[1].length >= most[1].length ? next : most));
    if (list.length === 1) this.#lists.delete(greediest);
    this.#size--;
    return list.pop();
  }

  /** Whether all that waits is this owner's. */
  isOnly(owner: string): boolean {
    return this.#lists.size === 1 && this.#lists.has(owner);
  }

  /** The next item in turn, or the next of one owner. */
  take(owner = this.#nextOwner()): Item | undefined {
    const list = owner === undefined ? undefined : this.#lists.get(owner);
    if (owner === undefined || !list) return undefined;
    this.#lists.delete(owner);
    if (list.length > 1) this.#lists.set(owner, list);
    this.#lastServed = owner;
    this.#size--;
    return list.shift();
  }

  /** An owner who came while the last one was being served goes before that one's next. */
  #nextOwner(): string | undefined {
    const [first, second] = this.#lists.keys();
    return first === this.#lastServed ? (second ?? first) : first;
  }
}
