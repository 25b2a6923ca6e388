import { copyBytes } from "../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { DEFAULT_MERGE, type MergeConfig, type MergeMode } from "../../config/merge.ts";
import type { Services } from "../runtime/services.ts";
import type { FrameAssembler } from "./frame-assembler.ts";
import { PatchedFixture } from "./patched-fixture.ts";
import { SourceBuffer, type Sync } from "./source-buffer.ts";
import {
  DEFAULT_PRIORITY,
  type Fixture,
  type LevelInput,
  type Patch,
  type PatchBay,
  type Source,
  type Span,
} from "./types.ts";
import { Universe } from "./universe.ts";

/** A further source is refused, unless it outranks one, which it then replaces. */
export const MAX_SOURCES_PER_UNIVERSE = 8;
/** One timer checks every timeout this often, and only while something is being sent. */
const SWEEP_MS = 100;
/** The latch timeout is counted in ticks, not read from the clock, so that a stall of this thread tears no frame. */
const LATCH_TICKS = 4;

export interface UniverseStatus {
  universe: number;
  signal: boolean;
  mode: MergeMode;
  /** `rate` is in packets a second. */
  sources: { name: string; priority: number; rate: number }[];
}

/** Where the levels of every transport are merged, and handed to fixtures as whole frames. */
export class Levels implements PatchBay, LevelInput {
  readonly #universes = new Map<number, Universe>();
  readonly #modes = new Map<number, MergeMode>();
  readonly #refused: { value: number };
  readonly #received: { value: number };
  readonly #synced: FrameAssembler[] = [];
  #watched: FrameAssembler[] = [];
  #sweepTimer: unknown;
  #latchTimer: unknown;

  constructor(
    private readonly services: Services,
    private config: MergeConfig = DEFAULT_MERGE,
  ) {
    const { metrics } = services;
    this.#received = metrics.counter("footlight_level_packets_total", "Packets of levels for a patched universe.");
    this.#refused = metrics.counter("footlight_level_refused_total", "Packets of levels from one source too many.");
  }

  configure(config: MergeConfig = DEFAULT_MERGE): void {
    this.config = config;
    for (const universe of this.#universes.values()) this.#updateMode(universe);
  }

  modeOf(universe: number): MergeMode {
    return this.#modes.get(universe) ?? this.config.mode;
  }

  /** Overrides the configured mode for one universe; `undefined` returns to it. */
  setMode(number: number, mode: MergeMode | undefined): void {
    if (mode) this.#modes.set(number, mode);
    else this.#modes.delete(number);
    const universe = this.#universes.get(number);
    if (universe) this.#updateMode(universe);
  }

  patch(fixture: Fixture, spans: readonly Span[]): Patch {
    const universes = spans.map(({ universe: number }) => {
      const universe = this.#universes.get(number) ?? new Universe(number, this.modeOf(number));
      this.#universes.set(number, universe);
      return universe;
    });
    return new PatchedFixture(fixture, spans, universes);
  }

  /** While `sync` is running, the levels wait for `synchronise`. */
  receive(number: number, source: Source, slots: Uint8Array, priority = DEFAULT_PRIORITY, sync?: Sync): void {
    const universe = this.#universes.get(number);
    if (!universe || universe.fixtures.size === 0) return;
    const now = this.services.clock.now();
    const buffer = universe.bufferOf(source) ?? this.#admit(universe, source, priority, now);
    if (!buffer) return;
    this.#received.value++;
    buffer.heard(now);
    const used = slots.length > UNIVERSE_SIZE ? slots.subarray(0, UNIVERSE_SIZE) : slots;
    if (buffer.waitsFor && (buffer.waitsFor !== sync || !sync.isRunning(now))) this.#commit(buffer.waitsFor, now);
    if (sync?.isRunning(now)) buffer.hold(used, priority, sync);
    else this.#enter(universe, universe.merge(buffer, used, priority), now);
    this.#sweepSoon();
  }

  /** A sync packet has come: shows all that waited for it, one frame for each fixture. */
  synchronise(sync: Sync): void {
    sync.lastAt = this.services.clock.now();
    this.#commit(sync, sync.lastAt);
  }

  release(number: number, source: Source): void {
    const universe = this.#universes.get(number);
    const buffer = universe?.bufferOf(source);
    if (!universe || !buffer) return;
    universe.remove(buffer);
    if (this.#hasSignal(universe, this.services.clock.now())) this.#remerge(universe);
    else this.#loseSignal(universe);
  }

  /** The universes that hold a fixture, in ascending order. */
  get universes(): number[] {
    const used = [...this.#universes.values()].filter((universe) => universe.fixtures.size > 0);
    return used.map((universe) => universe.number).sort((a, b) => a - b);
  }

  status(universe: number): UniverseStatus {
    const { present = false, buffers = [] } = this.#universes.get(universe) ?? {};
    const sources = buffers.map(({ source, priority, heldPriority, rate }) => ({
      name: source.name,
      priority: priority < 0 ? heldPriority : priority,
      rate,
    }));
    return { universe, signal: present, mode: this.modeOf(universe), sources };
  }

  /** A copy of a universe's 512 merged levels. */
  read(universe: number): Uint8Array {
    return copyBytes(this.#universes.get(universe)?.levels ?? new Uint8Array(UNIVERSE_SIZE));
  }

  stop(): void {
    this.#universes.clear();
    this.#watched = [];
    for (const timer of [this.#sweepTimer, this.#latchTimer]) this.services.clock.clearTimeout(timer);
    this.#sweepTimer = this.#latchTimer = undefined;
  }

  #admit(universe: Universe, source: Source, priority: number, now: number): SourceBuffer | undefined {
    const own = source.id === undefined ? undefined : universe.buffers.find((buffer) => buffer.source.id === source.id);
    if (own) return Object.assign(own, { source });
    if (universe.buffers.length === MAX_SOURCES_PER_UNIVERSE) {
      const weakest = universe.buffers.reduce((a, b) => (b.priority < a.priority ? b : a));
      if (weakest.priority >= priority) {
        if (this.#refused.value++ === 0) {
          const fields = { universe: universe.number, source: source.name, limit: MAX_SOURCES_PER_UNIVERSE };
          this.services.log.warn("A universe has too many sources; further ones are counted and ignored", fields);
        }
        return undefined;
      }
      universe.remove(weakest);
    }
    const buffer = new SourceBuffer(source, universe, now);
    universe.buffers.unshift(buffer);
    return buffer;
  }

  #enter(universe: Universe, levels: Uint8Array | undefined, now: number): void {
    if (!levels) return;
    for (const assembler of universe.assemblers) assembler.expect(universe, now);
    universe.levels.set(levels);
    universe.setPresent(true);
    for (const assembler of universe.assemblers) {
      assembler.arrived(universe, now);
      if (assembler.full) assembler.show();
      else this.#watch(assembler);
    }
  }

  #commit(sync: Sync, now: number): void {
    sync.replaced = 0;
    for (let buffer = sync.waiting.at(-1); buffer; buffer = sync.waiting.at(-1)) {
      const { universe } = buffer;
      const levels = universe.merge(buffer, buffer.takeHeld(), buffer.heldPriority);
      if (!levels) continue;
      universe.levels.set(levels);
      universe.setPresent(true);
      for (const assembler of universe.assemblers) {
        assembler.arrived(universe, now);
        this.#synced.push(assembler);
      }
    }
    for (let assembler = this.#synced.pop(); assembler; assembler = this.#synced.pop())
      if (assembler.open) assembler.show();
  }

  #remerge(universe: Universe): void {
    if (universe.present) this.#enter(universe, universe.remerge(), this.services.clock.now());
  }

  #updateMode(universe: Universe): void {
    const mode = this.modeOf(universe.number);
    if (mode === universe.mode) return;
    universe.mode = mode;
    this.#remerge(universe);
  }

  #hasSignal({ buffers }: Universe, now: number): boolean {
    return buffers.some((buffer) => isLasting(buffer) || now - buffer.lastAt < this.config.signal_timeout_ms);
  }

  #loseSignal(universe: Universe): void {
    for (const assembler of universe.assemblers) if (assembler.open) assembler.show();
    universe.setPresent(false);
  }

