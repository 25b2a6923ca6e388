import { readU8 } from "../../base/bytes.ts";
import { type KeyProblem, notWholeInRange, outOfRange, type StripConfig, slotsPerPixel } from "./config.ts";
import { formatOf, PIXEL_FORMATS, type PixelFormat, THREE_BIT_FORMATS } from "./pixel-formats.ts";
import { bufsizAdvice } from "./transfer.ts";

export const MAX_STRIP_PIXELS = 16_384;
export const DEFAULT_CHANNEL_CURRENT_MA = 20;

export const stripSpeedHz = ({ chip, speedHz }: StripConfig): number => speedHz ?? PIXEL_FORMATS[chip].speedHz.usual;

/** The slots in one frame. */
export const frameSize = ({ chip, pixels, group = 1 }: StripConfig): number =>
  Math.ceil(pixels / group) * slotsPerPixel(chip);

export function wireSize(config: StripConfig): number {
  const { head, bytesPerPixel, tail } = formatOf(config);
  return head + config.pixels * bytesPerPixel + tail(config.pixels, stripSpeedHz(config));
}

/** The config as it runs on a bus that takes `maxMessage` bytes at a time: with three-bit symbols, if only they fit. */
export function fitToBus(config: StripConfig, maxMessage: number): StripConfig {
  const threeBit = THREE_BIT_FORMATS[config.chip];
  if (!threeBit || config.speedHz !== undefined || wireSize(config) <= maxMessage) return config;
  const slower = { ...config, speedHz: threeBit.speedHz.usual };
  return wireSize(slower) <= maxMessage ? slower : config;
}

/** What to tell the user of a strip that `fitToBus` changes. */
export function fitWarning(config: StripConfig, maxMessage: number): string | undefined {
  if (fitToBus(config, maxMessage) === config) return undefined;
  return (
    `${config.pixels} pixels fit only with three SPI bits for each of theirs, which gives wrong colours on some ` +
    `boards, such as the Raspberry Pi 4. With four, ${bufsizAdvice(wireSize(config))}`
  );
}

function speedProblem(config: StripConfig): KeyProblem | undefined {
  const { chip, speedHz } = config;
  const { min, max } = formatOf(config).speedHz;
  const found = notWholeInRange("speed_hz", speedHz, min, max);
  if (!found || !Number.isInteger(speedHz)) return found;
  const ranges = [THREE_BIT_FORMATS[chip], PIXEL_FORMATS[chip]].flatMap((format) =>
    format ? `between ${format.speedHz.min} and ${format.speedHz.max}` : [],
  );
  return { ...found, problem: `${speedHz} is not ${ranges.join(" or ")}, as ${chip} needs` };
}

/** For each place on the wire, the slot of the pixel that goes there. An order may leave out a last W. */
function slotOrder({ chip, order = PIXEL_FORMATS[chip].order }: StripConfig): number[] {
  const letters = order.length === 3 ? order.padEnd(slotsPerPixel(chip), "w") : order;
  return [...letters.toLowerCase()].map((letter) => "rgbw".indexOf(letter));
}

function orderProblem(config: StripConfig): KeyProblem | undefined {
  const slots = slotsPerPixel(config.chip);
  if (slotOrder(config).sort().join("") === "0123".slice(0, slots)) return undefined;
  const letters = "rgbw".slice(0, slots);
  return { key: "order", problem: `"${config.order}" must have each letter of "${letters}" once for ${config.chip}` };
}

/** Why a bus that takes `maxMessage` bytes at a time cannot carry this strip, if so. */
export function stripProblem(config: StripConfig, maxMessage = Number.POSITIVE_INFINITY): KeyProblem | undefined {
  if (!Object.hasOwn(PIXEL_FORMATS, config.chip))
    return { key: "chip", problem: `"${config.chip}" is not a pixel chip` };
  const problem =
    notWholeInRange("pixels", config.pixels, 1, MAX_STRIP_PIXELS) ??
    notWholeInRange("group", config.group, 1, MAX_STRIP_PIXELS) ??
    outOfRange("gamma", config.gamma, 0.1, 10) ??
    outOfRange("brightness", config.brightness, 0, 1) ??
    outOfRange("max_current_ma", config.maxCurrentMa, 0, Number.POSITIVE_INFINITY) ??
    outOfRange("channel_current_ma", config.channelCurrentMa, 0, Number.POSITIVE_INFINITY) ??
    orderProblem(config) ??
    speedProblem(config);
  if (problem) return problem;
  if (formatOf(config).clocked || wireSize(fitToBus(config, maxMessage)) <= maxMessage) return undefined;
  return { key: "pixels", problem: `a ${config.chip} frame cannot be split: ${bufsizAdvice(wireSize(config))}` };
}

