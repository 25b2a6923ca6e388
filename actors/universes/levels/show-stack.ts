import { readU8 } from "../../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { ControlLayer } from "./layers.ts";
import { type Merge, nextChange } from "./merge.ts";

/** Which of the config's shows a universe with no console calls for. */
export type Vacancy = "on_start" | "on_loss";

/** One show or look that plays, as all its universes see it. */
export interface Show {
  readonly name: string;
  readonly startedBy: "hand" | Vacancy;
  /** It counts only for a show that was started by hand. */
  readonly priority: number;
  readonly isOn: boolean;
  /** How far it is faded in, from 0 to 1. In a crossfade the shows' weights add up to 1 at most. */
  readonly weight: number;
  /** Has 1 for each slot that jumps in a fade. */
  unfadedIn(universe: number): Uint8Array | undefined;
}

/** The slots that one show has set in one universe. */
export class ShowLayer {
  readonly levels = new Uint8Array(UNIVERSE_SIZE);
  /** The slots that it claims. The runs do not touch each other. */
  runs: readonly { from: number; to: number; levels: Uint8Array }[] = [];
  /** How far an `on_loss` show has taken over from the held look, from 0 to 1. */
  takenOver = 1;
  isHidden = false;
  readonly #startedIn = nextChange();
  /** Kept only once LTP has asked. */
  #changedIn: Float64Array | undefined;

  constructor(
    readonly show: Show,
    readonly universe: number,
  ) {}

  store(offset: number, slots: Uint8Array): void {
    if (this.#changedIn) {
      const change = nextChange();
      for (let at = 0; at < slots.length; at++)
        if (slots[at] !== this.levels[offset + at]) this.#changedIn[offset + at] = change;
    }
    this.levels.set(slots, offset);
    const end = offset + slots.length;
    for (const run of this.runs) if (run.from <= offset && end <= run.to) return;
    if (end > offset) this.#claim(offset, end);
  }

  #claim(offset: number, end: number): void {
    const touching = this.runs.filter(({ from, to }) => from <= end && offset <= to);
    const from = Math.min(offset, ...touching.map((run) => run.from));
    const to = Math.max(end, ...touching.map((run) => run.to));
    this.runs = [
      ...this.runs.filter((run) => !touching.includes(run)),
      { from, to, levels: this.levels.subarray(from, to) },
    ];
  }

  /** The number of the change that last set a slot. */
  changeOf(slot: number): number {
    this.#changedIn ??= new Float64Array(UNIVERSE_SIZE).fill(this.#startedIn);
    return this.#changedIn[slot] ?? 0;
  }
}

/** A fade's levels in 65,536ths, since whole numbers are several times as quick to work with. */
const mix = new Int32Array(UNIVERSE_SIZE);
const ONE = 1 << 16;

function beginMix(beneath: Uint8Array, from: number, to: number): void {
  for (let slot = from; slot < to; slot++) mix[slot] = (beneath[slot] ?? 0) << 16;
}

function addToMix(levels: Uint8Array, beneath: Uint8Array, weight: number, from: number, to: number): void {
  const share = (weight * ONE) | 0;
  for (let slot = from; slot < to; slot++)
    mix[slot] = ((mix[slot] ?? 0) + Math.imul(share, (levels[slot] ?? 0) - (beneath[slot] ?? 0))) | 0;
}

function endMix(levels: Uint8Array, from: number, to: number): void {
  for (let slot = from; slot < to; slot++)
    levels[slot] = Math.max(0, Math.min(255, ((mix[slot] ?? 0) + (ONE >> 1)) >> 16));
}

/** The shows in one universe, oldest first, and how they cover what lies beneath them. */
export class ShowStack {
  vacancy: Vacancy | undefined;

  constructor(
    private readonly merge: Merge,
    readonly layers: readonly ShowLayer[],
  ) {}

  isShown({ show, isHidden }: ShowLayer): boolean {
    return show.isOn && !isHidden && (show.startedBy === "hand" || show.startedBy === this.vacancy);
  }

