import { copyBytes, sameBytes } from "../../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { Sync } from "./sync.ts";
import type { Source } from "./types.ts";
import type { Universe } from "./universe.ts";

const RATE_WINDOW_MS = 1000;
/** sACN repeats unchanged levels within a second. */
const LONGEST_KEEP_ALIVE_MS = 1200;

/** What one source sends to one universe. */
export class SourceBuffer {
  readonly slots = new Uint8Array(UNIVERSE_SIZE);
  /** The source has no say in the slots beyond. */
  length = 0;
  /** Its longest packet so far. */
  longest = 0;
  /** The priority with which it was last merged; -1 before its first levels. */
  priority = -1;
  /** That of its last packet of levels, which may still wait for a sync; -1 before the first. */
  latestPriority = -1;
  /** Where present, 0 means no say in that slot. The others stand in for `priority`. */
  slotPriorities: Uint8Array | undefined;
  slotPrioritiesAt = 0;
  /** For LTP: the number of the packet that last changed each slot. Not kept while nothing competes with it. */
  changedIn: Float64Array | undefined;
  readonly isLasting: boolean;
  readonly firstAt: number;
  lastAt: number;
  longestPauseMs = 0;
  /** Whether it has sent within its signal time-out. */
  isHeard = false;
  /** Whether it is a script's look that has timed out: still signal, but no rival to anything. */
  isLeftOver = false;
  /** Its levels are kept, but stay out of the merge until `joinsAt` and the end of any sampling period. */
  isWaiting = false;
  joinsAt = 0;
  /** When it last came back from a pause that was longer than a keep-alive. */
  resumedAt = Number.NEGATIVE_INFINITY;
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
    this.isLasting = source.timeoutMs === Number.POSITIVE_INFINITY;
    this.firstAt = this.lastAt = this.#countingSince = now;
  }

  get hasSentLevels(): boolean {
    return this.latestPriority >= 0;
  }

  /** Whether it is a console whose levels are in the merge, and which has not fallen silent. */
  get isSignal(): boolean {
    return this.isHeard && !this.isWaiting && this.priority >= 0;
  }

  /** Whether it is heard, and none of its levels wait. */
  get isFlowing(): boolean {
    return this.isHeard && !this.isWaiting && !this.waitsFor;
  }

  /** Whether its rate has yet to settle at zero. */
  get busy(): boolean {
    return this.rate > 0 || this.#packets > 0;
  }

  /** Its priority for one slot, or -1 if it has no say there. */
  priorityOf(slot: number): number {
    if (slot >= this.length) return -1;
    return this.slotPriorities ? this.slotPriorities[slot] || -1 : this.priority;
  }

  /** Notes a packet of levels, which is also when its per-address priorities can time out. */
  heard(now: number, priority: number): void {
    const pauseMs = now - this.lastAt;
    if (pauseMs > this.longestPauseMs && pauseMs < this.source.timeoutMs) this.longestPauseMs = pauseMs;
    this.latestPriority = priority;
    this.isLeftOver = false;
    if (pauseMs > LONGEST_KEEP_ALIVE_MS) this.resumedAt = now;
    if (this.slotPriorities && now - this.slotPrioritiesAt >= this.source.timeoutMs) {
      this.setSlotPriorities(undefined);
      this.universe.merge.invalidate();
    }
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
    if (this.priority < 0 || slots.length > this.longest) this.universe.isSignalStale = true;
    this.longest = Math.max(this.longest, slots.length);
    this.length = this.source.releasesUnsentSlots ? slots.length : this.longest;
    this.priority = priority;
  }

  /** Before `store`: marks the slots that a packet changes, and says whether any are. A new priority changes all. */
  noteChanges(slots: Uint8Array, priority: number, packetNumber: number): boolean {
    this.changedIn ??= new Float64Array(UNIVERSE_SIZE);
    if (priority !== this.priority) {
      this.changedIn.fill(packetNumber);
      return true;
    }
    let hasChanged = slots.length < this.length && this.source.releasesUnsentSlots === true;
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
    this.universe.isSignalStale = true;
    return true;
  }

  hold(slots: Uint8Array, priority: number, sync: Sync): void {
    this.#held ??= new Uint8Array(UNIVERSE_SIZE);
    this.#held.set(slots);
    this.#heldLength = this.source.releasesUnsentSlots ? slots.length : Math.max(this.#heldLength, slots.length);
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