  #watch(assembler: FrameAssembler): void {
    if (!assembler.watched) this.#watched.push(assembler);
    assembler.watched = true;
    this.#tickSoon();
  }

  #tickSoon(): void {
    this.#latchTimer ??= this.services.clock.setTimeout(this.#tick, this.config.latch_timeout_ms / LATCH_TICKS);
  }

  readonly #tick = (): void => {
    this.#latchTimer = undefined;
    for (const assembler of this.#watched) {
      if (assembler.open && ++assembler.idleTicks >= LATCH_TICKS) assembler.show();
      assembler.watched = assembler.open;
    }
    this.#watched = this.#watched.filter((assembler) => assembler.watched);
    if (this.#watched.length > 0) this.#tickSoon();
  };

  #sweepSoon(): void {
    this.#sweepTimer ??= this.services.clock.setTimeout(this.#sweep, SWEEP_MS);
  }

  readonly #sweep = (): void => {
    this.#sweepTimer = undefined;
    const now = this.services.clock.now();
    for (const universe of this.#universes.values()) {
      if (universe.buffers.length > 0 || universe.present) this.#expire(universe, now);
      if (universe.buffers.length === 0 && !universe.hasHadSignal && universe.fixtures.size === 0) {
        this.#universes.delete(universe.number);
      }
      if (universe.buffers.some((buffer) => !isLasting(buffer) || buffer.busy)) {
        this.#sweepSoon();
      }
    }
  };

  #expire(universe: Universe, now: number): void {
    let left = false;
    for (const buffer of [...universe.buffers]) {
      buffer.measureRate(now);
      if (buffer.waitsFor && !buffer.waitsFor.isRunning(now)) this.#commit(buffer.waitsFor, now);
      // The last source stays as long as its signal counts, however soon it would leave a merge.
      const patience = universe.buffers.length === 1 ? this.config.signal_timeout_ms : 0;
      if (now - buffer.lastAt < Math.max(buffer.source.timeoutMs, patience)) continue;
      universe.remove(buffer);
      left = true;
    }
    if (!this.#hasSignal(universe, now)) this.#loseSignal(universe);
    // Other senders take over with their next packet: when one cable fails for all, the last look stays.
    else if (left && universe.buffers.some(isLasting)) this.#remerge(universe);
  }
}

const isLasting = (buffer: SourceBuffer): boolean => buffer.source.timeoutMs === Number.POSITIVE_INFINITY;
