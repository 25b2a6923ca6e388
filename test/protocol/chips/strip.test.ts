import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { PIXEL_CHIPS, slotsPerPixel } from "../../../protocol/chips/config.ts";
import { PIXEL_FORMATS, THREE_BIT_FORMATS } from "../../../protocol/chips/pixel-formats.ts";
import { sharedBusWarnings } from "../../../protocol/chips/sharing.ts";
import { decodeStrip, fitToBus, StripEncoder, stripProblem } from "../../../protocol/chips/strip.ts";

const SLOTS = [255, 0, 0, 1, 128, 254, 16, 32, 64];
const strip = (chip, more = {}) => ({ spi: "simulated", chip, pixels: 3, ...more });
const encode = (config, slots = SLOTS) => new StripEncoder(config).encode(Uint8Array.from(slots));

test.each([
  ["ws2801", "ff0000 0180fe 102040"],
  ["lpd8806", "80ff80 c080ff 9088a0 00"],
  ["p9813", "00000000 fc0000ff c7fe8001 ef402010 0000000000000000"],
  ["apa102", "00000000 ff0000ff fffe8001 ff402010 00 00000000"],
  ["sk9822", "00000000 ff0000ff fffe8001 ff402010 00 00000000"],
])("%s gets the bytes that OLA 0.10.9 sends, but for a longer APA102 tail", (chip, hex) => {
  expect(encode(strip(chip)).toHex()).toBe(hex.replaceAll(" ", ""));
});

test("an APA102 tail is zeros: 32 bits and half a bit a pixel", () => {
  const tail = encode(strip("apa102", { pixels: 240 }), Array(720).fill(255)).subarray(4 + 240 * 4);
  expect(tail).toEqual(new Uint8Array((32 + 120) / 8));
});

// The datasheets' times in nanoseconds, each ±150: high then low for a 0, and for a 1.
describe.each([
  ["ws2812", [400, 850], [800, 450], "00ff00"],
  ["ws2811", [250, 1000], [600, 650], "ff0000"],
  ["sk6812", [300, 900], [600, 600], "00ff00a5"],
])("%s", (chip, zero, one, onWire) => {
  const speeds = [PIXEL_FORMATS, THREE_BIT_FORMATS].flatMap((formats) => Object.values(formats[chip]?.speedHz ?? {}));
  test.each(speeds)("keeps its timings at %d Hz", (speedHz) => {
    const wire = encode(strip(chip, { pixels: 1, speedHz }), [255, 0, 0, 0xa5]);
    const line = [...wire].map((byte) => byte.toString(2).padStart(8, "0")).join("");
    const pulses = [...line.matchAll(/(1+)(0+)/g)].map(([, high, low]) =>
      [high, low].map((run) => (run.length * 1e9) / speedHz),
    );
    const near = (time, nominal) => Math.abs(time - nominal) <= 150;
    const bits = pulses.map(([high, low], at) =>
      [zero, one].findIndex(([h, l]) => near(high, h) && (at === pulses.length - 1 ? low > 280_000 : near(low, l))),
    );
    expect(line[0]).toBe("0");
    expect(bits.join("")).toBe(BigInt(`0x1${onWire}`).toString(2).slice(1));
  });
});

test("a pause after each byte spoils three-bit symbols, and no chip's default ones", () => {
  const shown = (config, slots) => [...decodeStrip(config, encode(config, slots), true)];
  expect(shown(strip("ws2812", { pixels: 1, speedHz: 2.4e6 }), [255, 0, 0])).toEqual([249, 0, 128]);
  const levels = Array.from({ length: 264 }, (_, at) => at & 255);
  for (const chip of ["ws2812", "ws2811", "sk6812"])
    expect(shown(strip(chip, { pixels: 264 / slotsPerPixel(chip) }), levels)).toEqual(levels);
});

