import type { RunningResponder } from "../responder.ts";
import type { PendingRequest } from "./pending-request.ts";

/** SETs that may wait behind one that is under way on the same responder. More get NACK BUFFER_FULL. */
export const MAX_WAITING_SETS = 64;

/** A responder's SET under way, and the requests that wait for it. It exists only while there are any. */
export class SetQueue {
  readonly #requests: PendingRequest[] = [];
  readonly #emptied = Promise.withResolvers<void>();

  constructor(private readonly responder: RunningResponder) {}

  /** Resolves when the last request is over. */
  get over(): Promise<void> {
    return this.#emptied.promise;
  }

  get isFull(): boolean {
    return this.#requests.length > MAX_WAITING_SETS;
  }

  get hasWaitingBroadcast(): boolean {
    return this.#requests.some((request, place) => place > 0 && request.isBroadcast);
  }

  add(request: PendingRequest): PendingRequest {
    this.#requests.push(request);
    request.onOver = () => this.#remove(request);
    return request;
  }

  abandon(): void {
    const [first, ...waiting] = this.#requests;
    // Those that wait go first, or the end of the first would start them.
    for (const request of [...waiting, first]) request?.send("abandon");
  }

  #remove(request: PendingRequest): void {
    const place = this.#requests.indexOf(request);
    this.#requests.splice(place, 1);
    if (this.#requests.length === 0) {
      this.responder.setQueue = undefined;
      this.#emptied.resolve();
    } else if (place === 0) this.#requests[0]?.send("turn");
  }
}
