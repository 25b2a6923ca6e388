import { copyBytes } from "../../base/bytes.ts";
import { FootlightError } from "../../base/error.ts";
import type { TransferListener } from "../../models/api/hardware.ts";
import { copyTransfer, MAX_QUEUED_TRANSFERS, type Transfer, transferProblem } from "../../protocol/chips/transfer.ts";

/** One device's transfers under way. Counting them here is what bounds the queues on both threads. */
export class TransferQueue {
  readonly #underWay = new Map<number, { transfer: Transfer; listener: TransferListener }>();
  #lastTicket = 0;
  /** Transfers wait while the device first opens; later, while it cannot be reached, they fail with this error. */
  #state: "opening" | "open" | Error = "opening";

  constructor(
    private readonly send: (ticket: number, transfer: Transfer) => void,
    private readonly notify: (call: () => void) => void,
  ) {}

  /** Throws if the transfer is past a limit. */
  queue(given: Transfer, listener: TransferListener): boolean {
    const problem = transferProblem(given);
    if (problem) throw new FootlightError("too-large", `this SPI transfer cannot be made: ${problem}`);
    if (this.#underWay.size >= MAX_QUEUED_TRANSFERS) return false;
    const state = this.#state;
    const ticket = ++this.#lastTicket;
    const transfer = copyTransfer(given);
    this.#underWay.set(ticket, { transfer, listener });
    if (state === "open") this.send(ticket, transfer);
    // Not at once, or a listener that tries again on failure would never let go of the thread.
    else if (state instanceof Error) setImmediate(() => this.#finish(ticket, state));
    return true;
  }

  transfer(transfer: Transfer): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const complete = (result: Uint8Array | Error) => (result instanceof Error ? reject(result) : resolve(result));
      if (this.queue(transfer, { complete })) return;
      reject(
        new FootlightError("queue-full", `the SPI queue is full: ${MAX_QUEUED_TRANSFERS} transfers are under way`),
      );
    });
  }

  resume(): void {
    const waiting = this.#state === "opening" ? [...this.#underWay] : [];
    this.#state = "open";
    for (const [ticket, { transfer }] of waiting) this.send(ticket, transfer);
  }

  shut(error: Error): void {
    this.#state = error;
    for (const ticket of [...this.#underWay.keys()]) this.#finish(ticket, error);
  }

  begin(ticket: number): void {
    const listener = this.#underWay.get(ticket)?.listener;
    if (listener?.begin) this.notify(() => listener.begin?.());
  }

  complete(ticket: number, answer: Uint8Array | string): void {
    this.#finish(ticket, typeof answer === "string" ? new FootlightError("device-failed", answer) : copyBytes(answer));
  }

  #finish(ticket: number, result: Uint8Array | Error): void {
    const listener = this.#underWay.get(ticket)?.listener;
    this.#underWay.delete(ticket);
    this.notify(() => listener?.complete(result));
  }
}
