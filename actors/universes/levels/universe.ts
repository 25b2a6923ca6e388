import { copyBytes, NO_BYTES, sameBytes } from "../../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { MergeMode } from "../../../config/sections/merge.ts";
import type { SinkGroup } from "../frames/sink-group.ts";
import { type ControlLayer, Layers } from "./layers.ts";
import { Merge } from "./merge.ts";
import type { Shows } from "./shows.ts";
import { SlotCoverage } from "./slot-coverage.ts";
import type { SourceBuffer } from "./source-buffer.ts";
import type { Sync } from "./sync.ts";

const earlierLevels = new Uint8Array(UNIVERSE_SIZE);

/** The levels' side of one universe: its merge and layers, its signal, and who follows it. */
export class Universe {
  readonly merge: Merge;
  readonly layers: Layers;
  readonly coverage = new SlotCoverage();
  readonly groups: SinkGroup[] = [];
  hasSignal = false;
  /** Set when its sources have changed in a way that `updateSignal` has yet to see. */
  isSignalStale = false;
  /** What the sources that fell silent together had, and so may come back with. */
  expected: { priority: number; hasSlotPriorities: boolean } | undefined;
  /** Until then, sources wait for the expected one. */
  samplingUntil = Number.NEGATIVE_INFINITY;

  constructor(
    readonly number: number,
    mode: MergeMode,
    controls: readonly ControlLayer[],
    private readonly shows: Shows,
    private readonly onSourcesChanged: (universe: number) => void,
  ) {
    this.merge = new Merge(mode);
    this.layers = new Layers(this.merge, controls);
    this.layers.setShows(shows.layersOf(number));
    this.layers.compose();
  }

  /** What the consoles last sent, as far as the last slot that any has sent. */
  get held(): Uint8Array {
    return this.merge.levels.subarray(0, this.coverage.extent);
  }

  /** Shows a packet's levels, or keeps them while their source waits or their sync is running. */
  receive(buffer: SourceBuffer, slots: Uint8Array, now: number, sync: Sync | undefined): void {
    const priority = buffer.latestPriority;
    if (buffer.waitsFor && (buffer.waitsFor !== sync || !sync.isRunning(now))) buffer.waitsFor.commit(now);
    if (buffer.isWaiting) buffer.store(slots, priority);
    else if (sync?.isRunning(now)) buffer.hold(slots, priority, sync);
    else {
      const levels = this.take(buffer, slots, priority);
      if (levels) this.enter(levels, now);
    }
  }

  /** Merges a packet, and gives the levels to enter. With no signal it always gives some: sinks may show their own. */
  take(buffer: SourceBuffer, slots: Uint8Array, priority: number): Uint8Array | undefined {
    const merged = this.merge.take(buffer, slots, priority, this.layers.hasRivals);
    const levels = merged ?? (this.hasSignal ? undefined : NO_BYTES);
    if (this.isSignalStale) this.updateSignal();
    if (!levels) this.recompose();
    return levels;
  }

  /** Says whether they differ from the source's last. */
  setSlotPriorities(buffer: SourceBuffer, priorities: Uint8Array | undefined, now: number): boolean {
    const { merge } = this;
    const earlier = buffer.slotPriorities;
    buffer.slotPrioritiesAt = buffer.joinsAt = now;
    if (!buffer.hasSentLevels) buffer.lastAt = now;
    if (!buffer.setSlotPriorities(priorities)) return false;
    if (buffer.length === 0 || buffer.isWaiting) return true;
    const isGivenUp = (at: number) => at < buffer.length && priorities && !priorities[at] && (!earlier || earlier[at]);
    const next = merge.recompute(merge.levels.map((level, at) => (isGivenUp(at) ? 0 : level)));
    if (!sameBytes(next, merge.levels)) this.enter(next, now);
    return true;
  }

  setMode(mode: MergeMode, now: number): void {
    if (mode === this.merge.mode) return;
    this.merge.mode = mode;
    if (this.hasSignal) this.enter(this.merge.recompute(), now);
    else this.merge.invalidate();
    this.recompose();
  }

  clear(now: number): void {
    for (const buffer of this.merge.buffers) buffer.slots.fill(0);
    this.layers.showFailsafe(undefined);
    this.enter(this.merge.recompute(new Uint8Array(UNIVERSE_SIZE)), now);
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
    this.layers.compose();
    this.shows.onConsoleFrame?.(this.number, this.held);
    for (const group of this.groups) group.arrived(this, now);
  }

  /** After a change among the consoles that left their merge as it was: a control or the fail-safe may show now. */
  recompose(): void {
    const { layers } = this;
    if (layers.isPlain) return;
    const before = copyBytes(layers.levels);
    layers.compose();
    if (!sameBytes(before, layers.levels)) for (const group of this.groups) group.refresh();
  }

  /** After a change of its shows. Says whether the sinks are to be told: not of a show that a console hides. */
  composeShows(): boolean {
    const { layers } = this;
    const mayBeHidden = this.hasSignal && layers.shows?.claims(this.coverage.firstGap, UNIVERSE_SIZE) === false;
    if (mayBeHidden) earlierLevels.set(layers.levels);
    layers.compose();
    return !mayBeHidden || Buffer.compare(earlierLevels, layers.levels) !== 0;
  }

  /** Sinks are told even if no level changes, since one that shows a look of its own must now show the control. */
  setControls(controls: readonly ControlLayer[]): void {
    this.layers.controls = controls;
    this.layers.compose();
    for (const group of this.groups) group.refresh();
  }

  /** Works out the signal from the sources, and tells the sinks of a change. */
  updateSignal(): void {
    const { buffers } = this.merge;
    this.isSignalStale = false;
    this.hasSignal = buffers.some((buffer) => buffer.isSignal);
    if (this.hasSignal) {
      this.layers.hasHadConsole = true;
      this.expected = undefined;
      this.samplingUntil = Number.NEGATIVE_INFINITY;
    } else for (const group of this.groups) group.showIfOpen();
    this.coverage.update(buffers);
    for (const group of this.groups) group.checkSignal();
    this.onSourcesChanged(this.number);
  }
}
