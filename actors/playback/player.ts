import type { Actor } from "xstate";
import { FootlightError, messageOf } from "../../base/error.ts";
import { firstFew } from "../../base/text.ts";
import { createGuardedActor } from "../../chart-tools/guarded-actor.ts";
import { playbackMachine } from "../../machines/playback.ts";
import type { PlayingShow, ShowSummary } from "../../workers/playback/messages.ts";
import { type Show, ShowLayer } from "../universes/levels/show-stack.ts";
import type { ShowFeed } from "./show-feed.ts";
import type { Stage } from "./stage.ts";

/** A fade has a frame this often. */
const FADE_STEP_MS = 25;
/** A timer may come this much early. */
const EARLY_MS = 0.5;
/** Frames that are older than this are from before a pause, or from a disk that cannot keep up. */
const STALE_MS = 500;
const MAX_NAMED_UNIVERSES = 8;

export interface PlayerOptions extends Pick<Show, "name" | "startedBy" | "priority"> {
  startMs: number;
  /** The fade at its own end, and where a console is lost. */
  fadeMs: number;
  /** For an `on_start` or `on_loss` that was released: it waits until a console has been heard and lost again. */
  skipsVacancies?: boolean;
}

const progress = (sinceMs: number, fadeMs: number) => (sinceMs >= fadeMs ? 1 : sinceMs / fadeMs);

/** Plays one show into its layers. machines/playback.ts says what it does when, and the stage calls it for each frame. */
export class Player implements Show {
  readonly name: string;
  readonly startedBy: Show["startedBy"];
  readonly priority: number;
  readonly actor: Actor<typeof playbackMachine>;
  isOn = false;
  weight = 0;
  summary: ShowSummary | undefined;
  readonly notes: string[] = [];
  readonly #layers = new Map<number, ShowLayer>();
  /** The universes that call for this `on_start` or `on_loss`. */
  readonly vacancies = new Set<number>();
  /** When each of them began to, while it fades there. */
  readonly #takeovers = new Map<ShowLayer, number>();
  readonly #changed = new Set<ShowLayer>();
  #isAllChanged = false;
  #fade = { from: 1, to: 1, at: 0, ms: 0 };
  /** The clock's time at the show's 0. */
  #zeroAt: number | undefined;
  #lastPieceMs = 0;
  #wasStale = false;
  #hasTakenAll = false;
  #hasLeft = false;
  readonly #id: string;
  readonly #listing: Disposable;

  constructor(
    private readonly stage: Stage,
    readonly feed: ShowFeed,
    private readonly options: PlayerOptions,
  ) {
    ({ name: this.name, startedBy: this.startedBy, priority: this.priority } = options);
    const { clock, registry, health } = stage.context;
    this.#id = `playback/${this.startedBy} ${this.name}`;
    this.actor = createGuardedActor(this.#id, stage.context, playbackMachine, {
      actions: {
        startClock: () => {
          this.#zeroAt = clock.now() - options.startMs;
        },
        readAhead: () => stage.wake(),
        beginFade: ({ context }, { weight }) => {
          const at = clock.now();
          this.#fade = { from: weight ? 0 : this.#weightAt(at), to: weight, at, ms: context.fadeMs };
        },
        leaveStage: () => {
          this.#hasLeft = true;
          feed.close();
          this.#listing[Symbol.dispose]();
          health.forget(this.#id);
        },
      },
    });
    this.#listing = registry.addLocal(this.#id, playbackMachine, this.actor);
    this.actor.subscribe({ next: () => stage.changed(), error() {} });
  }

  get isCued(): boolean {
    return this.#zeroAt === undefined;
  }

  get hasLeft(): boolean {
    return this.#hasLeft;
  }

  get isLeaving(): boolean {
    return this.#hasLeft || this.#fade.to === 0;
  }

