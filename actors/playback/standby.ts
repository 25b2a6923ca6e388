import { messageOf } from "../../base/error.ts";
import { LAST_LOOK, type PlaybackConfig } from "../../config/sections/playback.ts";
import { withoutExtension } from "../../protocol/ola-show/name.ts";
import { LAST_LOOK_FILE } from "../../workers/playback/messages.ts";
import type { Vacancy } from "../universes/levels/show-stack.ts";
import type { Player } from "./player.ts";
import type { ShowFiles } from "./show-files.ts";
import type { Stage } from "./stage.ts";

/** A file that cannot be played is tried again this often, since its disk may be mounted late. */
const RETRY_MS = 5000;

/**
 * Keeps `on_start` or `on_loss` ready. Its first frame waits in the layers, it runs while any universe calls for it, and
 * it is then cued afresh.
 */
export class Standby {
  player: Player | undefined;
  #config: PlaybackConfig | undefined;
  /** Counts the loads, so that one which a later one overtakes is dropped. */
  #loads = 0;
  #isLoading = false;
  #retry: unknown;

  constructor(
    private readonly role: Vacancy,
    private readonly stage: Stage,
    private readonly files: ShowFiles,
  ) {}

  /** A show that runs goes on, unless its name, its folder or the place of its channels has changed. */
  async configure(config: PlaybackConfig): Promise<void> {
    const isPlaced = this.player?.summary?.file.toLowerCase().endsWith(".fseq");
    const keysOf = (each?: PlaybackConfig) => [
      each?.[this.role],
      each?.folder,
      isPlaced && [each?.first_universe, each?.packing],
    ];
    const isSame = Bun.deepEquals(keysOf(this.#config), keysOf(config));
    this.#config = config;
    if (isSame) return this.fileChanged();
    if (config[this.role] === undefined) return this.stop(config.fade_ms);
    await this.#load("new");
  }

  /** With no `name`, any file may have. A show that runs keeps the file that it has open. */
  async fileChanged(name?: string): Promise<void> {
    const own = this.#config?.[this.role];
    if (own === undefined || (name !== undefined && name !== withoutExtension(own))) return;
    if (this.#retry !== undefined || !this.player) await this.#load("new");
    else if (this.player.isCued || this.player.isLeaving) await this.#load("again");
  }

  noteVacancy(universe: number): void {
    for (const player of [...this.stage.players, ...this.stage.cueing])
      if (player.startedBy === this.role) player.noteVacancy(universe);
    this.review();
  }

  review(): void {
    const { player } = this;
    if (!player || player.isLeaving) return;
    if (player.isCued && player.vacancies.size > 0) player.actor.send({ type: "go", fadeMs: 0 });
    else if (player.isCued || this.#isLoading || this.#retry !== undefined) return;
    else if (player.vacancies.size === 0) void this.#load("again");
    else if (player.feed.end?.isFileChanged) void this.#load("new");
  }

  /** Ends it where it shows now. */
  async release(fadeMs: number): Promise<void> {
    if (!this.player || this.player.isCued || this.player.hasLeft) return;
    this.player.actor.send({ type: "release", fadeMs });
    await this.#load("again");
  }

  /** With no `fadeMs`, the stage ends the player. */
  stop(fadeMs?: number): void {
    this.#beginLoad();
    this.#isLoading = false;
    this.stage.context.health.forget(this.#healthName);
    if (fadeMs !== undefined && this.player?.hasLeft === false) this.player.actor.send({ type: "release", fadeMs });
    this.player = undefined;
  }

  get #healthName(): string {
    return `playback.${this.role}`;
  }

  #beginLoad(): number {
    this.stage.context.clock.clearTimeout(this.#retry);
    this.#retry = undefined;
    this.#isLoading = true;
    return ++this.#loads;
  }

  /** One that is loaded "again" changes nothing on stage: it is for the next time. */
  async #load(why: "new" | "again"): Promise<void> {
    const { stage, role } = this;
    const { health, clock } = stage.context;
    const [config, name] = [this.#config, this.#config?.[role]];
    if (!config || name === undefined) return;
    const load = this.#beginLoad();
    const player = await this.#read(config, name, why).catch((error: Error) => error);
    if (load !== this.#loads) return void (player && !(player instanceof Error) && stage.discard(player));
    this.#isLoading = false;
    health.report(this.#healthName, player instanceof Error ? messageOf(player) : undefined);
    if (player instanceof Error) this.#retry = clock.setTimeout(() => void this.#load(why), RETRY_MS);
    else if (!player) this.stop(config.fade_ms);
    else if (why === "again" && this.player?.isLeaving === false && this.player.vacancies.size > 0)
      stage.discard(player);
    else await this.#start(player, why === "new" && !this.#isLast ? config.fade_ms : 0);
  }

  async #start(player: Player, fadeMs: number): Promise<void> {
    this.player = player;
    this.stage.start(player, fadeMs, { go: player.vacancies.size > 0 });
    await this.stage.settled();
  }

  get #isLast(): boolean {
    return this.role === "on_start" && this.#config?.on_start === LAST_LOOK;
  }

  /** Nothing, if it is the last look and there is none yet. That look has no fade, which would dip what fixtures hold. */
  async #read(config: PlaybackConfig, name: string, why: "new" | "again"): Promise<Player | undefined> {
    const { folder, first_universe, packing, fade_ms } = config;
    const isLast = this.#isLast;
    if (isLast && !(await this.files.ask((api) => api.readLast(folder))).hasLook) return undefined;
    return this.stage.load(
      { library: { folder, first_universe, packing }, name: isLast ? LAST_LOOK_FILE : name, loop: true },
      {
        name: withoutExtension(name),
        startedBy: this.role,
        priority: 0,
        startMs: 0,
        fadeMs: isLast ? 0 : fade_ms,
        skipsVacancies: why === "again",
      },
    );
  }
}
