import type { MergeMode } from "../../config/merge.ts";
import { Merge } from "./merge.ts";
import type { SinkGroup } from "./sink-group.ts";
import { SlotCoverage } from "./slot-coverage.ts";

/** The levels' side of one universe: its merge, its signal, and who follows it. */
export class Universe {
  readonly merge: Merge;
  readonly coverage = new SlotCoverage();
  readonly groups: SinkGroup[] = [];
  hasSignal = false;
  hasHadSignal = false;
  /** Set when its sources have changed in a way that `updateSignal` has yet to see. */
  isSignalStale = false;
  /** What the sources that fell silent together had, and so may come back with. */
  expected: { priority: number; hasSlotPriorities: boolean } | undefined;
  /** Until then, sources wait for the expected one. */
  samplingUntil = Number.NEGATIVE_INFINITY;

  constructor(
    readonly number: number,
    mode: MergeMode,
    private readonly onSourcesChanged: (universe: number) => void,
  ) {
    this.merge = new Merge(mode);
  }

  /** Takes the merge's next levels. A strip over several universes shows them once it has a whole frame. */
  enter(levels: Uint8Array, now: number): void {
    for (const group of this.groups) group.assembler?.expect(this, now);
    this.enterSynchronised(levels, now);
    for (const group of this.groups) group.showIfWhole();
  }

  /** As `enter`, for levels that the caller will show together with those of other universes. */
  enterSynchronised(levels: Uint8Array, now: number): void {
    this.merge.levels.set(levels);
    for (const group of this.groups) group.arrived(this, now);
  }

  /** Works out the signal from the sources, and tells the sinks of a change. */
  updateSignal(): void {
    const { buffers } = this.merge;
    this.isSignalStale = false;
    this.hasSignal = buffers.some((buffer) => buffer.isSignal);
    if (this.hasSignal) {
      this.hasHadSignal = true;
      this.expected = undefined;
      this.samplingUntil = Number.NEGATIVE_INFINITY;
    } else for (const group of this.groups) group.showIfOpen();
    this.coverage.update(buffers);
    for (const group of this.groups) group.checkSignal();
    this.onSourcesChanged(this.number);
  }
}
