// A one-way ring of msgpack messages in shared memory. It wakes the other thread in about half the time that
// `postMessage` takes and, unlike it, has a size.
// Its main entry would also load Node's streams and a native add-on, at some megabytes for each thread.
import { Packr, Unpackr } from "msgpackr/pack";

const WRITE_AT = 0;
const READ_AT = 1;
const HEADER_BYTES = 8;
const LENGTH_BYTES = 4;
/** In place of a length: the next message is at the start of the ring. */
const WRAP = -1;
/** More than twice the largest message, so that any message fits an empty ring wherever it stands. */
export const RING_BUFFER_BYTES = 1 << 20;
const RETRY_MS = 2;

export const createRingBuffer = () => new SharedArrayBuffer(HEADER_BYTES + RING_BUFFER_BYTES);

/** Messages start on whole words. */
const spaceFor = (length: number) => LENGTH_BYTES + ((length + 3) & ~3);

class Ring {
  protected readonly positions: Int32Array;
  protected readonly words: Int32Array;
  protected readonly bytes: Uint8Array;

  constructor(buffer: SharedArrayBuffer) {
    this.positions = new Int32Array(buffer, 0, 2);
    this.words = new Int32Array(buffer, HEADER_BYTES);
    this.bytes = new Uint8Array(buffer, HEADER_BYTES);
  }
}

export class RingBufferWriter<Message> extends Ring {
  readonly #packr = new Packr({ useRecords: false });
  readonly #overflow = new Map<string, Message>();
  #retry: ReturnType<typeof setTimeout> | undefined;

  /** While the ring is full, only the newest message with each key is held, so the keys in use are the bound. */
  constructor(
    buffer: SharedArrayBuffer,
    private readonly keyOf: (message: Message) => string,
  ) {
    super(buffer);
  }

  /** False if this message took the place of an older one. `packed` is the message, if the caller has packed it. */
  post(message: Message, packed?: Uint8Array): boolean {
    if (this.#overflow.size === 0 && this.#write(packed ?? this.#packr.pack(message))) return true;
    const key = this.keyOf(message);
    const replaced = this.#overflow.delete(key);
    this.#overflow.set(key, message);
    this.#retry ??= setTimeout(() => this.#flush(), RETRY_MS);
    return !replaced;
  }

  close(): void {
    clearTimeout(this.#retry);
    this.#overflow.clear();
  }

  #flush(): void {
    for (const [key, message] of this.#overflow) {
      if (!this.#write(this.#packr.pack(message))) break;
      this.#overflow.delete(key);
    }
    this.#retry = this.#overflow.size > 0 ? setTimeout(() => this.#flush(), RETRY_MS) : undefined;
  }

  #write(packed: Uint8Array): boolean {
    const space = spaceFor(packed.length);
    const readAt = Atomics.load(this.positions, READ_AT);
    let at = Atomics.load(this.positions, WRITE_AT);
    // The writer never catches up with the reader, since equal positions mean an empty ring.
    if (at < readAt && at + space >= readAt) return false;
    if (at + space >= RING_BUFFER_BYTES) {
      if (space >= readAt) return false;
      this.words[at >> 2] = WRAP;
      at = 0;
    }
    this.words[at >> 2] = packed.length;
    this.bytes.set(packed, at + LENGTH_BYTES);
    Atomics.store(this.positions, WRITE_AT, at + space);
    Atomics.notify(this.positions, WRITE_AT);
    return true;
  }
}

export class RingBufferReader<Message> extends Ring {
  readonly #unpackr = new Unpackr({ useRecords: false });
  #closed = false;
  #draining = false;

  /** Bytes in a message are a view of the ring, good only until `receive` returns. */
  constructor(
    buffer: SharedArrayBuffer,
    private readonly receive: (message: Message) => void,
    private readonly unpackFixed?: (bytes: Uint8Array, start: number, end: number) => Message | undefined,
  ) {
    super(buffer);
  }

  /** Calls `onMessages`, which must `drain`, whenever there are messages. If it gives a promise, it is in charge till then. */
  listen(onMessages: () => unknown = () => this.drain()): void {
    const wake = () => {
      if (this.#closed) return;
      let serving: unknown;
      try {
        serving = onMessages();
      } finally {
        if (serving instanceof Promise) void serving.finally(wait);
        else wait();
      }
    };
    const wait = () => {
      const waiting = Atomics.waitAsync(this.positions, WRITE_AT, Atomics.load(this.positions, READ_AT));
      // Messages that are already there go through the event loop, or a busy writer would starve this thread's timers.
      if (waiting.async) void waiting.value.then(wake);
      else setImmediate(wake);
    };
    wait();
  }

  /** Blocks the thread until there are messages. False if none came in time. */
  wait(ms: number): boolean {
    return Atomics.wait(this.positions, WRITE_AT, Atomics.load(this.positions, READ_AT), ms) !== "timed-out";
  }

  /** Takes the messages that are there now. */
  drain(): void {
    if (this.#draining) return;
    this.#draining = true;
    const end = Atomics.load(this.positions, WRITE_AT);
    let at = Atomics.load(this.positions, READ_AT);
    try {
      while (at !== end && !this.#closed) {
        if (this.words[at >> 2] === WRAP) at = 0;
        const length = this.words[at >> 2] ?? 0;
        const start = at + LENGTH_BYTES;
        at += spaceFor(length);
        const message = this.unpackFixed?.(this.bytes, start, start + length);
        this.receive(message ?? this.#unpackr.unpack(this.bytes, { start, end: start + length }));
      }
    } finally {
      Atomics.store(this.positions, READ_AT, at);
      this.#draining = false;
    }
  }

  close(): void {
    this.#closed = true;
    Atomics.notify(this.positions, WRITE_AT);
  }
}
