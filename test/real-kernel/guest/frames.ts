// The bytes that each chip is to get, worked out from the datasheets' formats with none of Footlight's code.
export const hex = (bytes: ArrayLike<number>) => Uint8Array.from(bytes).toHex();

const zeros = (count: number) => "00".repeat(count);
const pixelsOf = (levels: number[]) =>
  Array.from({ length: levels.length / 3 }, (_, at) => levels.slice(at * 3, at * 3 + 3));
const inGrbOrder = (levels: number[]) => pixelsOf(levels).flatMap(([r, g, b]) => [g, r, b]);

function pulses(levels: number[], zero: string, one: string): string {
  const bitsOf = (level: number) => level.toString(2).padStart(8, "0");
  const drawn = inGrbOrder(levels).map((level) => bitsOf(level).replace(/./g, (bit) => (bit === "1" ? one : zero)));
  return drawn.map((bits) => Number.parseInt(bits, 2).toString(16)).join("");
}

export const FORMATS = {
  ws2801: { hz: 1e6, frame: hex },
  lpd8806: {
    hz: 2e6,
    frame: (levels: number[]) =>
      hex(inGrbOrder(levels).map((level) => 0x80 | (level >> 1))) + zeros(Math.ceil(levels.length / 96)),
  },
  apa102: {
    hz: 4e6,
    frame: (levels: number[]) =>
      zeros(4) +
      hex(pixelsOf(levels).flatMap(([r, g, b]) => [255, b, g, r])) +
      zeros(4 + Math.ceil(levels.length / 48)),
  },
  ws2812: { hz: 3.2e6, frame: (levels: number[]) => zeros(1) + pulses(levels, "1000", "1110") + zeros(120) },
  "ws2812 in three bits": {
    hz: 2.4e6,
    frame: (levels: number[]) => zeros(1) + pulses(levels, "100", "110") + zeros(90),
  },
};

/** Levels for a strip, which differ with the seed. */
export const look = (pixels: number, seed = 1) =>
  Array.from({ length: pixels * 3 }, (_, at) => (at * 7 + (at >> 8) + seed * 31) & 255);

/** The frame for `look(170, seed)` on an APA102, which most tests use. */
export const apa102Frame = (seed = 1) => FORMATS.apa102.frame(look(170, seed));
