import { readU8 } from "../../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { MergeMode } from "../../../config/sections/merge.ts";
import type { SourceBuffer } from "./source-buffer.ts";
import type { Source } from "./types.ts";

let changeNumber = 0;
/** Numbers the changes of consoles and controls alike, so that LTP can tell which came last. */
export const nextChange = (): number => ++changeNumber;

/**
 * The merge of one universe's consoles. Each slot goes to the sources that claim it with the highest priority, and among
 * those to the highest level (HTP) or the latest change (LTP). A slot that nobody claims keeps its level: the held look.
 *
 * Its methods return the next levels and leave `levels` alone, since a strip may first have to show the last frame.
 */
export class Merge {
  readonly levels = new Uint8Array(UNIVERSE_SIZE);
  readonly buffers: SourceBuffer[] = [];
  /** Set when `levels` may not follow from the sources as they now are. */
  #isStale = false;
  /** The source that last changed the levels. Only its repeats count as frames. */
  #lead: SourceBuffer | undefined;
  /** Most universes have one source, and never need this. */
  #scratch: { levels: Uint8Array; priorities: Int16Array; ranks: Float64Array } | undefined;

  constructor(public mode: MergeMode) {}

  bufferOf(source: Source): SourceBuffer | undefined {
    for (const buffer of this.buffers) if (buffer.source === source) return buffer;
    return undefined;
  }

  remove(buffer: SourceBuffer): void {
    if (buffer.waitsFor) buffer.takeHeld();
    this.buffers.splice(this.buffers.indexOf(buffer), 1);
    if (this.#lead === buffer) this.#lead = undefined;
    buffer.universe.isSignalStale = true;
    this.invalidate();
  }

  /** Ends a source's wait. Under LTP it takes every slot that it sends. */
  join(buffer: SourceBuffer): void {
    buffer.isWaiting = false;
    buffer.changedIn = new Float64Array(UNIVERSE_SIZE).fill(nextChange());
    buffer.universe.isSignalStale = true;
    this.invalidate();
  }

  /** Of the consoles that count as signal, the one with the highest priority for a slot, and then its latest change. */
  strongestOn(slot: number): SourceBuffer | undefined {
    let strongest: SourceBuffer | undefined;
    for (const buffer of this.buffers) {
      const priority = buffer.isSignal && !buffer.isLeftOver ? buffer.priorityOf(slot) : -1;
      if (priority < 0) continue;
      const lead = priority - (strongest?.priorityOf(slot) ?? -1);
      if (lead > 0 || (lead === 0 && (buffer.changedIn?.[slot] ?? 0) > (strongest?.changedIn?.[slot] ?? 0)))
        strongest = buffer;
    }
    return strongest;
  }

  /** Makes the next packet work out every slot afresh. */
  invalidate(): void {
    this.#isStale = true;
  }

  /**
   * Takes a packet, and returns what `levels` is to begin with. Nothing, if it is another source's repeat: an idle
   * backup must not break up the frames of the desk that runs the show.
   */
  take(buffer: SourceBuffer, slots: Uint8Array, priority: number, hasControls: boolean): Uint8Array | undefined {
    if (this.buffers.length === 1 && !buffer.slotPriorities) {
      if (hasControls) buffer.noteChanges(slots, priority, nextChange());
      buffer.store(slots, priority);
      this.#lead = buffer;
      if (!this.#isStale) return slots;
      this.#isStale = false;
      return buffer.slots.subarray(0, buffer.length);
    }
    const hasChanged = buffer.noteChanges(slots, priority, nextChange());
    buffer.store(slots, priority);
    const next = hasChanged || this.#isStale ? this.recompute() : this.levels;
    if (!this.#lead || Buffer.compare(next, this.levels) !== 0) this.#lead = buffer;
    return this.#lead === buffer ? next : undefined;
  }

  /**
   * The levels from all that the sources have sent, with those of `unclaimed` in the slots that nobody claims. The
   * result is valid until the next call.
   */
  recompute(unclaimed: Uint8Array = this.levels): Uint8Array {
    this.#scratch ??= {
      levels: new Uint8Array(UNIVERSE_SIZE),
      priorities: new Int16Array(UNIVERSE_SIZE),
      ranks: new Float64Array(UNIVERSE_SIZE),
    };
    const { levels, priorities, ranks } = this.#scratch;
    const isHtp = this.mode === "htp";
    levels.set(unclaimed);
    priorities.fill(-1);
    for (const buffer of this.buffers) {
      const { slots, length, changedIn, isWaiting } = buffer;
      if (isWaiting) continue;
      for (let at = 0; at < length; at++) {
        const claim = buffer.priorityOf(at);
        const best = priorities[at] ?? -1;
        if (claim < 0 || claim < best) continue;
        const rank = isHtp ? readU8(slots, at) : (changedIn?.[at] ?? 0);
        if (claim === best && rank <= (ranks[at] ?? 0)) continue;
        levels[at] = readU8(slots, at);
        priorities[at] = claim;
        ranks[at] = rank;
      }
    }
    this.#isStale = false;
    return levels;
  }
}
