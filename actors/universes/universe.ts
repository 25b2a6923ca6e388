import { readU8 } from "../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { MergeMode } from "../../config/merge.ts";
import type { FrameAssembler } from "./frame-assembler.ts";
import type { PatchedFixture } from "./patched-fixture.ts";
import type { SourceBuffer } from "./source-buffer.ts";
import type { Source } from "./types.ts";

const merged = new Uint8Array(UNIVERSE_SIZE);

/** The merge of one universe: the highest priority wins, then the highest or the latest level of each slot. */
export class Universe {
  readonly levels = new Uint8Array(UNIVERSE_SIZE);
  /** In the order in which they last changed the levels, the latest last. */
  readonly buffers: SourceBuffer[] = [];
  readonly fixtures = new Set<PatchedFixture>();
  /** Those followers that want frames. */
  readonly assemblers = new Set<FrameAssembler>();
  present = false;
  hasHadSignal = false;
  /** Set when `levels` may still show a source that has left or lost. */
  #stale = false;

  constructor(
    readonly number: number,
    public mode: MergeMode,
  ) {}

  bufferOf(source: Source): SourceBuffer | undefined {
    for (const buffer of this.buffers) if (buffer.source === source) return buffer;
    return undefined;
  }

  remove(buffer: SourceBuffer): void {
    if (buffer.waitsFor) buffer.takeHeld();
    this.buffers.splice(this.buffers.indexOf(buffer), 1);
    this.#stale = true;
  }

  /** Takes a packet, and returns what `levels` is to begin with now; nothing if the packet is not worth a frame. */
  merge(buffer: SourceBuffer, slots: Uint8Array, priority: number): Uint8Array | undefined {
    const alone = this.buffers.length === 1;
    if (buffer.priority !== priority) this.#stale = true;
    buffer.priority = priority;
    const wins = alone || priority === this.#topPriority();
    const byChange = !alone && wins && this.mode === "ltp" && !this.#stale;
    if (byChange) this.#applyChanges(buffer, slots);
    buffer.slots.set(slots);
    buffer.length = Math.max(buffer.length, slots.length);
    if (!this.#stale && alone) return slots;
    if (!this.#stale && !wins) return undefined;
    if (this.#stale && wins && this.mode === "ltp") this.#makeLatest(buffer);
    if (!byChange) this.remerge();
    // An idle backup that repeats itself must not break up the frames of the sender that runs the show.
    if (this.present && buffer !== this.buffers.at(-1) && Buffer.compare(merged, this.levels) === 0) return undefined;
    if (wins) this.#makeLatest(buffer);
    return merged;
  }

  /** The levels from all that the winners have sent. Slots that none of them has sent stay as they are. */
  remerge(): Uint8Array {
    const top = this.#topPriority();
    let covered = 0;
    merged.set(this.levels);
    for (const { priority, slots, length } of this.buffers) {
      if (priority !== top) continue;
      const contested = this.mode === "htp" ? covered : 0;
      for (let at = 0; at < length; at++) {
        const level = readU8(slots, at);
        if (at >= contested || level > readU8(merged, at)) merged[at] = level;
      }
      covered = Math.max(covered, length);
    }
    this.#stale = false;
    return merged;
  }

  setPresent(present: boolean): void {
    if (this.present === present) return;
    this.present = present;
    this.hasHadSignal = true;
    for (const fixture of this.fixtures) fixture.checkSignal();
  }

  /** Senders repeat their levels all the time, so under LTP a slot goes to whoever changed it last. */
  #applyChanges(buffer: SourceBuffer, slots: Uint8Array): void {
    merged.set(this.levels);
    for (let at = 0; at < slots.length; at++) {
      if (at >= buffer.length || slots[at] !== buffer.slots[at]) merged[at] = readU8(slots, at);
    }
  }

  #makeLatest(buffer: SourceBuffer): void {
    const at = this.buffers.indexOf(buffer);
    this.buffers.copyWithin(at, at + 1);
    this.buffers[this.buffers.length - 1] = buffer;
  }

  #topPriority(): number {
    let top = 0;
    for (const buffer of this.buffers) top = Math.max(top, buffer.priority);
    return top;
  }
}
