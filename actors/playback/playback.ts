import { FootlightError, messageOf } from "../../base/error.ts";
import { inSlices } from "../../base/slices.ts";
import { LAST_LOOK, type PlaybackConfig } from "../../config/sections/playback.ts";
import { withoutExtension } from "../../protocol/ola-show/name.ts";
import { PiecePacker } from "../../protocol/playback/pieces.ts";
import type { Library, PlaybackStatus, SavedShow, ShowEntry } from "../../workers/playback/messages.ts";
import type { PartContext } from "../parts/context.ts";
import { type GatewayPart, type RunningPart, startPart, stopReasonOf } from "../parts/part.ts";
import type { Rig } from "../responders/rig.ts";
import { LastLook } from "./last-look.ts";
import { checkOrder, MAX_RECORDING_SECONDS, type Order, type Playback } from "./orders.ts";
import type { Player } from "./player.ts";
import { Recorder } from "./recorder.ts";
import { ShowFiles } from "./show-files.ts";
import { Stage } from "./stage.ts";
import { Standby } from "./standby.ts";
import { findUnfaded } from "./unfaded.ts";

/** Plays that may wait for the disk. A further one is refused. */
export const MAX_LOADING_SHOWS = 32;

export interface PlaybackContext extends PartContext {
  gateway: { readonly rig: Rig };
}

export type RunningPlayback = RunningPart & { readonly playback: PlaybackService };

export class PlaybackService implements Playback {
  readonly files: ShowFiles;
  readonly #stage: Stage;
  readonly #standbys: Standby[];
  /** The plays that wait for the disk, oldest first. One that is taken out is not started. */
  readonly #loading = new Set<Order<"play">>();
  #loads = 0;
  #byHand: { player: Player; order: Order<"play"> } | undefined;
  #recorder: Recorder | "beginning" | undefined;
  #recorded: SavedShow | undefined;
  #lastLook: LastLook | undefined;

  constructor(
    private config: PlaybackConfig,
    private readonly context: PlaybackContext,
  ) {
    this.files = new ShowFiles(context);
    this.#stage = new Stage(context, this.files);
    this.#standbys = (["on_start", "on_loss"] as const).map((role) => new Standby(role, this.#stage, this.files));
  }

  get description(): string {
    return `Playback from ${this.config.folder}`;
  }

