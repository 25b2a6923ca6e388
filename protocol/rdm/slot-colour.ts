// The light that a fixture's levels stand for, going by its slots' roles in SLOT_INFO.
import { readU8 } from "../../base/bytes.ts";
import { SLOT_ROLES } from "./codes.ts";

export type Rgb = [red: number, green: number, blue: number];
/** A code of `SLOT_ROLES` for each slot. A fine slot has "undefined". */
export type Roles = readonly number[];

/** The offsets of one set of colour slots. */
interface ColourSet {
  offsets: Rgb;
  white?: number;
  isSubtractive?: boolean;
}

const ADDITIVE = [SLOT_ROLES.red, SLOT_ROLES.green, SLOT_ROLES.blue];
const SUBTRACTIVE = [SLOT_ROLES.cyan, SLOT_ROLES.magenta, SLOT_ROLES.yellow];
const WHITE: Rgb = [255, 255, 255];

/** Finds a mode's colour and intensity slots once, and then mixes any levels. */
export class ColourMixer {
  readonly #sets: ColourSet[];
  readonly #dimmers: number[];
  readonly #master: number | undefined;

  /** The roles recur for as long as the levels last, as a strip's do. */
  constructor(private readonly roles: Roles) {
    const byRole = Map.groupBy(roles.keys(), (offset) => roles[offset]);
    const setsOf = (colours: number[]) =>
      (byRole.get(colours[0]) ?? []).flatMap((_, nth) => {
        const offsets = colours.flatMap((role) => byRole.get(role)?.[nth] ?? []);
        return offsets.length === 3 ? [offsets as Rgb] : [];
      });
    const additive = setsOf(ADDITIVE).map((offsets, nth) => ({ offsets, white: byRole.get(SLOT_ROLES.white)?.[nth] }));
    this.#sets =
      additive.length > 0 ? additive : setsOf(SUBTRACTIVE).map((offsets) => ({ offsets, isSubtractive: true }));
    this.#dimmers = byRole.get(SLOT_ROLES.intensity) ?? [];
    this.#master = byRole.get(SLOT_ROLES["intensity-master"])?.[0];
  }

  /** Whether any slot is known to control its light. */
  get knowsLight(): boolean {
    return this.#sets.length > 0 || this.#dimmers.length > 0 || this.#master !== undefined;
  }

  /** What its first set of colour slots mixes, before any dimmer. */
  colour(levels: Uint8Array): Rgb | undefined {
    const [first] = this.#sets;
    return first && ([0, 1, 2].map((part) => mix(first, part, levels, 0)) as Rgb);
  }

  /** The average colour of its cells or pixels, dimmed. Without colour slots it is white, at its highest dimmer's level. */
  light(levels: Uint8Array): Rgb {
    const sum: Rgb = [0, 0, 0];
    let [cells, highest] = [0, 0];
    for (let start = 0; start < levels.length; start += this.roles.length || levels.length) {
      for (const offset of this.#dimmers) highest = Math.max(highest, readU8(levels, start + offset));
      const dimmer = this.#dimmers[0] === undefined ? 1 : readU8(levels, start + this.#dimmers[0]) / 255;
      for (const set of this.#sets) {
        for (let part = 0; part < 3; part++) sum[part as 0] += mix(set, part, levels, start) * dimmer;
        cells++;
      }
    }
    const master = this.#master === undefined ? 1 : readU8(levels, this.#master) / 255;
    const scale = cells > 0 ? master / cells : master * (this.#dimmers.length > 0 ? highest / 255 : 1);
    return (cells > 0 ? sum : WHITE).map((part) => Math.round(part * scale)) as Rgb;
  }
}

function mix({ offsets, white, isSubtractive }: ColourSet, part: number, levels: Uint8Array, start: number): number {
  const level = readU8(levels, start + offsets[part as 0]);
  return isSubtractive ? 255 - level : Math.min(255, level + (white === undefined ? 0 : readU8(levels, start + white)));
}