  /** Whether a show claims any slot from `from` up to `to`. */
  claims(from: number, to: number): boolean {
    for (const layer of this.layers)
      if (this.isShown(layer)) for (const run of layer.runs) if (run.from < to && from < run.to) return true;
    return false;
  }

  /** Puts `on_start` or `on_loss` over `levels`. */
  coverVacancy(levels: Uint8Array, from: number, to: number): void {
    if (this.vacancy) this.#cover(this.vacancy, levels, from, to, []);
  }

  /** Puts the shows that were started by hand over `levels`, in the slots where they beat the consoles and controls. */
  coverByPriority(levels: Uint8Array, from: number, to: number, controls: readonly ControlLayer[]): void {
    this.#cover("hand", levels, from, to, controls);
  }

  #cover(kind: Show["startedBy"], levels: Uint8Array, from: number, to: number, controls: readonly ControlLayer[]) {
    let count = 0;
    let isFading = false;
    for (const layer of this.layers)
      if (layer.show.startedBy === kind && this.isShown(layer))
        isFading = ++count > 1 || layer.show.weight * layer.takenOver < 1;
    if (isFading) beginMix(levels, from, to);
    for (const layer of this.layers) {
      if (layer.show.startedBy !== kind || !this.isShown(layer)) continue;
      const { first, isContested } = this.#rivalsOf(layer.show.priority, controls);
      for (const run of layer.runs) {
        const start = Math.max(from, first, run.from);
        const end = Math.min(to, run.to);
        if (isContested) {
          for (let slot = start; slot < end; slot++)
            if (this.#wins(layer, slot, levels, controls)) this.#put(layer, levels, slot, slot + 1, isFading);
        } else if (!isFading && start === run.from && end === run.to) levels.set(run.levels, start);
        else this.#put(layer, levels, start, end, isFading);
      }
    }
    if (isFading) endMix(levels, from, to);
  }

  /** A fade goes into the mix, since every show in it is weighed against the same `levels` beneath. */
  #put(layer: ShowLayer, levels: Uint8Array, from: number, to: number, isFading: boolean): void {
    const { show, takenOver, levels: own } = layer;
    if (!isFading) {
      for (let slot = from; slot < to; slot++) levels[slot] = own[slot] ?? 0;
      return;
    }
    addToMix(own, levels, show.weight * takenOver, from, to);
    if (takenOver < 1) addToMix(this.merge.levels, levels, show.weight * (1 - takenOver), from, to);
    const unfaded = show.unfadedIn(layer.universe);
    for (let slot = from; unfaded && slot < to; slot++) if (unfaded[slot]) mix[slot] = (own[slot] ?? 0) * ONE;
  }

  /** Higher consoles have the slots before `first`. Unless the rest are contested, none needs a look of its own. */
  #rivalsOf(priority: number, controls: readonly ControlLayer[]) {
    let first = 0;
    let isContested = controls.length > 0;
    for (const buffer of this.merge.buffers) {
      if (!buffer.isSignal || buffer.isLeftOver) continue;
      if (buffer.slotPriorities || buffer.priority === priority) isContested = true;
      else if (buffer.priority > priority) first = Math.max(first, buffer.length);
    }
    return { first, isContested };
  }

  #wins(layer: ShowLayer, slot: number, levels: Uint8Array, controls: readonly ControlLayer[]): boolean {
    const source = this.merge.strongestOn(slot);
    if (source && !this.#beats(layer, slot, levels, source.priorityOf(slot), source.changedIn)) return false;
    for (const { priority, changedIn } of controls)
      if (changedIn[slot] && !this.#beats(layer, slot, levels, priority, changedIn)) return false;
    return true;
  }

  #beats(layer: ShowLayer, slot: number, levels: Uint8Array, priority: number, changedIn: Float64Array | undefined) {
    if (layer.show.priority !== priority) return layer.show.priority > priority;
    if (this.merge.mode === "htp") return readU8(layer.levels, slot) > readU8(levels, slot);
    return layer.changeOf(slot) > (changedIn?.[slot] ?? 0);
  }
}
