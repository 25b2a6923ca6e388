import { copyBytes } from "../../../base/bytes.ts";
import { REST_ABOVE_RESPONDERS, SlicedJob } from "../../../base/slices.ts";
import type { Universe } from "../levels/universe.ts";
import { FrameAssembler } from "./frame-assembler.ts";
import type { PatchedSink } from "./patched-sink.ts";

export interface SinkGroupOwner {
  /** Its sinks have news, and are to be stepped through. */
  schedule(group: SinkGroup): void;
  /** It holds part of a frame, which is to be shown if the rest does not come. */
  awaitRest(group: SinkGroup): void;
  emptied(group: SinkGroup): void;
}

const hasGaps = ({ hasSignal, coverage }: Universe) => hasSignal && coverage.hasGaps;
const hasShows = ({ layers }: Universe) => layers.shows !== undefined;

/**
 * The sinks that follow the same universes. A frame or a change of signal is noted here once, and the sinks are told
 * of it in slices. One that falls behind skips to the newest frame.
 */
export class SinkGroup extends SlicedJob {
  /** Only frames that span universes need assembling. */
  readonly assembler: FrameAssembler | undefined;
  /** The last whole frame, a buffer for each universe. */
  readonly frame: readonly Uint8Array[];
  frameNumber = 0;
  /** That of the last frame that a console's levels made. */
  consolesFrameNumber = 0;
  /** True while any of its universes has a signal. */
  hasSignal = false;
  /** True while it has a signal that leaves out some slots. */
  hasGaps = false;
  /** True while any of its universes has a show, whether or not that is shown. */
  hasShows: boolean;
  /** How often the signal has come, so that a sink which is behind misses no short one. */
  signalNumber = 0;
  readonly #sinks: PatchedSink[] = [];
  #isOpen = false;
  #next = 0;
  #untold = 0;
  #untoldOfSignal = 0;

  constructor(
    readonly universes: readonly Universe[],
    readonly wantsFrames: boolean,
    private readonly owner: SinkGroupOwner,
  ) {
    super();
    this.assembler =
      wantsFrames && universes.length > 1 ? new FrameAssembler(universes, () => this.#showArrived()) : undefined;
    this.frame = universes.map(({ layers }) => (this.assembler ? copyBytes(layers.levels) : layers.levels));
    this.hasSignal = universes.some((universe) => universe.hasSignal);
    this.hasGaps = universes.some(hasGaps);
    this.hasShows = universes.some(hasShows);
  }

  follows(universes: readonly Universe[], wantsFrames: boolean): boolean {
    const own = this.universes;
    return (
      wantsFrames === this.wantsFrames &&
      own.length === universes.length &&
      own.every((each, at) => each === universes[at])
    );
  }

  add(sink: PatchedSink): void {
    sink.place = this.#sinks.push(sink) - 1;
    this.#startOver();
  }

  remove(sink: PatchedSink): void {
    const last = this.#sinks.pop();
    if (last && last !== sink) {
      this.#sinks[sink.place] = last;
      last.place = sink.place;
    }
    this.#startOver();
    if (this.#sinks.length > 0) return;
    this.assembler?.reset();
    this.owner.emptied(this);
  }

  arrived(universe: Universe, now: number): void {
    if (this.assembler) this.assembler.arrived(universe, now);
    else this.#isOpen = this.wantsFrames;
  }

  showIfWhole(): void {
    if (this.assembler && !this.assembler.full) this.owner.awaitRest(this);
    else this.showIfOpen();
  }

  /** Shows the levels that have come since the last frame, if any. */
  showIfOpen(): void {
    if (this.assembler?.open) this.assembler.show();
    else if (this.#isOpen) this.#showArrived();
  }

  /** Shows a change that is no part of a console's frame. If half of one has come, it goes with that. */
  refresh(): void {
    if (this.wantsFrames && !this.assembler?.open) this.#show();
  }

  /** As `refresh`, but a sink that wants no frames is told too, since a show is signal. */
  refreshShows(): void {
    this.hasShows = this.universes.some(hasShows);
    if (this.wantsFrames) this.refresh();
    else this.#tellAll();
  }

  checkSignal(): void {
    this.hasShows = this.universes.some(hasShows);
    const hasSignal = this.universes.some((universe) => universe.hasSignal);
    const hadGaps = this.hasGaps;
    this.hasGaps = this.universes.some(hasGaps);
    if (hadGaps || this.hasGaps) this.#tellAll();
    if (hasSignal === this.hasSignal) return;
    this.hasSignal = hasSignal;
    if (hasSignal) this.signalNumber++;
    else this.assembler?.reset();
    this.#untoldOfSignal = this.#sinks.length;
    this.#tellAll();
  }

  /** A change of signal moves every sink's chart, in code that has yet to be compiled. */
  override get mayRest(): boolean {
    return this.#untoldOfSignal > 0 && this.#sinks.length > REST_ABOVE_RESPONDERS;
  }

  step(): boolean {
    if (this.#untold > 0) {
      this.#untold--;
      if (this.#untoldOfSignal > 0) this.#untoldOfSignal--;
      if (this.#next >= this.#sinks.length) this.#next = 0;
      this.#sinks[this.#next++]?.catchUp();
    }
    return this.#untold > 0;
  }

  #showArrived(): void {
    this.#isOpen = false;
    this.#show();
    if (this.hasSignal) this.consolesFrameNumber = this.frameNumber;
  }

  #show(): void {
    if (this.assembler) for (const [at, { layers }] of this.universes.entries()) this.frame[at]?.set(layers.levels);
    this.frameNumber++;
    this.#tellAll();
  }

  /** A round under way goes on from where it is, so that the last sinks are not starved by a fast sender. */
  #tellAll(): void {
    if (this.#untold === 0) this.#next = 0;
    this.#untold = this.#sinks.length;
    this.owner.schedule(this);
  }

  /** Places have changed, so a round under way visits every sink again. */
  #startOver(): void {
    if (this.#untold > 0) this.#untold = this.#sinks.length;
  }
}
