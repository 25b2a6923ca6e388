import { readU8 } from "../../base/bytes.ts";
import { ColourMapper, slotOrder } from "./colour-mapper.ts";
import { type KeyProblem, notWholeInRange, outOfRange, type StripConfig, slotsPerPixel } from "./config.ts";
import { formatOf, PIXEL_FORMATS, type PixelFormat, THREE_BIT_FORMATS } from "./pixel-formats.ts";
import { layoutProblem, pixelsBefore, slotsPerColour, wirePixels } from "./pixel-map.ts";
import { segmentsOf, type WireConfig } from "./segments.ts";
import { bufsizAdvice } from "./transfer.ts";

export { fitFrame } from "./colour-mapper.ts";

export const MAX_STRIP_PIXELS = 16_384;

export const stripSpeedHz = ({ chip, speedHz }: StripConfig): number => speedHz ?? PIXEL_FORMATS[chip].speedHz.usual;

/** The slots in one frame. */
export function frameSize(wire: WireConfig): number {
  const sizeOf = (segment: StripConfig) => Math.ceil(segment.pixels / (segment.group ?? 1)) * slotsPerColour(segment);
  return segmentsOf(wire).reduce((size, segment) => size + sizeOf(segment), 0);
}

export function wireSize(config: StripConfig): number {
  const { head, bytesPerPixel, tail } = formatOf(config);
  return head + wirePixels(config) * bytesPerPixel + tail(wirePixels(config), stripSpeedHz(config));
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
    `${wirePixels(config)} pixels fit only with three SPI bits for each of theirs, which gives wrong colours on some ` +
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

function orderProblem(config: StripConfig): KeyProblem | undefined {
  const slots = slotsPerPixel(config.chip);
  if (slotOrder(config).sort().join("") === "0123".slice(0, slots)) return undefined;
  const letters = "rgbw".slice(0, slots);
  return { key: "order", problem: `"${config.order}" must have each letter of "${letters}" once for ${config.chip}` };
}

function lengthProblem(config: StripConfig): KeyProblem | undefined {
  const length = wirePixels(config);
  const problem = `with those before them the wire has ${length} pixels, and the limit is ${MAX_STRIP_PIXELS}`;
  return length > MAX_STRIP_PIXELS ? { key: "pixels", problem } : undefined;
}

/** Why a bus that takes `maxMessage` bytes at a time cannot carry this strip, if so. */
export function stripProblem(config: StripConfig, maxMessage = Number.POSITIVE_INFINITY): KeyProblem | undefined {
  if (!Object.hasOwn(PIXEL_FORMATS, config.chip))
    return { key: "chip", problem: `"${config.chip}" is not a pixel chip` };
  const problem =
    notWholeInRange("pixels", config.pixels, 1, MAX_STRIP_PIXELS) ??
    notWholeInRange("group", config.group, 1, MAX_STRIP_PIXELS) ??
    notWholeInRange("null_pixels", config.nullPixels, 0, MAX_STRIP_PIXELS) ??
    notWholeInRange("first_pixel", config.firstPixel, 1, MAX_STRIP_PIXELS) ??
    lengthProblem(config) ??
    layoutProblem(config) ??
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

function bodyOf(wire: Uint8Array, config: StripConfig): Uint8Array {
  const { head, bytesPerPixel } = formatOf(config);
  return wire.subarray(head, head + wirePixels(config) * bytesPerPixel);
}

/** The part of a wire's colours that a segment has. */
function coloursOf(segment: StripConfig, colours: Uint8Array): Uint8Array {
  const slots = slotsPerPixel(segment.chip);
  return colours.subarray(pixelsBefore(segment) * slots, wirePixels(segment) * slots);
}

/** Turns frames into bytes for the wire. */
export class StripEncoder {
  /** Overwritten by each `encode`. */
  readonly wire: Uint8Array;
  readonly #body: Uint8Array;
  readonly #colours: Uint8Array;
  readonly #format: PixelFormat;
  readonly #segments: readonly { mapper: ColourMapper; size: number }[];

  constructor(config: WireConfig) {
    this.wire = new Uint8Array(wireSize(config));
    this.#body = bodyOf(this.wire, config);
    this.#colours = new Uint8Array(wirePixels(config) * slotsPerPixel(config.chip));
    this.#format = formatOf(config);
    this.#segments = segmentsOf(config).map((segment) => ({
      mapper: new ColourMapper(segment, coloursOf(segment, this.#colours)),
      size: frameSize(segment),
    }));
  }

  /** Slots that the frame lacks are dark, and those past the strip's end are ignored. */
  encode(frame: Uint8Array): Uint8Array {
    let at = 0;
    for (const { mapper, size } of this.#segments) {
      mapper.apply(at === 0 ? frame : frame.subarray(at));
      at += size;
    }
    this.#format.write(this.#colours, this.#body);
    return this.wire;
  }
}

/** What a strip wired as `config` says shows for these bytes: R, G, B and perhaps W, for every pixel on the wire. */
export function decodeStrip(config: WireConfig, wire: Uint8Array, byteGap = false): Uint8Array {
  const colours = new Uint8Array(wirePixels(config) * slotsPerPixel(config.chip));
  formatOf(config).read(bodyOf(wire, config), colours, byteGap);
  for (const segment of segmentsOf(config)) {
    const order = slotOrder(segment);
    const sent = coloursOf(segment, colours);
    const slotAt = (at: number) => readU8(sent, at - (at % order.length) + order.indexOf(at % order.length));
    sent.set(sent.map((_, at) => slotAt(at)));
  }
  return colours;
}
