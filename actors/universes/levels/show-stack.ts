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
  runs: readonly { from: number; to: number }[] = [];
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
    if (end === offset || this.runs.some(({ from, to }) => from <= offset && end <= to)) return;
    const touching = this.runs.filter(({ from, to }) => from <= end && offset <= to);
    const from = Math.min(offset, ...touching.map((run) => run.from));
    const to = Math.max(end, ...touching.map((run) => run.to));
    this.runs = [...this.runs.filter((run) => !touching.includes(run)), { from, to }];
  }

  /** The number of the change that last set a slot. */
  changeOf(slot: number): number {
    this.#changedIn ??= new Float64Array(UNIVERSE_SIZE).fill(this.#startedIn);
    return this.#changedIn[slot] ?? 0;
  }
}

const mix = new Float32Array(UNIVERSE_SIZE);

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
    const shown = this.layers.filter((layer) => layer.show.startedBy === kind && this.isShown(layer));
    const isFading = shown.length > 1 || shown.some(({ show, takenOver }) => show.weight * takenOver < 1);
    if (isFading) for (let slot = from; slot < to; slot++) mix[slot] = readU8(levels, slot);
    for (const layer of shown) {
      const { first, isContested } = this.#rivalsOf(layer.show.priority, controls);
      for (const run of layer.runs) {
        const [start, end] = [Math.max(from, first, run.from), Math.min(to, run.to)];
        if (!isContested) this.#put(layer, levels, start, end, isFading);
        else
          for (let slot = start; slot < end; slot++)
            if (this.#wins(layer, slot, levels, controls)) this.#put(layer, levels, slot, slot + 1, isFading);
      }
    }
    if (isFading)
      for (let slot = from; slot < to; slot++) levels[slot] = Math.max(0, Math.min(255, (mix[slot] ?? 0) + 0.5));
  }

  /** A fade goes into `mix`, since every show in it is weighed against the same `levels` beneath. */
  #put(layer: ShowLayer, levels: Uint8Array, from: number, to: number, isFading: boolean): void {
    const { show, takenOver, levels: own } = layer;
    if (!isFading) {
      if (to - from === 1) levels[from] = readU8(own, from);
      else if (from < to) levels.set(own.subarray(from, to), from);
      return;
    }
    const [weight, held, unfaded] = [show.weight, this.merge.levels, show.unfadedIn(layer.universe)];
    for (let slot = from; slot < to; slot++) {
      const level = readU8(own, slot) * takenOver + readU8(held, slot) * (1 - takenOver);
      mix[slot] = unfaded?.[slot] ? readU8(own, slot) : (mix[slot] ?? 0) + weight * (level - readU8(levels, slot));
    }
  }

  /** Higher consoles have the slots before `first`. Unless the rest are contested, none needs a look of its own. */
  #rivalsOf(priority: number, controls: readonly ControlLayer[]) {
    let [first, isContested] = [0, controls.length > 0];
    for (const buffer of this.merge.buffers) {
      if (!buffer.isSignal) continue;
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
