import { copyBytes, NO_BYTES } from "../../../base/bytes.ts";
import { type Span, UNIVERSE_SIZE } from "../../../base/dmx.ts";
import { messageOf } from "../../../base/error.ts";
import { Listeners } from "../../../base/listeners.ts";
import { SlicedQueue } from "../../../base/slices.ts";
import { DEFAULT_MERGE, type MergeConfig, type MergeMode } from "../../../config/sections/merge.ts";
import type { Services } from "../../runtime/services.ts";
import { FrameDelivery } from "../frames/frame-delivery.ts";
import { IgnoredStreams, NOT_PATCHED } from "./ignored-streams.ts";
import { type Control, ControlLayer, type SlotChanges } from "./layers.ts";
import { nextChange } from "./merge.ts";
import { Shows } from "./shows.ts";
import { Coverage } from "./slot-coverage.ts";
import type { SourceBuffer } from "./source-buffer.ts";
import { MAX_SOURCES_PER_UNIVERSE, SourceTracker } from "./source-tracker.ts";
import { type UniverseStatus, universeStatus } from "./status.ts";
import type { Sync } from "./sync.ts";
import { type NextCheck, STEADY_SWEEP_MS, TimeoutSweep } from "./timeout-sweep.ts";
import { DEFAULT_PRIORITY, type LevelSink, type Patch, type PatchBay, type Source } from "./types.ts";
import { Universe } from "./universe.ts";

const TOO_MANY_SOURCES = `the universe already has ${MAX_SOURCES_PER_UNIVERSE} sources`;

/**
 * Where the levels of every source are merged, and handed to sinks as whole frames. Sinks are called only once a
 * change is complete, so a sink may itself be the source of another universe.
 */
export class Levels implements PatchBay {
  readonly ignored: IgnoredStreams;
  readonly shows: Shows;
  readonly #universes = new Map<number, Universe>();
  readonly #modes = new Map<number, MergeMode>();
  readonly #failsafes = new Map<number, Uint8Array>();
  readonly #controls = new Map<number, ControlLayer[]>();
  readonly #sourceChanges: Listeners<[universe: number]>;
  readonly #tracker = new SourceTracker();
  readonly #queue: SlicedQueue;
  readonly #delivery: FrameDelivery;
  readonly #sweep: TimeoutSweep;
  readonly #refused: { value: number };
  readonly #received: { value: number };

