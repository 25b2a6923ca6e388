import * as v from "valibot";
import {
  MAX_STRIP_PIXELS,
  type OptionValues,
  option,
  PIXEL_CHIPS,
  type StripConfig,
  UNIVERSE_SIZE,
} from "../../api/index.ts";
import { spiOptions } from "../spi-options.ts";
import { CODES_BY_NAME, chipNamed, SOLD_AS } from "./chip-names.ts";

const { optional } = option;
const PIXELS = { min: 1, max: MAX_STRIP_PIXELS };

const isOrder = (order: string) => ["bgr", "bgrw"].includes([...order].sort().join(""));

const CHIPS = `one of ${[...PIXEL_CHIPS, ...Object.keys(SOLD_AS)].map((name) => `"${name}"`).join(", ")}`;

export const options = {
  chip: v.pipe(
    option.parsed("The strip's driver chip, or the name that it is sold under.", CHIPS, chipNamed),
    v.metadata({ enum: Object.keys(CODES_BY_NAME) }),
  ),
  pixels: option.integer(
    "How many pixels the strip has; those that one universe cannot hold run on into the next. Required, unless a matrix has `width` and `height`.",
    PIXELS,
  ),
  ...spiOptions,
  packing: optional(
    option.integer(
      "How many slots of each universe a long strip uses. By default it uses whole pixels: 170 RGB pixels in 510 slots, or 128 RGBW pixels in 512. With 512, an RGB pixel may be split between two universes.",
      { min: 4, max: UNIVERSE_SIZE },
    ),
  ),
  order: optional(
    v.pipe(
      option.parsed(
        "The order in which the strip takes its colours, such as GRB. The default is the chip's usual order.",
        'the letters r, g, b and perhaps w, once each, such as "grb"',
        (typed) => (isOrder(typed.toLowerCase()) ? typed.toLowerCase() : undefined),
      ),
      v.metadata({ names: "text" }),
    ),
  ),
  reverse: optional(option.flag("Whether the first slots go to the far end of the strip."), false),
  group: optional(
    option.integer("How many neighbouring pixels share one colour's slots; in a matrix, neighbours in a row.", PIXELS),
    1,
  ),
  width: optional(
    option.integer(
      "Makes it a matrix this wide, whose slots come row by row from the top left. `pixels` must make whole rows.",
      PIXELS,
    ),
  ),
  height: optional(
    option.integer("The rows of a matrix. Any two of `width`, `height` and `pixels` give the third.", PIXELS),
  ),
  serpentine: optional(option.flag("Whether every second row or column of a matrix is wired backwards."), false),
  start_corner: optional(
    option.choice("Where the wire enters a matrix, seen from the front.", [
      "top-left",
      "top-right",
      "bottom-left",
      "bottom-right",
    ]),
    "top-left",
  ),
  direction: optional(option.choice("What the wire of a matrix runs along.", ["rows", "columns"]), "rows"),
  null_pixels: optional(
    option.integer(
      "Dark pixels at the start of the wire, such as one used as a level shifter. They come on top of `pixels`, take no slots, and stay at the start with `reverse`.",
      { ...PIXELS, min: 0 },
    ),
    0,
  ),
  white_from_rgb: optional(
    option.choice(
      'Gives an RGBW strip three slots a pixel, and lights the white LED at the lowest of the three levels: "subtract" takes it out of the colours, "add" leaves them, which is brighter and paler.',
      ["subtract", "add"],
    ),
  ),
  strip: optional(
    option.text("Makes it a segment: the responders with the same name here share one wire.", { maxBytes: 64 }),
  ),
  first_pixel: optional(
    option.integer("Where on the wire a segment begins, from 1. By default it follows the segment before it.", PIXELS),
  ),
  ddp_offset: optional(
    option.integer("The DDP offset of its first byte, from 0. By default it follows the strip before it.", {
      min: 0,
      max: 0xffff_ffff,
    }),
  ),
  gamma: optional(option.number("Gamma correction; 1 leaves levels as they are.", { min: 0.1, max: 5 }), 1),
  brightness: optional(option.number("Scales every level.", { min: 0, max: 1 }), 1),
  max_current_ma: optional(
    option.integer("Frames that would draw more than this are dimmed evenly.", { min: 1, max: 1_000_000 }),
  ),
  channel_current_ma: optional(
    option.number("What one colour of one pixel draws at full.", { min: 0.1, max: 10_000 }),
    20,
  ),
};

export type StripOptions = OptionValues<typeof options>;
/** What a console may change. */
export type StripSettings = Pick<StripConfig, "chip" | "pixels">;

/** What the bus is given for a table's keys and the settings in force. */
export function stripConfig({ chip, pixels }: StripSettings, chosen: StripOptions): StripConfig {
  const { spi, reverse, group, gamma, brightness, width, serpentine, direction, strip } = chosen;
  // The configured clock and colour order describe the configured chip, not one chosen later over RDM.
  const wiring = chip === chosen.chip ? { speedHz: chosen.speed_hz, order: chosen.order } : {};
  const matrix = { width, serpentine, startCorner: chosen.start_corner, direction };
  const place = { strip, firstPixel: chosen.first_pixel, nullPixels: chosen.null_pixels };
  const levels = { gamma, brightness, whiteFromRgb: chosen.white_from_rgb };
  const current = { maxCurrentMa: chosen.max_current_ma, channelCurrentMa: chosen.channel_current_ma };
  return { chip, pixels, spi, reverse, group, ...wiring, ...matrix, ...place, ...levels, ...current };
}