  get status(): PlayingShow {
    const { name, startedBy, priority, notes, feed } = this;
    const [chart, durationMs] = [this.actor.getSnapshot(), this.summary?.durationMs];
    const isHolding = chart.matches({ onStage: { frames: "holding" } });
    const fade = (["in", "out"] as const).find((fade) => chart.matches({ onStage: { fade } }));
    const elapsedMs = isHolding ? this.#lastPieceMs : this.#positionAt(this.stage.context.clock.now());
    const loop = feed.order.loop && durationMs !== 0;
    const positionMs = loop && durationMs ? elapsedMs % durationMs : Math.min(elapsedMs, durationMs ?? elapsedMs);
    return {
      name,
      startedBy,
      state: this.isCued ? "waiting" : fade ? `fading-${fade}` : isHolding ? "holding" : "playing",
      positionMs: Math.round(positionMs),
      durationMs,
      loop,
      priority: startedBy === "hand" ? priority : undefined,
      notes,
      problem: feed.end?.problem,
    };
  }

  unfadedIn(universe: number): Uint8Array | undefined {
    return this.isLeaving && this.weight === 0 ? undefined : this.stage.unfaded.get(universe);
  }

  /** Puts the first frame in its layers, which do not show yet. It yields after each step, as `takeDue` does. */
  *cue(): Generator<void> {
    // A universe whose first frame comes a little later must not show its outputs' own `on_loss` meanwhile.
    for (const { universe, offset, slots } of this.startedBy === "hand" ? [] : this.feed.opening)
      if (!this.#layers.has(universe)) yield this.#layerOf(universe).store(offset, slots);
    yield* this.#storeUntil(this.options.startMs);
  }

  /** Takes what only a reading of the whole file tells, and names what will not be played. */
  *learn(summary: ShowSummary): Generator<void> {
    const { universes, log } = this.stage.context;
    this.summary = summary;
    for (const universe of summary.universes) if (!this.#hasLeft) yield void this.#layerOf(universe);
    const unused = summary.universes.filter((universe) => !universes.has(universe)).sort((a, b) => a - b);
    const named = firstFew(unused.map(String), MAX_NAMED_UNIVERSES).join(", ");
    if (named) this.notes.push(`nothing is patched to its universe${unused.length > 1 ? "s" : ""} ${named}`);
    if (summary.audio) this.notes.push(`its audio, ${summary.audio}, is not played: Footlight plays only levels`);
    if (summary.problem) this.notes.push(`it will stop early, since ${summary.problem}`);
    if (!this.options.skipsVacancies) for (const note of this.notes) log.warn(`playback: ${summary.file}: ${note}`);
  }

  /** Called within a change of the levels, before the universe is composed. So its outputs never show their fallback. */
  noteVacancy(universe: number): void {
    const { levels, clock } = this.stage.context;
    const layer = this.#layers.get(universe);
    if (!layer) return;
    if (levels.shows.vacancyOf(universe) !== this.startedBy) {
      layer.isHidden = this.isLeaving;
      this.vacancies.delete(universe);
    } else if (!layer.isHidden && !this.vacancies.has(universe)) {
      this.vacancies.add(universe);
      // A universe that a reload adds to `on_start` has no look to fade from, and shows this one already.
      if (this.options.fadeMs === 0 || this.startedBy === "on_start") return;
      layer.takenOver = 0;
      this.#takeovers.set(layer, clock.now());
      this.stage.wake();
    }
  }

  /** The first third of a frame: stores the pieces that are due. */
  *takeDue(now: number): Generator<void> {
    if (this.#hasLeft || this.isCued) return;
    const { feed } = this;
    const nowMs = this.#positionAt(now) + EARLY_MS;
    yield* this.#storeUntil(nowMs);
    for (const [layer, since] of this.#takeovers) {
      layer.takenOver = progress(Math.max(0, now - since), this.options.fadeMs);
      if (layer.takenOver === 1) this.#takeovers.delete(layer);
      yield void this.#changed.add(layer);
    }
    void this.readAhead();
    if (feed.next || !feed.end || this.#hasTakenAll || nowMs < (feed.end.atMs ?? 0) || this.#hasLeft) return;
    this.#hasTakenAll = true;
    if (feed.end.problem) this.stage.context.health.report(this.#id, `${feed.end.problem}. Its last levels stay`);
    this.actor.send(feed.end.atMs ? { type: "show.ended", fadeMs: this.options.fadeMs } : { type: "frames.ended" });
  }

  /** The second third. All players take it at once, so that no frame has half of a crossfade's step. */
  weigh(now: number): void {
    const [isOn, weight] = [!this.#hasLeft, this.#weightAt(now)];
    this.#isAllChanged ||= isOn !== this.isOn || weight !== this.weight;
    [this.isOn, this.weight] = [isOn, weight];
  }

  /** The last third: tells the levels which layers have changed or gone. */
  *publish(now: number): Generator<void> {
    const { shows } = this.stage.context.levels;
    const { next, end } = this.feed;
    // After a pause the present frame is on its way, and the last one that was read is not shown before it.
    const isStale = !next && !end && this.#positionAt(now) - this.#lastPieceMs > STALE_MS;
    this.#wasStale = isStale && !this.#wasStale;
    if (this.#wasStale && !this.#isAllChanged) return;
    const layers = [...(this.#isAllChanged ? this.#layers.values() : this.#changed)];
    this.#isAllChanged = false;
    this.#changed.clear();
    for (const layer of layers) yield shows.changed(layer);
    if (!this.isOn) for (const layer of this.#layers.values()) yield shows.remove(layer);
  }

  /** The clock's time for its next frame. */
  nextAt(now: number): number {
    if (this.#zeroAt === undefined) return Number.POSITIVE_INFINITY;
    const { next, end } = this.feed;
    const dueMs = next?.atMs ?? (this.#hasTakenAll ? undefined : end?.atMs) ?? Number.POSITIVE_INFINITY;
    const dueAt = this.#zeroAt + dueMs;
    const isFading = this.weight !== this.#fade.to || this.#takeovers.size > 0;
    return isFading && dueAt > now + FADE_STEP_MS + EARLY_MS * 4 ? now + FADE_STEP_MS : dueAt;
  }

  *#storeUntil(nowMs: number): Generator<void> {
    for (let piece = this.feed.next; piece && piece.atMs <= nowMs; piece = this.feed.next) {
      const layer = this.#layerOf(piece.universe);
      layer.store(piece.offset, piece.slots);
      this.#changed.add(layer);
      this.#lastPieceMs = piece.atMs;
      yield this.feed.advance();
    }
  }

  /** Resolves once the feed has as much as it wants. */
  async readAhead(): Promise<void> {
    const { feed, stage } = this;
    const position = () => this.#positionAt(stage.context.clock.now());
    const mayRead = () => {
      const chart = this.actor.getSnapshot();
      return chart.matches("cued") || chart.matches({ onStage: { frames: "playing" } });
    };
    try {
      while (mayRead() && feed.wantsMore(position())) if (await feed.read(position())) stage.wake();
    } catch (error) {
      if (this.#hasLeft) return;
      if (error instanceof FootlightError && error.failure === "worker-down") this.actor.send({ type: "reader.lost" });
      else feed.end = { problem: messageOf(error) };
      stage.wake();
    }
  }

  #layerOf(universe: number): ShowLayer {
    const known = this.#layers.get(universe);
    if (known) return known;
    const { shows } = this.stage.context.levels;
    const layer = new ShowLayer(this, universe);
    this.#layers.set(universe, layer);
    if (shows.vacancyOf(universe) === this.startedBy) {
      if (this.options.skipsVacancies) layer.isHidden = true;
      else this.vacancies.add(universe);
    }
    shows.add(layer);
    return layer;
  }

  #positionAt(now: number): number {
    return this.#zeroAt === undefined ? this.options.startMs : now - this.#zeroAt;
  }

  #weightAt(now: number): number {
    const { from, to, at, ms } = this.#fade;
    const done = progress(Math.max(0, now - at), ms);
    return done === 1 ? to : from + (to - from) * done;
  }
}
