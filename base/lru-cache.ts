/** A map of bounded size, for what is kept per sender. When it is full, the entries unused for longest go. */
export class LruCache<Key, Value> {
  #young = new Map<Key, Value>();
  #old = new Map<Key, Value>();

  /** It holds at least the `size` entries used last, and at most twice as many. */
  constructor(
    private readonly size: number,
    private readonly create: (key: Key) => Value,
  ) {}

  get(key: Key): Value {
    return this.#young.get(key) ?? this.#renew(key);
  }

  #renew(key: Key): Value {
    const value = this.#old.get(key) ?? this.create(key);
    if (this.#young.size >= this.size) {
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(key, value);
    return value;
  }
}
