import { loadavg } from "node:os";
import { testPatternMachine } from "../../../machines/test-pattern.ts";
import {
  type Configured,
  defineModel,
  defineProperty,
  field,
  handle,
  MAX_STRIP_PIXELS,
  nack,
  type Personality,
  PIXEL_CHIPS,
  type Responder,
  type Sensor,
  type Strip,
  slotsPerPixel,
  UNIVERSE_SIZE,
} from "../../api/index.ts";
import { hostNetworkParameters } from "../network/queries.ts";
import { CHIP_CODES, PIXEL_TYPE_PID } from "./chip-names.ts";
import { options, type StripOptions, type StripSettings, stripConfig } from "./options.ts";
import { drawPattern } from "./patterns.ts";
import { selfTestActions, selfTestParameters, testOf } from "./self-tests.ts";

const COLOURS = ["red", "green", "blue", "white"];

// The two PIDs are numbered as Ja Rule's are.
const PIXEL_TYPE = defineProperty({
  name: "PIXEL_TYPE",
  pid: PIXEL_TYPE_PID,
  description: "Pixel type",
  fields: { chip: field.choice(CHIP_CODES, 2) },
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

type Setup = Configured<StripSettings, StripOptions>;
type StripResponder = Responder<StripSettings, { strip: Strip; frame: Uint8Array }, StripOptions>;

const colourCount = ({ settings, options }: Setup) => Math.ceil(settings.pixels / options.group);
const slotsPerColour = ({ settings, options }: Setup) => (options.white_from_rgb ? 3 : slotsPerPixel(settings.chip));
const frameFor = (setup: Setup) => new Uint8Array(colourCount(setup) * slotsPerColour(setup));

/** A single colour is repeated along the strip. */
function drawLevels(frame: Uint8Array, levels: Uint8Array): Uint8Array {
  if (levels.length > 0) for (let at = 0; at < frame.length; at += levels.length) frame.set(levels, at);
  return frame;
}

function personalities(setup: Setup): Personality[] {
  const slots = COLOURS.slice(0, slotsPerColour(setup));
  const slotsPerUniverse = setup.options.packing ?? UNIVERSE_SIZE - (UNIVERSE_SIZE % slots.length);
  return [
    { name: "Individual pixels", slots, repeat: colourCount(setup), slotsPerUniverse },
    { name: "Single colour", slots },
  ];
}

function changeStrip(responder: StripResponder, changes: Partial<StripSettings>) {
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
  state: (responder: Responder<StripSettings, unknown, StripOptions>) => ({
    strip: responder.hardware.strip(stripConfig(responder.settings, responder.options)),
    frame: frameFor(responder),
    pixels: responder.settings.pixels,
  }),
  personalities,
  sensors: () => LOAD_AVERAGES,
  parameters: [
    ...hostNetworkParameters,
    ...selfTestParameters,
    handle(PIXEL_TYPE, {
      get: (_, { settings }) => settings,
      set: (values, responder) => changeStrip(responder, values),
    }),
    handle(PIXEL_COUNT, {
      get: (_, { settings }) => settings,
      set: (values, responder) => changeStrip(responder, values),
    }),
  ],
  chart: testPatternMachine,
  actions: selfTestActions,
  // A strip keeps its look through a stop or a reload, but must not keep a test pattern.
  start: (responder) => () => {
    const { strip, frame } = responder.state;
    if (testOf(responder).pattern) strip.show(drawLevels(frame, responder.levels));
  },
  check({ settings, options: { chip, order, white_from_rgb, strip, first_pixel, width } }) {
    if (!PIXEL_CHIPS.includes(settings.chip)) return { key: "chip", problem: `"${settings.chip}" is not a known chip` };
    if (strip !== undefined && settings.chip !== chip)
      return { key: "chip", problem: `a segment's chip is that of its whole strip, ${chip}` };
    if (width !== undefined && settings.pixels % width !== 0)
      return { key: "width", problem: `${settings.pixels} pixels do not make whole rows of ${width}` };
    if (white_from_rgb && slotsPerPixel(chip) < 4) return { key: "white_from_rgb", problem: `${chip} has no white` };
    if (first_pixel !== undefined && strip === undefined)
      return { key: "first_pixel", problem: 'it is for a segment; name the wire too, such as strip = "a"' };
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
  output(responder, levels) {
    const { identify } = responder;
    const { strip, frame } = responder.state;
    const { pattern, step } = testOf(responder);
    if (identify !== "off") frame.fill(identify === "lit" ? 255 : 0);
    else if (pattern) drawPattern(frame, slotsPerColour(responder), pattern, step);
    else drawLevels(frame, levels);
    strip.show(frame);
    return frame;
  },
});
