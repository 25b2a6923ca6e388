// A one-way ring of msgpack messages in shared memory. It wakes the other thread in about half the time that
// `postMessage` takes and, unlike it, has a size.

// msgpackr's main entry would also load Node's streams and a native add-on, at some megabytes for each thread.
import { Packr, Unpackr } from "msgpackr/pack";
import { type Clock, systemClock } from "../../base/clock.ts";
import { futexWait, futexWake } from "../../io/futex.ts";

/** 1 while the reader's thread is blocked in `wait`. It comes first, since it is the futex. */
const IS_BLOCKED = 0;
/** How many calls to the reader's thread are under way. */
const CALLS = 1;
const WRITE_AT = 2;
const READ_AT = 3;
const HEADER_BYTES = 16;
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
  protected readonly header: Int32Array;
  protected readonly words: Int32Array;
  protected readonly bytes: Uint8Array;

  constructor(buffer: SharedArrayBuffer) {
    this.header = new Int32Array(buffer, 0, HEADER_BYTES / 4);
    this.words = new Int32Array(buffer, HEADER_BYTES);
    this.bytes = new Uint8Array(buffer, HEADER_BYTES);
  }

  get hasMessages(): boolean {
    return Atomics.load(this.header, WRITE_AT) !== Atomics.load(this.header, READ_AT);
  }
}

export class RingBufferWriter<Message> extends Ring {
  readonly #packr = new Packr({ useRecords: false });
  readonly #overflow = new Map<string, Message>();
  #isCorked = false;
  #retry: unknown;

  /** While the ring is full, only the newest message with each key is held, so the keys in use are the bound. */
  constructor(
    buffer: SharedArrayBuffer,
    private readonly keyOf: (message: Message) => string,
    private readonly clock: Clock = systemClock,
  ) {
    super(buffer);
  }

  /** False if this message took the place of an older one. `packed` is the message, if the caller has packed it. */
  post(message: Message, packed?: Uint8Array): boolean {
    if (this.#overflow.size === 0 && this.#write(packed ?? this.#packr.pack(message))) return true;
    const key = this.keyOf(message);
    const replaced = this.#overflow.delete(key);
    this.#overflow.set(key, message);
    this.#retry ??= this.clock.setTimeout(() => this.#flush(), RETRY_MS);
    return !replaced;
  }

  /** Until `uncork`, what is posted does not wake the reader. That takes a system call, and more urgent work can go first. */
  cork(): void {
    this.#isCorked = true;
  }

  uncork(): void {
    this.#isCorked = false;
    if (this.hasMessages) this.#wakeReader();
  }

  /** Makes a call to the reader's thread, and keeps that thread from blocking until it has answered. */
  async whileCalling<Result>(call: () => Result | Promise<Result>): Promise<Result> {
    Atomics.add(this.header, CALLS, 1);
    try {
      const answer = call();
      this.#unblockReader();
      return await answer;
    } finally {
      Atomics.sub(this.header, CALLS, 1);
    }
  }

  close(): void {
    this.clock.clearTimeout(this.#retry);
    this.#overflow.clear();
  }

  #flush(): void {
    for (const [key, message] of this.#overflow) {
      if (!this.#write(this.#packr.pack(message))) break;
      this.#overflow.delete(key);
    }
    this.#retry = this.#overflow.size > 0 ? this.clock.setTimeout(() => this.#flush(), RETRY_MS) : undefined;
  }

  #write(packed: Uint8Array): boolean {
    const space = spaceFor(packed.length);
    const readAt = Atomics.load(this.header, READ_AT);
    let at = Atomics.load(this.header, WRITE_AT);
    // The writer never catches up with the reader, since equal positions mean an empty ring.
    if (at < readAt && at + space >= readAt) return false;
    if (at + space >= RING_BUFFER_BYTES) {
      if (space >= readAt) return false;
      this.words[at >> 2] = WRAP;
      at = 0;
    }
    this.words[at >> 2] = packed.length;
    this.bytes.set(packed, at + LENGTH_BYTES);
    Atomics.store(this.header, WRITE_AT, at + space);
    if (!this.#isCorked) this.#wakeReader();
    return true;
  }

  #wakeReader(): void {
    if (!this.#unblockReader()) Atomics.notify(this.header, WRITE_AT);
  }

  /** False if it was not blocked. */
  #unblockReader(): boolean {
    if (Atomics.exchange(this.header, IS_BLOCKED, 0) === 0) return false;
    futexWake(this.header);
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

  /** Calls `onMessages`, which must `drain`, whenever there are messages. */
  listen(onMessages: () => void = () => this.drain()): void {
    const wake = () => {
      if (this.#closed) return;
      try {
        onMessages();
      } finally {
        wait();
      }
    };
    const wait = () => {
      const waiting = Atomics.waitAsync(this.header, WRITE_AT, Atomics.load(this.header, READ_AT));
      // Messages that are already there go through the event loop, or a busy writer would starve this thread's timers.
      if (waiting.async) void waiting.value.then(wake);
      else setImmediate(wake);
    };
    wait();
  }

  get isCalled(): boolean {
    return Atomics.load(this.header, CALLS) > 0;
  }

  /** Blocks the thread until there are messages or a call, for so long at most. The caller must then look for both. */
  wait(ms: number): void {
    Atomics.store(this.header, IS_BLOCKED, 1);
    if (!this.hasMessages && !this.isCalled) futexWait(this.header, 1, ms);
    Atomics.store(this.header, IS_BLOCKED, 0);
  }

  /** Takes the messages that are there now. */
  drain(): void {
    if (this.#draining) return;
    this.#draining = true;
    const end = Atomics.load(this.header, WRITE_AT);
    let at = Atomics.load(this.header, READ_AT);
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
      Atomics.store(this.header, READ_AT, at);
      this.#draining = false;
    }
  }

  close(): void {
    this.#closed = true;
    Atomics.notify(this.header, WRITE_AT);
  }
}
