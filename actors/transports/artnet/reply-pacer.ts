import type { Clock } from "../../../base/clock.ts";
import { LruCache } from "../../../base/lru-cache.ts";

/** How often one sender may ask the same: so many times at once, and then so many times a second. */
export const REQUEST_BURST = 40;
export const REQUESTS_PER_SECOND = 5;
/** Answers that may wait their turn; a further request is dropped. */
export const MAX_WAITING_ANSWERS = 4096;
/** A console with a default receive buffer would lose most of 1,024 replies sent at once. */
const PACKETS_PER_STEP = 32;
const STEP_MS = 4;

interface Answer {
  key: string;
  packets: Iterator<Uint8Array>;
  send(packet: Uint8Array): void;
}

/** Sends the answers to polls and device-table requests, which may be far larger than the question, at a set pace. */
export class ReplyPacer {
  readonly #allowances = new LruCache(MAX_WAITING_ANSWERS, () => ({ left: REQUEST_BURST, at: this.clock.now() }));
  readonly #queue: Answer[] = [];
  readonly #unstarted = new Set<string>();
  #budget = PACKETS_PER_STEP;
  #timer: unknown;

  constructor(private readonly clock: Clock) {}

  /** Counts a request against its sender's allowance for that subject. */
  admits(address: string, subject: string): boolean {
    const allowance = this.#allowances.get(`${address} ${subject}`);
    const now = this.clock.now();
    allowance.left = Math.min(REQUEST_BURST, allowance.left + ((now - allowance.at) * REQUESTS_PER_SECOND) / 1000);
    allowance.at = now;
    if (allowance.left < 1 || this.#queue.length >= MAX_WAITING_ANSWERS) return false;
    allowance.left--;
    return true;
  }

  /** The packets are made as they are sent, so an answer with the same key that has yet to begin serves for both. */
  answer(key: string, packets: Iterator<Uint8Array>, send: Answer["send"]): void {
    if (this.#unstarted.has(key) || this.#queue.length >= MAX_WAITING_ANSWERS) return;
    this.#unstarted.add(key);
    this.#queue.push({ key, packets, send });
    this.#step();
  }

  clear(): void {
    this.#queue.length = 0;
    this.#unstarted.clear();
    this.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#budget = PACKETS_PER_STEP;
  }

  #step(): void {
    for (let answer = this.#queue[0]; answer && this.#budget > 0; answer = this.#queue[0]) {
      this.#unstarted.delete(answer.key);
      answer.key = "";
      const next = answer.packets.next();
      if (next.done) this.#queue.shift();
      else {
        this.#budget--;
        answer.send(next.value);
      }
    }
    if (this.#budget < PACKETS_PER_STEP) this.#timer ??= this.clock.setTimeout(this.#refill, STEP_MS);
  }

  readonly #refill = (): void => {
    this.#timer = undefined;
    this.#budget = PACKETS_PER_STEP;
    this.#step();
  };
}
