import { readU8 } from "../../base/bytes.ts";
import { type StripConfig, slotsPerPixel } from "./config.ts";
import { PIXEL_FORMATS } from "./pixel-formats.ts";
import { pictureIndex, slotsPerColour } from "./pixel-map.ts";

export const DEFAULT_CHANNEL_CURRENT_MA = 20;
const WHITE = 3;

/** For each place on the wire, the slot of the pixel that goes there. An order may leave out a last W. */
export function slotOrder({ chip, order = PIXEL_FORMATS[chip].order }: StripConfig): number[] {
  const letters = order.length === 3 ? order.padEnd(slotsPerPixel(chip), "w") : order;
  return [...letters.toLowerCase()].map((letter) => "rgbw".indexOf(letter));
}

/** For each colour on the wire, its slot in the frame; undefined when nothing moves. */
function slotMap(config: StripConfig): Uint32Array | undefined {
  const { pixels, group = 1 } = config;
  const order = slotOrder(config);
  const slots = slotsPerColour(config);
  const map = new Uint32Array(pixels * order.length);
  for (let pixel = 0, at = 0; pixel < pixels; pixel++) {
    const first = Math.floor(pictureIndex(config, pixel) / group) * slots;
    // A white that is to be derived starts as a copy of red.
    for (const slot of order) map[at++] = first + (slot % slots);
  }
  return map.every((slot, at) => slot === at) ? undefined : map;
}

function levelCurve({ gamma = 1, brightness = 1 }: StripConfig): Uint8Array | undefined {
  if (gamma === 1 && brightness === 1) return undefined;
  return Uint8Array.from({ length: 256 }, (_, level) => Math.round((level / 255) ** gamma * brightness * 255));
}

/** Turns the frames of a strip, or of one segment, into colours in wire order. A step that is neutral is skipped. */
export class ColourMapper {
  readonly #map: Uint32Array | undefined;
  readonly #curve: Uint8Array | undefined;
  readonly #white: { at: number; isSubtracted: boolean } | undefined;
  /** The highest sum of all levels that the supply can feed. */
  readonly #budget: number | undefined;

  /** `colours` is where the result goes. */
  constructor(
    config: StripConfig,
    private readonly colours: Uint8Array,
  ) {
    const { maxCurrentMa, channelCurrentMa = DEFAULT_CHANNEL_CURRENT_MA, whiteFromRgb } = config;
    const at = slotOrder(config).indexOf(WHITE);
    this.#map = slotMap(config);
    this.#curve = levelCurve(config);
    this.#white = whiteFromRgb && at >= 0 ? { at, isSubtracted: whiteFromRgb === "subtract" } : undefined;
    this.#budget = maxCurrentMa === undefined ? undefined : (maxCurrentMa / channelCurrentMa) * 255;
  }

  apply(frame: Uint8Array): void {
    const { colours } = this;
    if (this.#map) gather(frame, this.#map, colours);
    else fitFrame(frame, colours);
    if (this.#curve) applyCurve(colours, this.#curve);
    // After the curve, where levels add up as light does.
    if (this.#white) deriveWhite(colours, this.#white.at, this.#white.isSubtracted);
    if (this.#budget !== undefined) dimToBudget(colours, this.#budget);
  }
}

/** Copies what fits, and clears the rest. */
export function fitFrame(frame: Uint8Array, into: Uint8Array): void {
  into.set(frame.length > into.length ? frame.subarray(0, into.length) : frame);
  if (frame.length < into.length) into.fill(0, frame.length);
}

function gather(frame: Uint8Array, map: Uint32Array, colours: Uint8Array): void {
  for (let at = 0; at < colours.length; at++) colours[at] = readU8(frame, map[at] ?? 0);
}

function applyCurve(colours: Uint8Array, curve: Uint8Array): void {
  for (let at = 0; at < colours.length; at++) colours[at] = readU8(curve, readU8(colours, at));
}

function deriveWhite(colours: Uint8Array, whiteAt: number, isSubtracted: boolean): void {
  for (let first = 0; first < colours.length; first += 4) {
    let white = 255;
    for (let at = first; at < first + 4; at++) white = Math.min(white, readU8(colours, at));
    if (isSubtracted) for (let at = first; at < first + 4; at++) colours[at] = readU8(colours, at) - white;
    colours[first + whiteAt] = white;
  }
}

function dimToBudget(colours: Uint8Array, budget: number): void {
  let sum = 0;
  for (let at = 0; at < colours.length; at++) sum += readU8(colours, at);
  if (sum > budget) for (let at = 0; at < colours.length; at++) colours[at] = (readU8(colours, at) * budget) / sum;
}
