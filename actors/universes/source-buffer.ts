import { copyBytes, sameBytes } from "../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { Sync } from "./sync.ts";
import type { Source } from "./types.ts";
import type { Universe } from "./universe.ts";

const RATE_WINDOW_MS = 1000;

/** What one source sends to one universe. */
export class SourceBuffer {
  readonly slots = new Uint8Array(UNIVERSE_SIZE);
  /** The longest packet so far. The source has no say in the slots beyond. */
  length = 0;
  /** The priority with which it was last merged; -1 before its first levels. */
  priority = -1;
  /** Where present, these stand in for `priority`, and 0 means no say in that slot. */
  slotPriorities: Uint8Array | undefined;
  /** For LTP: the number of the packet that last changed each slot. Not kept while it is the only source. */
  changedIn: Float64Array | undefined;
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

  store(slots: Uint8Array, priority: number): void {
    this.slots.set(slots);
    this.length = Math.max(this.length, slots.length);
    this.priority = priority;
  }

  /** Before `store`: marks the slots that a packet changes, and says whether any are. A new priority changes all. */
  noteChanges(slots: Uint8Array, priority: number, packetNumber: number): boolean {
    this.changedIn ??= new Float64Array(UNIVERSE_SIZE);
    if (priority !== this.priority) {
      this.changedIn.fill(packetNumber);
      return true;
    }
    let hasChanged = false;
    for (let at = 0; at < slots.length; at++) {
      if (at < this.length && slots[at] === this.slots[at]) continue;
      this.changedIn[at] = packetNumber;
      hasChanged = true;
    }
    return hasChanged;
  }

  /** Says whether they differ from the last. */
  setSlotPriorities(priorities: Uint8Array | undefined): boolean {
    const earlier = this.slotPriorities;
    const given = priorities?.subarray(0, UNIVERSE_SIZE);
    if (earlier && given ? sameBytes(earlier, given) : earlier === given) return false;
    this.slotPriorities = given && copyBytes(given);
    return true;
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
