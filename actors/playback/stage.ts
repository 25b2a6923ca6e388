import { withTimeout } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import { Listeners } from "../../base/listeners.ts";
import { inSlices } from "../../base/slices.ts";
import type { ReadOrder } from "../../workers/playback/messages.ts";
import type { PartContext } from "../parts/context.ts";
import { Player, type PlayerOptions } from "./player.ts";
import { ShowFeed } from "./show-feed.ts";
import type { ShowFiles } from "./show-files.ts";

/** With more shows fading out than this, the oldest goes at once. */
export const MAX_FADING_SHOWS = 4;
/** A show waits this long for its file to be measured and read ahead, and then starts without. */
const MEASURE_MS = 200;
/** The longest delay that a timer takes. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export const runSliced = (steps: Iterable<void>): Promise<void> => inSlices(steps, () => {});

/** All the shows that play, on one timer, so that those in a crossfade make one frame together. */
export class Stage {
  /** By universe, 1 for each slot that is never faded. */
  unfaded: ReadonlyMap<number, Uint8Array> = new Map();
  readonly players = new Set<Player>();
  /** Those that are still being loaded. */
  readonly cueing = new Set<Player>();
  readonly changes: Listeners;
  #timer: unknown;
  #frames: Promise<void> | undefined;
  #isFrameDue = false;
  #isStopped = false;

  constructor(
    readonly context: PartContext,
    private readonly files: ShowFiles,
  ) {
    this.changes = new Listeners((error) => this.#failed(error));
  }

  /** Reads a show's first frame. The player shows nothing until it is given to `start`, and else is to be discarded. */
  async load(order: ReadOrder, options: PlayerOptions): Promise<Player> {
    const { clock } = this.context;
    const feed = await ShowFeed.open(this.files, order, options.startMs);
    const player = new Player(this, feed, options);
    this.cueing.add(player);
    player.actor.start();
    await runSliced(player.cue());
    const measured = this.files
      .call((api) => api.summarise(order.library, order.name))
      .then((summary) => runSliced(player.learn(summary)))
      .then(() => this.changed());
    // It plays without its length too.
    await withTimeout(Promise.all([measured, player.readAhead()]), MEASURE_MS, clock).catch(() => {});
    return player;
  }

  /** Replaces the shows that were started in the same way. One that is not to `go` yet stays cued. */
  start(player: Player, fadeMs: number, { go }: { go: boolean }): void {
    const earlier = [...this.players].filter((each) => each.startedBy === player.startedBy && !each.hasLeft);
    this.#admit(player);
    // Before the releases, since a standby that hears of one starts a cued player with no fade.
    if (go) player.actor.send({ type: "go", fadeMs });
    for (const [at, each] of earlier.entries())
      if (go || !each.isLeaving)
        each.actor.send({ type: "release", fadeMs: at < earlier.length - MAX_FADING_SHOWS ? 0 : fadeMs });
    this.changed();
  }

  discard(player: Player): void {
    this.#admit(player);
    player.actor.send({ type: "release", fadeMs: 0 });
  }

  changed(): void {
    this.wake();
    this.changes.emit();
  }

  /** Has a frame made as soon as the caller is done. */
  wake(): void {
    if (this.#isStopped) return;
    this.#isFrameDue = true;
    this.#frames ??= Promise.resolve().then(() => this.#makeFrames());
  }

  /** Resolves once the levels have what has been asked for so far. */
  async settled(): Promise<void> {
    await this.#frames;
  }

  /** At a shutdown the levels stay as they are, as a console's do. */
  async stop({ keepsLevels }: { keepsLevels: boolean }): Promise<void> {
    this.#isStopped = keepsLevels;
    if (keepsLevels) await this.#frames;
    for (const player of this.players) if (!player.hasLeft) player.actor.send({ type: "release", fadeMs: 0 });
    await this.#frames;
    this.context.clock.clearTimeout(this.#timer);
  }

  #admit(player: Player): void {
    this.cueing.delete(player);
    this.players.add(player);
  }

  async #makeFrames(): Promise<void> {
    const { clock } = this.context;
    clock.clearTimeout(this.#timer);
    let now = clock.now();
    while (this.#isFrameDue && !this.#isStopped) {
      this.#isFrameDue = false;
      now = clock.now();
      await runSliced(this.#makeFrame(now)).catch((error) => this.#failed(error));
    }
    this.#frames = undefined;
    const nextAt = Math.min(...Array.from(this.players, (player) => player.nextAt(now)));
    if (nextAt === Number.POSITIVE_INFINITY || this.#isStopped) return;
    this.#timer = clock.setTimeout(
      () => this.wake(),
      Math.min(MAX_TIMER_MS, Math.max(1, Math.round(nextAt - clock.now()))),
    );
  }

  *#makeFrame(now: number): Generator<void> {
    for (const player of this.players) yield* player.takeDue(now);
    const players = [...this.players];
    for (const player of players) player.weigh(now);
    for (const player of players) {
      yield* player.publish(now);
      if (!player.isOn) this.players.delete(player);
    }
    this.context.levels.shows.showChanges();
  }

  #failed(error: unknown): void {
    this.context.log.error(`playback: ${messageOf(error)}`);
  }
}