test.each([
  [{ pixels: 331 }, 4093],
  [{ pixels: 332 }, 3079],
  [{ pixels: 445 }, 4096],
  [{ pixels: 10, speedHz: 2_400_000 }, 181],
  [{ pixels: 10, speedHz: 3_200_000 }, 241],
])("a WS2812 strip with %j runs in 4,096 bytes, with a frame of %d", (options, bytes) => {
  expect(stripProblem(strip("ws2812", options), 4096)).toBeUndefined();
  expect(encode(fitToBus(strip("ws2812", options), 4096))).toHaveLength(bytes);
});

test.each([
  [{ order: "BRG" }, [0, 255, 0, 254, 1, 128, 64, 16, 32]],
  [{ reverse: true }, [16, 32, 64, 1, 128, 254, 255, 0, 0]],
  [{ group: 2 }, [255, 0, 0, 255, 0, 0, 1, 128, 254]],
  [{ group: 2, reverse: true }, [1, 128, 254, 255, 0, 0, 255, 0, 0]],
  [{ gamma: 2 }, [255, 0, 0, 0, 64, 253, 1, 4, 16]],
  [{ brightness: 0.5 }, [128, 0, 0, 1, 64, 127, 8, 16, 32]],
  [{ maxCurrentMa: 60 }, SLOTS],
  [{ maxCurrentMa: 375, channelCurrentMa: 255 }, [127, 0, 0, 0, 64, 127, 8, 16, 32]],
])("%j", (options, expected) => {
  expect([...encode(strip("ws2801", options))]).toEqual(expected);
});

test("every chip's decoder undoes its encoder, whatever the frame's length", () => {
  const orders = fc.constantFrom(undefined, "rgb", "gbr", "brg");
  const property = fc.property(fc.constantFrom(...PIXEL_CHIPS), orders, fc.uint8Array(), (chip, order, frame) => {
    const config = strip(chip, { order, pixels: 2 });
    const kept = (level) => (chip === "lpd8806" ? level >> 1 : level);
    const expected = Uint8Array.from({ length: 2 * slotsPerPixel(chip) }, (_, at) => frame[at] ?? 0);
    expect(decodeStrip(config, encode(config, frame)).map(kept)).toEqual(expected.map(kept));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  [strip("ws2812", { pixels: 500 }), "pixels", "spidev.bufsiz=8192"],
  [strip("ws2812", { pixels: 400, speedHz: 3.2e6 }), "pixels", "spidev.bufsiz=8192"],
  [
    strip("ws2812", { speedHz: 8e6 }),
    "speed_hz",
    "between 2150000 and 2850000 or between 3160000 and 3330000, as ws2812 needs",
  ],
  [strip("apa102", { order: "rgbw" }), "order", 'each letter of "rgb" once'],
  [strip("apa102", { pixels: 1.5 }), "pixels", "not a whole number"],
  [strip("apa102", { brightness: Number.NaN }), "brightness", "between 0 and 1"],
  [strip("toString"), "chip", "not a pixel chip"],
])("refuses %j", (config, key, problem) => {
  expect(stripProblem(config, 4096)).toEqual({ key, problem: expect.stringContaining(problem) });
});

test("a strip that shares a real bus is warned of; expanders and simulated devices are not", () => {
  const user = (name, spi, chip) => ({ name, spi, chip });
  const warnings = sharedBusWarnings([
    user("cyc", "/dev/spidev0.0", "apa102"),
    user("panel", "/dev/spidev0.1", "mcp23s08"),
    user("left", "/dev/spidev1.0", "mcp23s17"),
    user("right", "/dev/spidev1.0", "mcp23s17"),
    user("alone", "/dev/spidev10.0", "ws2812"),
    user("a", "simulated", "ws2801"),
    user("b", "simulated", "ws2801"),
  ]);
  expect(warnings).toEqual([expect.stringContaining("cyc (/dev/spidev0.0) shares spi0 with panel (/dev/spidev0.1)")]);
});