  /** `onUseChanged` is called when a universe gets its first sink or loses its last. */
  constructor(services: Services, onUseChanged: (universe: number) => void) {
    const { metrics, clock, log } = services;
    this.ignored = new IgnoredStreams(services);
    this.#received = metrics.counter("footlight_level_packets_total", "Packets of levels for a patched universe.");
    this.#refused = metrics.counter("footlight_level_refused_total", "Packets of levels from one source too many.");
    const onError = (error: unknown) => log.error(`Levels could not be delivered: ${messageOf(error)}`);
    this.#sourceChanges = new Listeners(onError);
    this.#queue = new SlicedQueue(clock, onError);
    this.shows = new Shows(this.#universes, this.#queue);
    this.#delivery = new FrameDelivery(clock, this.#queue, DEFAULT_MERGE.latch_timeout_ms, ({ number }) => {
      this.ignored.forget(NOT_PATCHED, number);
      onUseChanged(number);
    });
    this.#sweep = new TimeoutSweep(clock, this.#queue, (universe) => this.#expire(universe));
  }

  configure(config: MergeConfig = DEFAULT_MERGE): void {
    const isNewMode = config.mode !== this.#tracker.config.mode;
    this.#tracker.config = config;
    this.#delivery.latchTimeoutMs = config.latch_timeout_ms;
    this.#sweep.hurry();
    if (isNewMode) for (const universe of this.#universes.values()) this.#updateMode(universe);
    this.#queue.run();
  }

  modeOf(universe: number): MergeMode {
    return this.#modes.get(universe) ?? this.#tracker.config.mode;
  }

  /** Overrides the configured mode for one universe; `undefined` returns to it. */
  setMode(number: number, mode: MergeMode | undefined): void {
    if (mode) this.#modes.set(number, mode);
    else this.#modes.delete(number);
    const universe = this.#universes.get(number);
    if (universe) this.#updateMode(universe);
    this.#queue.run();
  }

  /** The look that a universe takes when it loses its signal; `undefined` holds the last. */
  setFailsafe(number: number, look: Uint8Array | undefined): void {
    if (look) this.#failsafes.set(number, look);
    else this.#failsafes.delete(number);
  }

  /** Calls back when a universe's signal or the sources in its merge may have changed. */
  onSourcesChange(listener: (universe: number) => void): Disposable {
    return this.#sourceChanges.add(listener);
  }

  patch(sink: LevelSink, spans: readonly Span[]): Patch {
    const universes = spans.map(({ universe }) => this.#universeFor(universe));
    return this.#delivery.patch(sink, spans, universes.length > 1 ? [...new Set(universes)] : universes);
  }

  /** Whether any sink follows the universe. */
  isFollowed(number: number): boolean {
    return (this.#universes.get(number)?.groups.length ?? 0) > 0;
  }

  /** Drops a universe that no sink follows, with its look and its sources. Its levels are ignored from then on. */
  forget(number: number): void {
    const universe = this.#universes.get(number);
    if (!universe || universe.groups.length > 0) return;
    this.#universes.delete(number);
    this.#sweep.unwatch(universe);
    this.#keepControls(number, ({ control }) => control.outlastsUniverse === true);
  }

  /** Changes as many slots as are given, which are copied. While `sync` is running, they wait for `synchronise`. */
  receive(number: number, source: Source, slots: Uint8Array, priority = DEFAULT_PRIORITY, sync?: Sync): void {
    const now = this.#sweep.now();
    const buffer = this.#bufferFor(number, source, priority, now);
    if (!buffer) return;
    this.#received.value++;
    buffer.heard(now, priority);
    const { universe, isHeard } = buffer;
    if (source.leavesLook) this.#tracker.replaceLooks(buffer, now);
    if (!isHeard) this.#tracker.arrive(buffer, now);
    else if (buffer.resumedAt === now) this.#tracker.resume(buffer, now);
    universe.receive(buffer, slots.length > UNIVERSE_SIZE ? slots.subarray(0, UNIVERSE_SIZE) : slots, now, sync);
    // The universe of a source that goes on as it was is being watched already.
    if (!isHeard || !buffer.isFlowing || buffer.isLasting || source.leavesLook) this.#sweep.watch(universe);
    this.#queue.run();
  }

  /**
   * Sets some slots of a control's layer, and leaves its others as they are. They show until `releaseControl`.
   * @example
   * levels.setControl(1, FADERS, DEFAULT_PRIORITY, [[4, 255]]);
   */
  setControl(number: number, control: Control, priority: number, changes: SlotChanges): void {
    const layers = this.#controls.getOrInsert(number, []);
    const layer = layers.find((each) => each.control === control) ?? new ControlLayer(control);
    if (!layers.includes(layer)) layers.push(layer);
    const universe = this.#universes.get(number);
    layer.priority = priority;
    layer.set(changes, nextChange());
    universe?.setControls(layers);
    this.#queue.run();
  }

  /** With no `number`, in every universe. */
  releaseControl(control: Control, number?: number): void {
    for (const each of number === undefined ? this.universesWith(control) : [number])
      if (this.controlLevels(each, control)) this.#keepControls(each, (layer) => layer.control !== control);
  }

  universesWith(control: Control): number[] {
    return [...this.#controls.keys()].filter((number) => this.controlLevels(number, control)).sort((a, b) => a - b);
  }

  /** Present until the control is released, with 0 in the slots that it has not set. */
  controlLevels(number: number, control: Control): Uint8Array | undefined {
    return this.controlLayer(number, control)?.levels;
  }

  controlLayer(number: number, control: Control): ControlLayer | undefined {
    return this.#controls.get(number)?.find((layer) => layer.control === control);
  }

  /**
   * Gives a source a priority for each slot, in place of its one for the universe, until they time out as its levels
   * would; `undefined` ends that. Priority 0, or none, gives a slot up: it goes to 0 unless another source claims it.
   */
  setSlotPriorities(number: number, source: Source, priorities: Uint8Array | undefined): void {
    const now = this.#sweep.now();
    const buffer = this.#bufferFor(number, source, priorities ? Math.max(0, ...priorities) : 0, now);
    if (!buffer) return;
    this.#sweep.watch(buffer.universe);
    if (buffer.universe.setSlotPriorities(buffer, priorities, now)) this.#review(buffer.universe, now);
    this.#queue.run();
  }

  /** A sync packet has come: shows all that waited for it, one frame for each sink. */
  synchronise(sync: Sync): void {
    sync.lastAt = this.#sweep.now();
    sync.commit(sync.lastAt);
    this.#queue.run();
  }

  release(number: number, source: Source): void {
    const universe = this.#universes.get(number);
    const buffer = universe?.merge.bufferOf(source);
    if (!universe || !buffer) return;
    universe.merge.remove(buffer);
    const isTakenOver = universe.merge.buffers.some((other) => other.isSignal);
    this.#review(universe, this.#sweep.now(), isTakenOver && !buffer.isWaiting);
    this.#queue.run();
  }

  /** Sets the consoles' levels to 0, until they send again. */
  clear(number: number): void {
    this.#universes.get(number)?.clear(this.#sweep.now());
    this.#queue.run();
  }

  /** The consoles whose levels are in a universe's merge. */
  sourcesOf(universe: number): Source[] {
    return this.buffersOf(universe).map(({ source }) => source);
  }

  /** The same, each with what it has sent. */
  buffersOf(universe: number): SourceBuffer[] {
    const buffers = this.#universes.get(universe)?.merge.buffers ?? [];
    return buffers.filter(({ isWaiting, priority }) => !isWaiting && priority >= 0);
  }

  status(number: number): UniverseStatus {
    return universeStatus(number, this.modeOf(number), this.#universes.get(number), this.#controls.get(number));
  }

  /** Whether a console or a show sends any of these slots, or a console once did. */
  signalOn(universe: number, offset: number, length: number): Patch["signal"] {
    if (this.#universes.get(universe)?.layers.shows?.claims(offset, offset + length)) return "present";
    const coverage = this.#universes.get(universe)?.coverage.of(offset, length);
    return coverage === Coverage.SENT ? "present" : coverage === Coverage.ABANDONED ? "lost" : "none";
  }

  /** A copy of the levels that a universe shows. */
  read(universe: number): Uint8Array {
    return copyBytes(this.#universes.get(universe)?.layers.levels ?? new Uint8Array(UNIVERSE_SIZE));
  }

  /** The same with no copy, and only as far as the last slot that is being set, or with no source, that ever was. */
  frameOf(number: number): Uint8Array {
    const universe = this.#universes.get(number);
    if (!universe) return NO_BYTES;
    const { layers, coverage, merge } = universe;
    const sent = Math.max(0, ...merge.buffers.map(({ length }) => length)) || coverage.extent;
    return layers.levels.subarray(0, layers.isPlain ? sent : Math.max(sent, layers.extent));
  }

  stop(): void {
    this.#universes.clear();
    this.#delivery.stop();
    this.#sweep.stop();
  }

  #universeFor(number: number): Universe {
    return this.#universes.getOrInsertComputed(
      number,
      () =>
        new Universe(number, this.modeOf(number), this.#controls.get(number) ?? [], this.shows, this.#tellListeners),
    );
  }

  #keepControls(number: number, isKept: (layer: ControlLayer) => boolean): void {
    const layers = this.#controls.get(number)?.filter(isKept) ?? [];
    if (layers.length > 0) this.#controls.set(number, layers);
    else this.#controls.delete(number);
    this.#universes.get(number)?.setControls(layers);
    this.#queue.run();
  }

  #bufferFor(number: number, source: Source, priority: number, now: number): SourceBuffer | undefined {
    const universe = this.#universes.get(number);
    if (!universe) {
      this.ignored.note(source.description ?? source.name, NOT_PATCHED, number);
      return undefined;
    }
    const buffer = universe.merge.bufferOf(source) ?? this.#tracker.admit(universe, source, priority, now);
    if (buffer) return buffer;
    this.#refused.value++;
    this.ignored.note(source.description ?? source.name, TOO_MANY_SOURCES, number);
    return undefined;
  }

  #updateMode(universe: Universe): void {
    universe.setMode(this.modeOf(universe.number), this.#sweep.now());
  }

  #review(universe: Universe, now: number, mustMerge = false): void {
    this.#tracker.review(universe, now, this.#failsafes.get(universe.number), mustMerge);
    universe.recompose();
  }

  /** Applies the time-outs, and says when the universe needs checking again. */
  #expire(universe: Universe): NextCheck {
    const now = this.#sweep.now();
    const { buffers } = universe.merge;
    for (const buffer of buffers) {
      buffer.measureRate(now);
      if (buffer.waitsFor && !buffer.waitsFor.isRunning(now)) buffer.waitsFor.commit(now);
    }
    const isSteady = (buffer: SourceBuffer) => this.#tracker.isSteady(buffer, now + STEADY_SWEEP_MS);
    if (!universe.hasSignal || universe.isSignalStale || !buffers.every(isSteady)) this.#review(universe, now);
    const changing = buffers.filter((buffer) => !(buffer.isLasting || buffer.isLeftOver) || buffer.busy);
    if (changing.length === 0) return "never";
    return changing.every(isSteady) ? "later" : "soon";
  }

  readonly #tellListeners = (universe: number): void => this.#sourceChanges.emit(universe);
}