  async start(untilStop: AsyncDisposableStack, stopped: AbortSignal): Promise<void> {
    const { levels, universes } = this.context;
    untilStop.defer(() => this.files.worker.stop());
    untilStop.defer(async () => {
      this.#loading.clear();
      for (const standby of this.#standbys) standby.stop();
      await Promise.allSettled([this.#lastLook?.stop(), this.#recorder && this.stopRecording()]);
      await this.#stage.stop({ keepsLevels: stopReasonOf(stopped) === "shutdown" });
    });
    const noteVacancy = (universe: number) => {
      for (const standby of this.#standbys) standby.noteVacancy(universe);
    };
    untilStop.use(levels.onSourcesChange(noteVacancy));
    untilStop.use(universes.onChange((changed) => void inSlices(changed, noteVacancy)));
    // A long file's universes are known only once it has been read through.
    untilStop.use(this.onChange(() => this.#standbys.map((standby) => standby.review())));
    await this.files.worker.ready;
    await this.update(this.config, await this.#playLastOrder());
  }

  async update(config: PlaybackConfig, savedOrder?: Order<"play">): Promise<void> {
    this.config = config;
    const lastFolder = config.on_start === LAST_LOOK ? config.folder : undefined;
    if (this.#lastLook?.folder !== lastFolder) {
      await this.#lastLook?.stop();
      const orderOnStage = () =>
        this.#byHand?.player.isLeaving === false ? this.#repeatable(this.#byHand) : undefined;
      this.#lastLook = lastFolder
        ? new LastLook(this.context, this.files, lastFolder, orderOnStage, savedOrder)
        : undefined;
    }
    await this.#findUnfaded();
    await Promise.all(this.#standbys.map((standby) => standby.configure(config)));
  }

  list(): Promise<ShowEntry[]> {
    return this.files.ask((api) => api.list(this.#library));
  }

  status(): PlaybackStatus {
    const players = [...this.#stage.players].filter(({ hasLeft }) => !hasLeft).reverse();
    const rank = ({ startedBy }: Player) => ["hand", "on_start", "on_loss"].indexOf(startedBy);
    const recorder = this.#recorder;
    return {
      shows: players.sort((a, b) => rank(a) - rank(b)).map(({ status }) => status),
      recording: recorder instanceof Recorder ? { ...recorder.status, seconds: recorder.seconds } : undefined,
      recorded: this.#recorded,
    };
  }

  async play(given: Order<"play">): Promise<PlaybackStatus> {
    const order = checkOrder("play", given);
    const { name, loop = false, startMs = 0, fadeMs = this.config.fade_ms, priority = this.config.priority } = order;
    if (this.#loads >= MAX_LOADING_SHOWS)
      throw new FootlightError("queue-full", `${MAX_LOADING_SHOWS} shows are waiting for the disk already`);
    this.#loading.add(order);
    this.#loads++;
    try {
      if (fadeMs > 0) await this.#findUnfaded();
      const options = { name: withoutExtension(name), startedBy: "hand", priority, startMs, fadeMs } as const;
      const player = await this.#stage.load({ library: this.#library, name, loop }, options);
      if (this.#loading.has(order)) {
        for (const earlier of this.#loading) if (this.#loading.delete(earlier) && earlier === order) break;
        this.#byHand = { player, order };
        this.#stage.start(player, fadeMs, { go: true });
      } else this.#stage.discard(player);
    } finally {
      this.#loading.delete(order);
      this.#loads--;
    }
    await this.#stage.settled();
    return this.status();
  }

  async release(given: Order<"release"> = {}): Promise<PlaybackStatus> {
    const { name, all, fadeMs = this.config.fade_ms } = checkOrder("release", given);
    const isMeant = (show: { name: string }) =>
      name === undefined || withoutExtension(show.name) === withoutExtension(name);
    for (const order of this.#loading) if (isMeant(order)) this.#loading.delete(order);
    for (const player of this.#stage.players)
      if (
        player.startedBy === "hand" &&
        !player.hasLeft &&
        isMeant(player) &&
        (!player.isLeaving || given.fadeMs !== undefined)
      )
        player.actor.send({ type: "release", fadeMs });
    if (all) {
      if (isMeant({ name: LAST_LOOK })) this.#lastLook?.forgetUnheard();
      await Promise.all(
        this.#standbys.map((standby) => standby.player && isMeant(standby.player) && standby.release(fadeMs)),
      );
    }
    await this.#stage.settled();
    return this.status();
  }

  async look(given: Order<"look">): Promise<SavedShow> {
    const { name, universes, overwrite = false } = this.#checkSaving("look", given);
    const look = new PiecePacker();
    await inSlices(universes ? new Set(universes) : this.context.universes.numbers, (universe) => {
      const slots = this.context.levels.shows.lookOf(universe);
      if (slots?.length) look.add({ atMs: 0, universe, offset: 0, slots });
    });
    const { count } = look;
    if (count === 0) throw new FootlightError("bad-argument", "there are no levels to save: nothing has set any yet");
    const file = await this.files.ask((api) => api.saveLook(this.config.folder, name, overwrite, look.take()));
    await this.#fileChanged(file);
    return { name: withoutExtension(file), file, universes: count, frames: count, durationMs: 0 };
  }

  async record(given: Order<"record">): Promise<PlaybackStatus> {
    const { name, universes, overwrite = false, seconds = MAX_RECORDING_SECONDS } = this.#checkSaving("record", given);
    if (this.#recorder) throw new FootlightError("bad-argument", "a recording is under way already. Stop it first");
    this.#recorder = "beginning";
    const beginning = this.files.call((api) => api.beginRecording(this.config.folder, name, overwrite));
    const file = await this.files.inTime(beginning).catch((error) => {
      // A slow disk may yet make the file, which is then taken away again.
      const tidied = beginning.then(() => this.files.call((api) => api.endRecording())).catch(() => {});
      void tidied.then(() => (this.#recorder = undefined));
      throw error;
    });
    const recorder = new Recorder(this.context, this.files, file, universes && new Set(universes), seconds);
    this.#recorder = recorder;
    void recorder.ended.then((saved) => {
      [this.#recorder, this.#recorded] = [undefined, saved];
      if (saved.problem) this.context.log.error(`playback: the recording ${file} has ended: ${saved.problem}`);
      this.#stage.changes.emit();
      return this.#fileChanged(file);
    });
    this.#stage.changes.emit();
    return this.status();
  }

  async stopRecording(): Promise<SavedShow> {
    const recorder = this.#recorder;
    if (!(recorder instanceof Recorder)) throw new FootlightError("bad-argument", "nothing is being recorded");
    recorder.actor.send({ type: "stop" });
    return this.files.inTime(recorder.ended);
  }

  onChange(listener: () => void): Disposable {
    return this.#stage.changes.add(listener);
  }

  get #library(): Library {
    const { folder, first_universe, packing } = this.config;
    return { folder, first_universe, packing };
  }

  #checkSaving<Verb extends "look" | "record">(verb: Verb, given: unknown): Order<Verb> {
    const order = checkOrder(verb, given);
    const unused = order.universes?.find((universe) => !this.context.universes.has(universe));
    if (unused !== undefined) throw new FootlightError("bad-argument", `nothing is patched to universe ${unused}`);
    return order;
  }

  async #findUnfaded(): Promise<void> {
    this.#stage.unfaded = await findUnfaded(this.config.unfaded, this.context.gateway.rig);
  }

  async #fileChanged(file: string): Promise<void> {
    await Promise.all(this.#standbys.map((standby) => standby.fileChanged(withoutExtension(file))));
  }

  /** A show that would have ended by itself is not started again after a restart. */
  #repeatable({ player, order: { name, loop, priority } }: { player: Player; order: Order<"play"> }) {
    return loop || player.summary?.kind === "look" ? { name, loop, priority } : undefined;
  }

  /** Resolves with the order that is on the disk, whether or not it could be played. */
  async #playLastOrder(): Promise<Order<"play"> | undefined> {
    if (this.config.on_start !== LAST_LOOK) return undefined;
    let order: Order<"play"> | undefined;
    try {
      const last = await this.files.ask((api) => api.readLast(this.config.folder));
      order = last.order ? checkOrder("play", last.order) : undefined;
      if (order) await this.play({ ...order, fadeMs: 0 });
    } catch (error) {
      this.context.log.warn(`playback: what played before the restart is not back: ${messageOf(error)}`);
    }
    return order;
  }
}

export const playbackPart: GatewayPart<PlaybackConfig, PlaybackContext, RunningPlayback> = {
  prepare: async () => {},
  start: (config, context) =>
    startPart(async (untilStop, stopped) => {
      const playback = new PlaybackService(config, context);
      await playback.start(untilStop, stopped);
      return {
        playback,
        get description() {
          return playback.description;
        },
      };
    }),
  inPlace: { followsRig: true, update: ({ playback }, config) => playback.update(config) },
};
