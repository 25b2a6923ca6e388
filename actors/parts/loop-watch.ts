// A loop through another device cannot be read from the config, and no packet says where its levels came from. It shows
// in what a source does: it repeats the universe's look just after the gateway has sent it, and then holds that look
// when the console that made it moves on. A backup desk repeats the look too, but it moves on as well.
import { sameBytes } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { messageOf } from "../../base/error.ts";
import { disposable } from "../../base/listeners.ts";
import { SlicedClock } from "../runtime/sliced-clock.ts";
import type { SourceBuffer } from "../universes/levels/source-buffer.ts";
import type { LevelSink, Patch } from "../universes/levels/types.ts";
import type { PartContext } from "./context.ts";
import { Deadline } from "./deadline.ts";

const CHECK_MS = 400;
/** A source that takes longer than this to match a new look is another operator. */
const ECHO_MS = 2 * CHECK_MS;
/** How long an echo must go on sending a look that the consoles have left. */
const HELD_MS = 1000;

/** Watches one universe that is sent to the network or has a DMX input. It costs nothing for each frame while the universe has one source. */
class UniverseWatch implements LevelSink {
  readonly wantsFrames = true;
  users = 0;
  readonly #id: string;
  readonly #nextCheck: Deadline;
  readonly #echoes = new Set<SourceBuffer>();
  #watching: { patch: Patch; look: Uint8Array } | undefined;
  #changedAt = Number.NEGATIVE_INFINITY;
  /** Those that had the look when it appeared. */
  #leaders: readonly SourceBuffer[] = [];
  #known: readonly SourceBuffer[] = [];
  #heldSince: number | undefined;
  #culprit: SourceBuffer | undefined;

  constructor(
    private readonly universe: number,
    private readonly clock: Clock,
    private readonly context: PartContext,
  ) {
    this.#id = `universe ${universe}`;
    this.#nextCheck = new Deadline(clock, () => this.#check());
  }

  sourcesChanged(): void {
    if (this.#watching || this.#sources.length > 1) this.#nextCheck.set(this.clock.now());
  }

  frame(slots: Uint8Array): void {
    if (!this.#watching || sameBytes(slots, this.#watching.look)) return;
    this.#watching.look.set(slots);
    this.#changedAt = this.clock.now();
    this.#leaders = this.#sources.filter(this.#hasLook);
    for (const leader of this.#leaders) this.#echoes.delete(leader);
  }

  signal(): void {}

  stop(): void {
    this.#nextCheck.stop();
    this.#watching?.patch.remove();
    this.#watching = this.#heldSince = this.#culprit = undefined;
    this.#echoes.clear();
    this.context.health.forget(this.#id);
  }

  get #sources(): SourceBuffer[] {
    return this.context.levels.buffersOf(this.universe);
  }

  readonly #hasLook = ({ slots }: SourceBuffer): boolean =>
    this.#watching !== undefined && sameBytes(slots, this.#watching.look);

  #check(): void {
    const sources = this.#sources;
    const now = this.clock.now();
    const isSettled = now - this.#changedAt > ECHO_MS;
    for (const echo of this.#echoes)
      if (!sources.includes(echo) || (isSettled && !this.#hasLook(echo))) this.#echoes.delete(echo);
    if (this.#culprit && !this.#echoes.has(this.#culprit)) this.#blame(undefined);
    if (sources.length < 2 && !this.#culprit) {
      this.stop();
      return;
    }
    this.#watching ??= this.#watch(sources);
    if (this.#watching.look.some((level) => level > 0)) this.#findEchoes(sources, now);
    this.#known = sources;
    const consoles = sources.filter((source) => !this.#echoes.has(source));
    const holder = consoles.length > 0 && !consoles.some(this.#hasLook) && this.#echoes.values().find(this.#hasLook);
    this.#heldSince = holder ? (this.#heldSince ?? now) : undefined;
    if (holder && !this.#culprit && holder.lastAt - (this.#heldSince ?? now) >= HELD_MS) this.#blame(holder);
    this.#nextCheck.set(now + CHECK_MS);
  }

  #watch(sources: readonly SourceBuffer[]) {
    const patch = this.context.levels.patch(this, [{ universe: this.universe, offset: 0, length: UNIVERSE_SIZE }]);
    this.#known = sources.toSorted((a, b) => a.firstAt - b.firstAt).slice(0, 1);
    return { patch, look: patch.read() };
  }

  #findEchoes(sources: readonly SourceBuffer[], now: number): void {
    const matching = sources.filter(this.#hasLook);
    const wasThereBefore = matching.some((source) => this.#known.includes(source));
    for (const source of matching) {
      const hasFollowed = now - this.#changedAt <= ECHO_MS && !this.#leaders.includes(source);
      if (this.#known.includes(source) ? hasFollowed : wasThereBefore) this.#echoes.add(source);
    }
  }

  #blame(culprit: SourceBuffer | undefined): void {
    this.#culprit = culprit;
    const name = culprit?.source.description ?? culprit?.source.name;
    const remedy =
      culprit?.source.protocol === "dmx"
        ? "If its cable comes from one of this gateway's outputs, give the input another universe"
        : "If it is another gateway, use different universe numbers for the two directions";
    this.context.health.report(
      this.#id,
      name && `its levels seem to loop: ${name} sends back what this gateway sends, so they cannot fall. ${remedy}`,
    );
  }
}

/** Reports a universe whose levels leave by an output, come back through another device, and stick. */
export class LoopWatch {
  static readonly #ofGateway = new WeakMap<object, LoopWatch>();
  readonly #universes = new Map<number, UniverseWatch>();
  #changes: Disposable | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly context: PartContext,
  ) {}

  /** One for each gateway, which its parts find through the `levels` that they share. */
  static of(context: PartContext): LoopWatch {
    const onError = (error: unknown) => context.log.error(`A check for loops failed: ${messageOf(error)}`);
    const create = () => new LoopWatch(new SlicedClock(context.clock, onError), context);
    return LoopWatch.#ofGateway.getOrInsertComputed(context.levels, create);
  }

  /** Until the result is disposed of. */
  watch(universe: number): Disposable {
    const { clock, context } = this;
    this.#changes ??= context.levels.onSourcesChange((changed) => this.#universes.get(changed)?.sourcesChanged());
    const watch = this.#universes.getOrInsertComputed(universe, () => new UniverseWatch(universe, clock, context));
    if (watch.users++ === 0) watch.sourcesChanged();
    return disposable(() => {
      if (--watch.users > 0) return;
      watch.stop();
      this.#universes.delete(universe);
      if (this.#universes.size > 0) return;
      this.#changes?.[Symbol.dispose]();
      this.#changes = undefined;
    });
  }
}
