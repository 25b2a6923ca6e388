import { copyBytes, NO_BYTES } from "../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { messageOf } from "../../base/error.ts";
import { DEFAULT_MERGE, type MergeConfig, type MergeMode } from "../../config/merge.ts";
import type { Services } from "../runtime/services.ts";
import { SlicedQueue } from "../runtime/sliced-queue.ts";
import { FrameDelivery } from "./frame-delivery.ts";
import { SourceBuffer } from "./source-buffer.ts";
import type { Sync } from "./sync.ts";
import { TimeoutSweep } from "./timeout-sweep.ts";
import { DEFAULT_PRIORITY, type LevelSink, type Patch, type PatchBay, type Source, type Span } from "./types.ts";
import { Universe } from "./universe.ts";

/** A further source is refused, unless it outranks one, which it then replaces. */
export const MAX_SOURCES_PER_UNIVERSE = 8;

export interface UniverseStatus {
  universe: number;
  signal: boolean;
  mode: MergeMode;
  /** `rate` is in packets a second. */
  sources: { name: string; priority: number; rate: number }[];
}

/**
 * Where the levels of every source are merged, and handed to sinks as whole frames. Sinks are called only once a
 * change is complete, so a sink may itself be the source of another universe.
 */
export class Levels implements PatchBay {
  readonly #universes = new Map<number, Universe>();
  readonly #modes = new Map<number, MergeMode>();
  readonly #queue: SlicedQueue;
  readonly #delivery: FrameDelivery;
  readonly #sweep: TimeoutSweep;
  readonly #refused: { value: number };
  readonly #received: { value: number };
  #config: MergeConfig = DEFAULT_MERGE;

