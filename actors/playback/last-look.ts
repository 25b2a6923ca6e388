import { copyBytes } from "../../base/bytes.ts";
import { messageOf } from "../../base/error.ts";
import { inSlices } from "../../base/slices.ts";
import { PiecePacker } from "../../protocol/playback/pieces.ts";
import type { PartContext } from "../parts/context.ts";
import type { Order } from "./orders.ts";
import type { ShowFiles } from "./show-files.ts";

/** Levels that are the same at two checks in a row are at rest. */
const CHECK_MS = 500;
/** Levels that never rest are written this often. */
const MOVING_MS = 60_000;
/** Writes are earned at one in this long, and a few can be saved up. That is what spares an SD card. */
export const WRITE_EARNED_MS = 30_000;
export const MAX_SAVED_WRITES = 10;
const HEALTH = "playback.on_start file";

/** Keeps on the disk what `on_start = "last"` brings back: the consoles' held look, and the show that was started by hand. */
export class LastLook {
  readonly #held = new Map<number, Uint8Array>();
  /** Since when `#held` has not been on the disk. */
  #unsavedSince: number | undefined;
  #keepsUnheard = true;
  #savedOrder: Order<"play"> | undefined;
  #writesLeft = MAX_SAVED_WRITES;
  #timer: unknown;
  #checking: Promise<void> = Promise.resolve();
  #isStopped = false;

  /** `orderOnStage` gives the order that would start the present look or looping show again. */
  constructor(
    private readonly context: PartContext,
    private readonly files: ShowFiles,
    readonly folder: string,
    private readonly orderOnStage: () => Order<"play"> | undefined,
    savedOrder: Order<"play"> | undefined,
  ) {
    this.#savedOrder = savedOrder;
    this.#checkLater();
  }

  /** The look that was brought back has been released, so it is not to come back again. */
  forgetUnheard(): void {
    this.#keepsUnheard = false;
    this.#unsavedSince ??= this.context.clock.now();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.context.clock.clearTimeout(this.#timer);
    await this.files.inTime(this.#checking.then(() => this.#check())).catch((error) => this.#report(error));
    this.context.health.forget(HEALTH);
  }

  #checkLater(): void {
    if (this.#isStopped) return;
    this.#timer = this.context.clock.setTimeout(() => {
      this.#checking = this.#check()
        .catch((error) => this.#report(error))
        .then(() => this.#checkLater());
    }, CHECK_MS);
  }

  #report(error: unknown): void {
    this.context.health.report(HEALTH, `the last look is not being kept: ${messageOf(error)}`);
  }

  async #check(): Promise<void> {
    const { clock, health } = this.context;
    this.#writesLeft = Math.min(MAX_SAVED_WRITES, this.#writesLeft + CHECK_MS / WRITE_EARNED_MS);
    const order = this.orderOnStage();
    const isMoving = await this.#noteLevels();
    if (isMoving) this.#unsavedSince ??= clock.now();
    const since = this.#unsavedSince;
    const isLookDue = since !== undefined && (this.#isStopped || !isMoving || clock.now() - since >= MOVING_MS);
    const isOrderDue = !Bun.deepEquals(order, this.#savedOrder);
    if (!(isLookDue || isOrderDue) || (this.#writesLeft < 1 && !this.#isStopped)) return;
    this.#writesLeft--;
    if (isOrderDue) await this.files.call((api) => api.saveLastOrder(this.folder, order));
    this.#savedOrder = order;
    if (isLookDue) await this.#saveLook();
    health.report(HEALTH, undefined);
  }

  /** Says whether any have changed. */
  async #noteLevels(): Promise<boolean> {
    const { universes, levels } = this.context;
    let hasChanged = false;
    await inSlices(universes.numbers, (universe) => {
      const [now, before] = [levels.shows.heldIn(universe), this.#held.get(universe)];
      if (!now?.length || (before && Buffer.compare(now, before) === 0)) return;
      this.#held.set(universe, copyBytes(now));
      hasChanged = true;
    });
    return hasChanged;
  }

  /** A universe that has heard no console keeps the look that the file has for it. */
  async #saveLook(): Promise<void> {
    const [look, unheard]: [PiecePacker, number[]] = [new PiecePacker(), []];
    await inSlices(this.context.universes.numbers, (universe) => {
      const slots = this.#held.get(universe);
      if (slots) look.add({ atMs: 0, universe, offset: 0, slots });
      else if (this.#keepsUnheard) unheard.push(universe);
    });
    await this.files.call((api) => api.saveLastLook(this.folder, look.take(), unheard));
    this.#unsavedSince = undefined;
  }
}
