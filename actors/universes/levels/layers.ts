import { readU8 } from "../../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { Merge } from "./merge.ts";
import { type ShowLayer, ShowStack, type Vacancy } from "./show-stack.ts";

/** Something on the gateway itself that sets levels, and is no signal: the cues, the faders or a test pattern. */
export interface Control {
  /** Its name among a universe's sources. */
  readonly name: string;
  /** A fader at 0 gives its slot up once a console wins it, so that it does not black the slot out when that goes off. */
  readonly yieldsAtZero?: boolean;
  /** The config asks for cues whether or not anything is patched. Other controls end with their universe. */
  readonly outlastsUniverse?: boolean;
}

/** What OSC has set. The page can release it, and must not load the transport to do so. */
export const OSC_LEVELS: Control = { name: "OSC", yieldsAtZero: true };

/** Above any priority that a console can send, since sACN's is one byte. */
export const OVERRIDE_PRIORITY = 256;

/** Slots, counted from 0, each with its level, or with `undefined` to give it up. */
export type SlotChanges = Iterable<readonly [slot: number, level: number | undefined]>;

/** The slots that one control has set in one universe. */
export class ControlLayer {
  readonly levels = new Uint8Array(UNIVERSE_SIZE);
  /** The number of the change that last set each slot, which LTP compares; 0 for a slot that it does not claim. */
  readonly changedIn = new Float64Array(UNIVERSE_SIZE);
  priority = 0;

  constructor(readonly control: Control) {}

  set(changes: SlotChanges, changeNumber: number): void {
    for (const [slot, level] of changes) {
      if (level === undefined) this.changedIn[slot] = 0;
      else if (!this.changedIn[slot] || level !== this.levels[slot]) this.changedIn[slot] = changeNumber;
      this.levels[slot] = level ?? 0;
    }
  }
}

/** A rank is the level under HTP, and the number of the last change under LTP. */
const beats = (priority: number, rank: number, otherPriority: number, otherRank: number) =>
  priority > otherPriority || (priority === otherPriority && rank > otherRank);

/**
 * What a universe shows. Each slot takes its level from the highest layer that claims it: the controls, the consoles
 * and a show that was started by hand, by priority; then playback's `on_start` or `on_loss`, the fail-safe, and the look
 * that the consoles left. No layer writes into another.
 */
export class Layers {
  readonly levels = new Uint8Array(UNIVERSE_SIZE);
  /** The fail-safe's level for each slot, or -1 for one that a console has sent since the signal was lost. */
  #failsafe: Int16Array | undefined;
  shows: ShowStack | undefined;
  hasHadConsole = false;

  constructor(
    private readonly merge: Merge,
    public controls: readonly ControlLayer[],
  ) {}

  /** Whether the levels are simply the consoles'. */
  get isPlain(): boolean {
    return this.controls.length === 0 && !this.#failsafe && !this.shows;
  }

  get vacancy(): Vacancy | undefined {
    for (const buffer of this.merge.buffers) if (buffer.isSignal) return undefined;
    return this.hasHadConsole ? "on_loss" : "on_start";
  }

  /** Whether LTP may have to compare a console's changes with those of a control or a show. */
  get hasRivals(): boolean {
    return this.controls.length > 0 || (this.shows !== undefined && this.merge.mode === "ltp");
  }

  /** The number of slots up to the last that a control, a show or the fail-safe sets. */
  get extent(): number {
    if (this.#failsafe) return UNIVERSE_SIZE;
    const shown = this.shows?.layers.filter((layer) => this.shows?.isShown(layer)) ?? [];
    return Math.max(
      0,
      ...this.controls.map(({ changedIn }) => changedIn.findLastIndex(Boolean) + 1),
      ...shown.flatMap(({ runs }) => runs.map(({ to }) => to)),
    );
  }

  setShows(layers: readonly ShowLayer[]): void {
    this.shows = layers.length > 0 ? new ShowStack(this.merge, layers) : undefined;
    if (this.shows) this.shows.vacancy = this.vacancy;
  }

  get hasFailsafe(): boolean {
    return this.#failsafe !== undefined;
  }

  showFailsafe(look: Uint8Array | undefined): void {
    this.#failsafe = look && Int16Array.from(look);
  }

  isControlled(slot: number): boolean {
    for (const { changedIn } of this.controls) if (changedIn[slot]) return true;
    return false;
  }

  /** Works `levels` out afresh. */
  compose(): void {
    this.levels.set(this.merge.levels);
    if (this.isPlain) return;
    if (this.#failsafe) this.#applyFailsafe(this.#failsafe);
    if (this.shows) this.shows.vacancy = this.vacancy;
    this.cover(this.levels, 0, UNIVERSE_SIZE);
  }

  /** Puts the shows and the controls over some slots of a look: the universe's own, or a sink's fallback. */
  cover(levels: Uint8Array, from: number, to: number): void {
    const { controls } = this;
    const shows = this.shows?.claims(from, to) ? this.shows : undefined;
    shows?.coverVacancy(levels, from, to);
    if (controls.length > 0)
      for (let slot = from; slot < to; slot++) if (this.isControlled(slot)) this.#applyControls(levels, slot);
    shows?.coverByPriority(levels, from, to, controls);
  }

  #applyFailsafe(look: Int16Array): void {
    for (const [slot, level] of look.entries()) {
      if (this.merge.strongestOn(slot)) look[slot] = -1;
      else if (level >= 0) this.levels[slot] = level;
    }
    if (look.every((level) => level < 0)) this.#failsafe = undefined;
  }

  #applyControls(levels: Uint8Array, slot: number): void {
    const isHtp = this.merge.mode === "htp";
    const source = this.merge.strongestOn(slot);
    const consolePriority = source?.priorityOf(slot) ?? -1;
    const consoleRank = (isHtp ? this.merge.levels : source?.changedIn)?.[slot] ?? 0;
    let priority = consolePriority;
    let rank = consoleRank;
    for (const layer of this.controls) {
      const level = readU8(layer.levels, slot);
      const changedIn = layer.changedIn[slot];
      if (!changedIn) continue;
      const ownRank = isHtp ? level : changedIn;
      if (level === 0 && layer.control.yieldsAtZero && !beats(layer.priority, ownRank, consolePriority, consoleRank))
        layer.changedIn[slot] = 0;
      if (!beats(layer.priority, ownRank, priority, rank)) continue;
      levels[slot] = level;
      priority = layer.priority;
      rank = ownRank;
    }
  }
}