  /** `onUseChanged` is called when a universe gets its first sink or loses its last. */
  constructor(
    private readonly services: Services,
    onUseChanged: (universe: number) => void,
  ) {
    const { metrics, clock, log } = services;
    this.#received = metrics.counter("footlight_level_packets_total", "Packets of levels for a patched universe.");
    this.#refused = metrics.counter("footlight_level_refused_total", "Packets of levels from one source too many.");
    this.#queue = new SlicedQueue(clock, (error) => log.error(`Levels could not be delivered: ${messageOf(error)}`));
    this.#delivery = new FrameDelivery(clock, this.#queue, DEFAULT_MERGE.latch_timeout_ms, ({ number }) =>
      onUseChanged(number),
    );
    this.#sweep = new TimeoutSweep(clock, this.#queue, (universe) => this.#expire(universe));
  }

  configure(config: MergeConfig = DEFAULT_MERGE): void {
    const isNewMode = config.mode !== this.#config.mode;
    this.#config = config;
    this.#delivery.latchTimeoutMs = config.latch_timeout_ms;
    if (isNewMode) for (const universe of this.#universes.values()) this.#updateMode(universe);
    this.#queue.run();
  }

  modeOf(universe: number): MergeMode {
    return this.#modes.get(universe) ?? this.#config.mode;
  }

  /** Overrides the configured mode for one universe; `undefined` returns to it. */
  setMode(number: number, mode: MergeMode | undefined): void {
    if (mode) this.#modes.set(number, mode);
    else this.#modes.delete(number);
    const universe = this.#universes.get(number);
    if (universe) this.#updateMode(universe);
    this.#queue.run();
  }

  patch(sink: LevelSink, spans: readonly Span[]): Patch {
    const universes = spans.map(({ universe: number }) =>
      this.#universes.getOrInsertComputed(number, () => new Universe(number, this.modeOf(number))),
    );
    return this.#delivery.patch(sink, spans, universes.length > 1 ? [...new Set(universes)] : universes);
  }

  /** Whether any sink follows the universe. Levels for any other are ignored. */
  isFollowed(number: number): boolean {
    return (this.#universes.get(number)?.groups.length ?? 0) > 0;
  }

  /** Changes as many slots as are given, which are copied. While `sync` is running, they wait for `synchronise`. */
  receive(number: number, source: Source, slots: Uint8Array, priority = DEFAULT_PRIORITY, sync?: Sync): void {
    const now = this.services.clock.now();
    const buffer = this.#bufferFor(number, source, priority, now);
    if (!buffer) return;
    this.#received.value++;
    buffer.heard(now);
    const used = slots.length > UNIVERSE_SIZE ? slots.subarray(0, UNIVERSE_SIZE) : slots;
    if (buffer.waitsFor && (buffer.waitsFor !== sync || !sync.isRunning(now))) this.#commit(buffer.waitsFor, now);
    if (sync?.isRunning(now)) buffer.hold(used, priority, sync);
    else {
      const levels = take(buffer, used, priority);
      if (levels) buffer.universe.enter(levels, now);
    }
    this.#queue.run();
  }

  /**
   * Gives a source a priority for each slot, in place of its one for the universe; `undefined` returns to that. It has
   * no say in a slot whose priority is 0 or is not given.
   */
  setSlotPriorities(number: number, source: Source, priorities: Uint8Array | undefined): void {
    const buffer = this.#bufferFor(
      number,
      source,
      priorities?.reduce((a, b) => Math.max(a, b), 0) ?? 0,
      this.services.clock.now(),
    );
    if (buffer?.setSlotPriorities(priorities) && buffer.length > 0) this.#remerge(buffer.universe);
    this.#queue.run();
  }

  /** A sync packet has come: shows all that waited for it, one frame for each sink. */
  synchronise(sync: Sync): void {
    sync.lastAt = this.services.clock.now();
    this.#commit(sync, sync.lastAt);
    this.#queue.run();
  }

  release(number: number, source: Source): void {
    const universe = this.#universes.get(number);
    const buffer = universe?.merge.bufferOf(source);
    if (!universe || !buffer) return;
    universe.merge.remove(buffer);
    if (this.#isHeard(universe, this.services.clock.now())) this.#remerge(universe);
    else universe.loseSignal();
    this.#queue.run();
  }

  status(number: number): UniverseStatus {
    const universe = this.#universes.get(number);
    const sources = (universe?.merge.buffers ?? []).map(({ source, priority, heldPriority, rate }) => ({
      name: source.name,
      priority: priority < 0 ? heldPriority : priority,
      rate,
    }));
    return { universe: number, signal: universe?.hasSignal ?? false, mode: this.modeOf(number), sources };
  }

  /** A copy of a universe's merged levels. */
  read(universe: number): Uint8Array {
    return copyBytes(this.#universes.get(universe)?.merge.levels ?? new Uint8Array(UNIVERSE_SIZE));
  }

  stop(): void {
    this.#universes.clear();
    this.#delivery.stop();
    this.#sweep.stop();
  }

  #bufferFor(number: number, source: Source, priority: number, now: number): SourceBuffer | undefined {
    const universe = this.#universes.get(number);
    if (!universe || universe.groups.length === 0) return undefined;
    this.#sweep.watch(universe);
    return universe.merge.bufferOf(source) ?? this.#admit(universe, source, priority, now);
  }

  #admit(universe: Universe, source: Source, priority: number, now: number): SourceBuffer | undefined {
    const { buffers } = universe.merge;
    const own = source.id === undefined ? undefined : buffers.find((buffer) => buffer.source.id === source.id);
    if (own) return Object.assign(own, { source });
    if (buffers.length === MAX_SOURCES_PER_UNIVERSE) {
      const weakest = buffers.reduce((a, b) => (b.priority < a.priority ? b : a));
      if (weakest.priority >= priority) {
        if (this.#refused.value++ === 0) {
          const fields = { universe: universe.number, source: source.name, limit: MAX_SOURCES_PER_UNIVERSE };
          this.services.log.warn("A universe has too many sources; further ones are counted and ignored", fields);
        }
        return undefined;
      }
      universe.merge.remove(weakest);
    }
    const buffer = new SourceBuffer(source, universe, now);
    buffers.push(buffer);
    return buffer;
  }

  #commit(sync: Sync, now: number): void {
    sync.replaced = 0;
    const entered: Universe[] = [];
    for (let buffer = sync.waiting.at(-1); buffer; buffer = sync.waiting.at(-1)) {
      const levels = take(buffer, buffer.takeHeld(), buffer.heldPriority);
      if (!levels) continue;
      buffer.universe.enterSynchronised(levels, now);
      entered.push(buffer.universe);
    }
    for (const { groups } of entered) for (const group of groups) group.showIfOpen();
  }

  #remerge(universe: Universe): void {
    if (universe.hasSignal) universe.enter(universe.merge.recompute(), this.services.clock.now());
    else universe.merge.invalidate();
  }

  #updateMode(universe: Universe): void {
    const mode = this.modeOf(universe.number);
    if (mode === universe.merge.mode) return;
    universe.merge.mode = mode;
    this.#remerge(universe);
  }

  #isHeard({ merge }: Universe, now: number): boolean {
    return merge.buffers.some((buffer) => isLasting(buffer) || now - buffer.lastAt < this.#config.signal_timeout_ms);
  }

  /** Drops the sources that have timed out, and says whether the universe needs checking again. */
  #expire(universe: Universe): boolean {
    const now = this.services.clock.now();
    const { buffers } = universe.merge;
    let hasLeft = false;
    for (const buffer of [...buffers]) {
      buffer.measureRate(now);
      if (buffer.waitsFor && !buffer.waitsFor.isRunning(now)) this.#commit(buffer.waitsFor, now);
      // The last source stays as long as its signal counts, however soon it would leave a merge.
      const signalMs = buffers.length === 1 ? this.#config.signal_timeout_ms : 0;
      if (now - buffer.lastAt < Math.max(buffer.source.timeoutMs, signalMs)) continue;
      universe.merge.remove(buffer);
      hasLeft = true;
    }
    if (!this.#isHeard(universe, now)) universe.loseSignal();
    // Other senders take over with their next packet: when one cable fails for all, the last look stays.
    else if (hasLeft && buffers.some(isLasting)) this.#remerge(universe);
    return buffers.some((buffer) => !isLasting(buffer) || buffer.busy);
  }
}

const isLasting = (buffer: SourceBuffer): boolean => buffer.source.timeoutMs === Number.POSITIVE_INFINITY;

/** A packet that changes nothing still brings a lost signal back. */
function take(buffer: SourceBuffer, slots: Uint8Array, priority: number): Uint8Array | undefined {
  const { merge, hasSignal } = buffer.universe;
  return merge.take(buffer, slots, priority) ?? (hasSignal ? undefined : NO_BYTES);
}
