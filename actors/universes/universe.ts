import type { MergeMode } from "../../config/merge.ts";
import { Merge } from "./merge.ts";
import type { SinkGroup } from "./sink-group.ts";

/** The levels' side of one universe: its merge, its signal, and who follows it. */
export class Universe {
  readonly merge: Merge;
  readonly groups: SinkGroup[] = [];
  hasSignal = false;
  hasHadSignal = false;

  constructor(
    readonly number: number,
    mode: MergeMode,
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
    this.#setSignal(true);
    for (const group of this.groups) group.arrived(this, now);
  }

  loseSignal(): void {
    for (const group of this.groups) group.showIfOpen();
    this.#setSignal(false);
  }

  #setSignal(hasSignal: boolean): void {
    if (this.hasSignal === hasSignal) return;
    this.hasSignal = hasSignal;
    this.hasHadSignal = true;
    for (const group of this.groups) group.checkSignal();
  }
}
