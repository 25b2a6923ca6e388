import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { Source } from "./types.ts";
import type { Universe } from "./universe.ts";

const RATE_WINDOW_MS = 1000;

/** One stream of sync packets. While they keep coming, the levels that name it wait for the next. */
export class Sync {
  lastAt = Number.NEGATIVE_INFINITY;
  readonly waiting: SourceBuffer[] = [];
  /** Packets that took the place of waiting ones. */
  replaced = 0;

  constructor(readonly timeoutMs: number) {}

  /** Whether the waiting levels are partly of one frame and partly of the next. */
  get halfReplaced(): boolean {
    return this.replaced % Math.max(1, this.waiting.length) !== 0;
  }

  isRunning(now: number): boolean {
    return now - this.lastAt < this.timeoutMs;
  }
}

/** What one source sends to one universe. */
export class SourceBuffer {
  readonly slots = new Uint8Array(UNIVERSE_SIZE);
  /** The longest packet so far. The source has no say in the slots beyond. */
  length = 0;
  /** The priority with which it was last merged; none before its first levels. */
  priority = -1;
  lastAt: number;
  /** Packets a second. */
  rate = 0;
  waitsFor: Sync | undefined;
  #held: Uint8Array | undefined;
  #heldLength = 0;
  heldPriority = 0;
  #packets = 0;
  #countingSince: number;

  constructor(
    public source: Source,
    readonly universe: Universe,
    now: number,
  ) {
    this.lastAt = now;
    this.#countingSince = now;
  }

  /** Whether its rate has yet to settle at zero. */
  get busy(): boolean {
    return this.rate > 0 || this.#packets > 0;
  }

  heard(now: number): void {
    this.lastAt = now;
    this.#packets++;
  }

  measureRate(now: number): void {
    const elapsed = now - this.#countingSince;
    if (elapsed < RATE_WINDOW_MS) return;
    this.rate = (this.#packets * 1000) / elapsed;
    this.#packets = 0;
    this.#countingSince = now;
  }

  hold(slots: Uint8Array, priority: number, sync: Sync): void {
    this.#held ??= new Uint8Array(UNIVERSE_SIZE);
    this.#held.set(slots);
    this.#heldLength = Math.max(this.#heldLength, slots.length);
    this.heldPriority = priority;
    if (this.waitsFor === sync) sync.replaced++;
    else sync.waiting.push(this);
    this.waitsFor = sync;
  }

  /** Ends the wait. The result is valid until the next `hold`. */
  takeHeld(): Uint8Array {
    const held = this.#held ?? this.slots;
    const length = this.#heldLength;
    const waiting = this.waitsFor?.waiting ?? [];
    const at = waiting.lastIndexOf(this);
    if (at === waiting.length - 1) waiting.pop();
    else if (at >= 0) waiting.splice(at, 1);
    this.waitsFor = undefined;
    this.#heldLength = 0;
    return length === UNIVERSE_SIZE ? held : held.subarray(0, length);
  }
}
