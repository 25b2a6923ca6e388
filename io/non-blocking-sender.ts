import { joinBytes } from "../base/bytes.ts";
import { messageOf } from "../base/error.ts";

export const DEFAULT_SENDER_LIMIT = 1024;

/** How a sender writes, and how much it may keep. */
export interface SenderOptions {
  /** Never blocks. Returns how many bytes were taken; throws, or returns less than 0, on failure. */
  write(bytes: Uint8Array): number;
  /** A write failed, and what was waiting has been discarded. */
  onError(problem: string): void;
  /** Soft: a message is taken whole while less than this waits, and refused whole once that much does. */
  limit?: number;
}

/**
 * Writes what the other side takes, keeps the rest, and continues on `drain`.
 * @example
 * const sender = new NonBlockingSender({ write: (bytes) => socket.write(bytes), onError: console.error });
 * sender.send(frame); // and call sender.drain() when the socket can take more
 */
export class NonBlockingSender {
  #waiting: Uint8Array[] = [];
  #waitingBytes = 0;
  #blocked = false;
  #gathering = false;

  constructor(private readonly options: SenderOptions) {}

  get waitingBytes(): number {
    return this.#waitingBytes;
  }

  /** The other side took less than it was offered, and `drain` is awaited. */
  get blocked(): boolean {
    return this.#blocked;
  }

  get limitReached(): boolean {
    return this.#waitingBytes >= (this.options.limit ?? DEFAULT_SENDER_LIMIT);
  }

  /** False if the message was refused. It is kept, not copied. */
  send(message: Uint8Array): boolean {
    if (this.limitReached) return false;
    this.#waiting.push(message);
    this.#waitingBytes += message.length;
    if (!this.#gathering || this.limitReached) this.#flush();
    return true;
  }

  /** Messages sent during `work` share a write, which costs more than making a reply does. */
  gather(work: () => void): void {
    this.#gathering = true;
    try {
      work();
    } finally {
      this.#gathering = false;
      this.#flush();
    }
  }

  /** For when the other side can take more. */
  drain(): void {
    this.#blocked = false;
    this.#flush();
  }

  #flush(): void {
    const [first] = this.#waiting;
    if (this.#blocked || !first) return;
    const bytes = this.#waiting.length === 1 ? first : joinBytes(this.#waiting);
    this.#waiting = [];
    this.#waitingBytes = 0;
    try {
      const taken = this.options.write(bytes);
      if (taken < 0) throw new Error("the connection is closed");
      if (taken === bytes.length) return;
      this.#waiting.push(bytes.subarray(taken));
      this.#waitingBytes = bytes.length - taken;
      this.#blocked = true;
    } catch (error) {
      this.options.onError(messageOf(error));
    }
  }
}
