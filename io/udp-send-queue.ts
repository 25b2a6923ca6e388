import { copyBytes } from "../base/bytes.ts";
import { errorCode } from "../base/error.ts";

/** Packets that may wait for room in the kernel's buffer. Further ones are dropped. */
export const MAX_WAITING_PACKETS = 4096;
/** Enough to make the system call cheap, few enough that the peer has work while we go on. */
const BATCH_PACKETS = 16;
const RETRY_MS = 2;
/** `sendMany` takes a flat list: bytes, port, address. */
const FIELDS = 3;

export interface DatagramSender {
  send(bytes: Uint8Array, port: number, address: string): boolean;
  sendMany(packets: readonly (Uint8Array | number | string)[]): number;
}

/**
 * Sends the first packet of a turn of the event loop at once, which is best for a lone request, and gathers the rest
 * into few system calls, which is best under load.
 */
export class UdpSendQueue {
  #waiting: (Uint8Array | number | string)[] = [];
  #gathering = false;
  #retry: Timer | undefined;
  #closed = false;

  constructor(
    private readonly socket: DatagramSender,
    private readonly onDrop: (reason: unknown, address: string) => void,
  ) {}

  send(bytes: Uint8Array, port: number, address: string): void {
    if (this.#closed) return;
    if (this.#waiting.length >= MAX_WAITING_PACKETS * FIELDS) {
      this.onDrop("too many packets are waiting to be sent", address);
      return;
    }
    this.#waiting.push(bytes, port, address);
    if (!this.#gathering) {
      this.#flush();
      this.#gathering = true;
      setImmediate(this.#endTurn);
    } else if (this.#waiting.length >= BATCH_PACKETS * FIELDS) this.#flush();
  }

  /** Gathers nothing, and keeps no reference to the bytes. */
  sendNow(bytes: Uint8Array, port: number, address: string): void {
    try {
      if (this.#waiting.length === 0 && !this.#closed && this.socket.send(bytes, port, address)) return;
    } catch {
      // The queue tries again, and reports the error if it lasts.
    }
    this.send(copyBytes(bytes), port, address);
  }

  /** Sends what the kernel takes now, and drops the rest. */
  close(): void {
    this.#resume();
    clearTimeout(this.#retry);
    this.#closed = true;
  }

  readonly #endTurn = (): void => {
    this.#gathering = false;
    this.#flush();
  };

  readonly #resume = (): void => {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    this.#flush();
  };

  #flush(): void {
    while (this.#waiting.length > 0 && !this.#retry && !this.#closed) {
      const waiting = this.#waiting;
      const done = this.#sendSome(
        waiting.length > BATCH_PACKETS * FIELDS ? waiting.slice(0, BATCH_PACKETS * FIELDS) : waiting,
      );
      if (done === 0) this.#retry = setTimeout(this.#resume, RETRY_MS);
      else if (done * FIELDS === waiting.length) this.#waiting = [];
      else waiting.splice(0, done * FIELDS);
    }
  }

  /** How many packets were sent or given up. */
  #sendSome(packets: (Uint8Array | number | string)[], secondTry = false): number {
    try {
      return this.socket.sendMany(packets);
    } catch (error) {
      if (errorCode(error) === "EAGAIN") return 0;
      // The error may be left over from an earlier packet to a closed port, so the first one gets a try of its own.
      if (!secondTry) return this.#sendSome(packets.slice(0, FIELDS), true);
      this.onDrop(error, String(packets[FIELDS - 1]));
      return 1;
    }
  }
}