/** For each colour on the wire, its slot in the frame; undefined when nothing moves. */
function slotMap(config: StripConfig): Uint32Array | undefined {
  const { pixels, reverse, group = 1 } = config;
  const order = slotOrder(config);
  const map = new Uint32Array(pixels * order.length);
  for (let pixel = 0, at = 0; pixel < pixels; pixel++) {
    const first = Math.floor((reverse ? pixels - 1 - pixel : pixel) / group) * order.length;
    for (const slot of order) map[at++] = first + slot;
  }
  return map.every((slot, at) => slot === at) ? undefined : map;
}

function levelCurve({ gamma = 1, brightness = 1 }: StripConfig): Uint8Array | undefined {
  if (gamma === 1 && brightness === 1) return undefined;
  return Uint8Array.from({ length: 256 }, (_, level) => Math.round((level / 255) ** gamma * brightness * 255));
}

function bodyOf(wire: Uint8Array, config: StripConfig): Uint8Array {
  const { head, bytesPerPixel } = formatOf(config);
  return wire.subarray(head, head + config.pixels * bytesPerPixel);
}

/** Turns frames into bytes for the wire, allocating nothing. A step that the config leaves neutral is skipped. */
export class StripEncoder {
  /** Overwritten by each `encode`. */
  readonly wire: Uint8Array;
  readonly #body: Uint8Array;
  readonly #colours: Uint8Array;
  readonly #format: PixelFormat;
  readonly #map: Uint32Array | undefined;
  readonly #curve: Uint8Array | undefined;
  /** The highest sum of all levels that the supply can feed. */
  readonly #budget: number | undefined;

  constructor(config: StripConfig) {
    const { maxCurrentMa, channelCurrentMa = DEFAULT_CHANNEL_CURRENT_MA } = config;
    this.wire = new Uint8Array(wireSize(config));
    this.#body = bodyOf(this.wire, config);
    this.#colours = new Uint8Array(config.pixels * slotsPerPixel(config.chip));
    this.#format = formatOf(config);
    this.#map = slotMap(config);
    this.#curve = levelCurve(config);
    this.#budget = maxCurrentMa === undefined ? undefined : (maxCurrentMa / channelCurrentMa) * 255;
  }

  /** Slots that the frame lacks are dark, and those past the strip's end are ignored. */
  encode(frame: Uint8Array): Uint8Array {
    const colours = this.#colours;
    if (this.#map) gather(frame, this.#map, colours);
    else fitFrame(frame, colours);
    if (this.#curve) applyCurve(colours, this.#curve);
    if (this.#budget !== undefined) dimToBudget(colours, this.#budget);
    this.#format.write(colours, this.#body);
    return this.wire;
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

function dimToBudget(colours: Uint8Array, budget: number): void {
  let sum = 0;
  for (let at = 0; at < colours.length; at++) sum += readU8(colours, at);
  if (sum > budget) for (let at = 0; at < colours.length; at++) colours[at] = (readU8(colours, at) * budget) / sum;
}

/** What a strip wired as `config` says shows for these bytes: R, G, B and perhaps W, from the first pixel on. */
export function decodeStrip(config: StripConfig, wire: Uint8Array, byteGap = false): Uint8Array {
  const order = slotOrder(config);
  const colours = new Uint8Array(config.pixels * order.length);
  formatOf(config).read(bodyOf(wire, config), colours, byteGap);
  return colours.map((_, at) => {
    const slot = at % order.length;
    return readU8(colours, at - slot + order.indexOf(slot));
  });
}
