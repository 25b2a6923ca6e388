import { loadavg } from "node:os";
import {
  type Configured,
  defineModel,
  defineProperty,
  field,
  handle,
  MAX_STRIP_PIXELS,
  nack,
  type OptionValues,
  option,
  type Personality,
  PIXEL_CHIPS,
  type Responder,
  type Sensor,
  type Strip,
  type StripConfig,
  slotsPerPixel,
  UNIVERSE_SIZE,
} from "../api/index.ts";
import { hostNetworkParameters } from "./network/queries.ts";
import { spiOptions } from "./spi-options.ts";

const COLOURS = ["red", "green", "blue", "white"];

// The two PIDs and the first four codes are numbered as Ja Rule's are.
const PIXEL_TYPE = defineProperty({
  name: "PIXEL_TYPE",
  pid: 0x8005,
  description: "Pixel type",
  fields: {
    chip: field.choice({ lpd8806: 1, ws2801: 2, p9813: 3, apa102: 4, sk9822: 5, ws2812: 6, ws2811: 7, sk6812: 8 }, 2),
  },
});

const PIXEL_COUNT = defineProperty({
  name: "PIXEL_COUNT",
  pid: 0x8006,
  description: "Pixel count",
  fields: { pixels: field.u16({ min: 1, max: MAX_STRIP_PIXELS }) },
});

const LOAD_AVERAGES = [1, 5, 15].map(
  (minutes, index): Sensor => ({
    description: `Host load over ${minutes} min`,
    type: "other",
    prefix: "centi",
    range: [0, 0x7fff],
    read: () => (loadavg()[index] ?? 0) * 100,
  }),
);

const isOrder = (order: string) => ["bgr", "bgrw"].includes([...order].sort().join(""));

const options = {
  chip: option.choice("The strip's driver chip.", PIXEL_CHIPS),
  pixels: option.integer("How many pixels the strip has; those that one universe cannot hold run on into the next.", {
    min: 1,
    max: MAX_STRIP_PIXELS,
  }),
  ...spiOptions,
  packing: option.optional(
    option.integer(
      "Slots in each universe of a long strip: 510 keeps RGB pixels whole, 512 uses every slot. Absent, as many whole pixels as fit.",
      { min: 4, max: UNIVERSE_SIZE },
    ),
  ),
  order: option.optional(
    option.parsed(
      "The colour order on the wire; absent, the chip's usual one.",
      'the letters r, g, b and perhaps w, once each, such as "grb"',
      (typed) => (isOrder(typed.toLowerCase()) ? typed.toLowerCase() : undefined),
    ),
  ),
  reverse: option.optional(option.flag("Whether the first slots go to the far end of the strip."), false),
  group: option.optional(
    option.integer("How many neighbouring pixels share one colour's slots.", { min: 1, max: MAX_STRIP_PIXELS }),
    1,
  ),
  gamma: option.optional(option.number("Gamma correction; 1 leaves levels as they are.", { min: 0.1, max: 5 }), 1),
  brightness: option.optional(option.number("Scales every level.", { min: 0, max: 1 }), 1),
  max_current_ma: option.optional(
    option.integer("Frames that would draw more than this are dimmed evenly.", { min: 1, max: 1_000_000 }),
  ),
  channel_current_ma: option.optional(
    option.number("What one colour of one pixel draws at full.", { min: 0.1, max: 10_000 }),
    20,
  ),
};

type StripSettings = Pick<StripConfig, "chip" | "pixels">;
type Setup = Configured<StripSettings, OptionValues<typeof options>>;

const colourCount = ({ settings, options }: Setup) => Math.ceil(settings.pixels / options.group);
const frameFor = (setup: Setup) => new Uint8Array(colourCount(setup) * slotsPerPixel(setup.settings.chip));

function stripConfig({ chip, pixels }: StripSettings, chosen: Setup["options"]): StripConfig {
  const { spi, reverse, group, gamma, brightness } = chosen;
  // The configured clock and colour order describe the configured chip, not one chosen later over RDM.
  const wiring = chip === chosen.chip ? { speedHz: chosen.speed_hz, order: chosen.order } : {};
  const current = { maxCurrentMa: chosen.max_current_ma, channelCurrentMa: chosen.channel_current_ma };
  return { chip, pixels, spi, reverse, group, gamma, brightness, ...wiring, ...current };
}

function personalities(setup: Setup): Personality[] {
  const slots = COLOURS.slice(0, slotsPerPixel(setup.settings.chip));
  const slotsPerUniverse = setup.options.packing ?? UNIVERSE_SIZE - (UNIVERSE_SIZE % slots.length);
  return [
    { name: "Individual pixels", slots, repeat: colourCount(setup), slotsPerUniverse },
    { name: "Single colour", slots },
  ];
}

function changeStrip(
  responder: Responder<StripSettings, { strip: Strip }, Setup["options"]>,
  changes: Partial<StripSettings>,
) {
  const problem = responder.state.strip.refusal(stripConfig({ ...responder.settings, ...changes }, responder.options));
  if (problem === undefined) return responder.save(changes);
  responder.log("warn", problem);
  return nack("DATA_OUT_OF_RANGE");
}

export const pixels = defineModel({
  name: "pixels",
  id: 0x0001,
  description: "SPI pixel strip",
  category: "fixture-fixed",
  details: ["led"],
  options,
  settings: ({ chip, pixels }: StripSettings) => ({ chip, pixels }),
  state: (responder: Responder<StripSettings, unknown, Setup["options"]>) => ({
    strip: responder.hardware.strip(stripConfig(responder.settings, responder.options)),
    frame: frameFor(responder),
    pixels: responder.settings.pixels,
  }),
  personalities,
  sensors: () => LOAD_AVERAGES,
  parameters: [
    ...hostNetworkParameters,
    handle(PIXEL_TYPE, {
      get: (_, { settings }) => settings,
      set: (values, responder) => changeStrip(responder, values),
    }),
    handle(PIXEL_COUNT, {
      get: (_, { settings }) => settings,
      set: (values, responder) => changeStrip(responder, values),
    }),
  ],
  check({ settings, options: { chip, order } }) {
    if (!PIXEL_CHIPS.includes(settings.chip)) return { key: "chip", problem: `"${settings.chip}" is not a known chip` };
    if (order === undefined || order.length === slotsPerPixel(chip)) return undefined;
    return {
      key: "order",
      problem: `"${order}" names ${order.length} colours, but ${chip} has ${slotsPerPixel(chip)}`,
    };
  },
  changed(responder, changes) {
    if (!("chip" in changes || "pixels" in changes)) return;
    const { state, settings, options } = responder;
    // Pixels that are no longer addressed would keep their last colour.
    if (settings.pixels < state.pixels) state.strip.show(state.frame.fill(0));
    state.strip.reconfigure(stripConfig(settings, options));
    state.frame = frameFor(responder);
    state.pixels = settings.pixels;
  },
  output({ state: { strip, frame }, identify }, levels) {
    if (identify !== "off") frame.fill(identify === "lit" ? 255 : 0);
    else for (let at = 0; at < frame.length; at += levels.length) frame.set(levels, at);
    strip.show(frame);
    return frame;
  },
});
