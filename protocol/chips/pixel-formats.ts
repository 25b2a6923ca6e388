import { readU8 } from "../../base/bytes.ts";
import { MAX_SPEED_HZ, MIN_SPEED_HZ, type PixelChip, type StripConfig } from "./config.ts";

/** How a chip wants its colours on the wire. `colours` are always in wire order, one byte each. */
export interface PixelFormat {
  order: string;
  speedHz: { usual: number; min: number; max: number };
  /** A chip with a clock line does not mind a pause, so its frame may be split into several messages. */
  clocked: boolean;
  /** How long the clock must rest after a frame. */
  latchUs: number;
  /** A frame is `head` zeros, `bytesPerPixel` for each pixel, and `tail` zeros. */
  head: number;
  bytesPerPixel: number;
  tail(pixels: number, speedHz: number): number;
  /** Zeros that must go before the first frame. For later frames, the tail of the one before does their work. */
  primer?(pixels: number): number;
  write(colours: Uint8Array, body: Uint8Array): void;
  /** With `byteGap`, the controller held the data line low for one clock after each byte. */
  read(body: Uint8Array, colours: Uint8Array, byteGap: boolean): void;
}

const clocked = (usual: number) => ({
  clocked: true,
  latchUs: 0,
  head: 0,
  speedHz: { usual, min: MIN_SPEED_HZ, max: MAX_SPEED_HZ },
});

const ws2801: PixelFormat = {
  ...clocked(1_000_000),
  order: "rgb",
  latchUs: 500,
  bytesPerPixel: 3,
  tail: () => 0,
  write: (colours, body) => body.set(colours),
  read: (body, colours) => colours.set(body),
};

/** Seven bits a colour, below a set top bit. Each zero byte readies 32 pixels for the next frame. */
const lpd8806: PixelFormat = {
  ...clocked(2_000_000),
  order: "grb",
  bytesPerPixel: 3,
  primer: (pixels) => Math.ceil(pixels / 32),
  tail: (pixels) => Math.ceil(pixels / 32),
  write(colours, body) {
    for (let at = 0; at < colours.length; at++) body[at] = 0x80 | (readU8(colours, at) >> 1);
  },
  read(body, colours) {
    colours.set(body.map((byte) => (byte << 1) | ((byte >> 6) & 1)));
  },
};

/** After 32 zero bits, each pixel is a lead byte and three colours. A pixel with a wrong lead byte reads as dark. */
function withLeadByte(lead: (first: number, second: number, third: number) => number) {
  return {
    order: "bgr",
    head: 4,
    bytesPerPixel: 4,
    write(colours: Uint8Array, body: Uint8Array) {
      for (let from = 0, to = 0; from < colours.length; from += 3, to += 4) {
        const first = readU8(colours, from);
        const second = readU8(colours, from + 1);
        const third = readU8(colours, from + 2);
        body[to] = lead(first, second, third);
        body[to + 1] = first;
        body[to + 2] = second;
        body[to + 3] = third;
      }
    },
    read(body: Uint8Array, colours: Uint8Array) {
      for (let from = 0, to = 0; to < colours.length; from += 4, to += 3) {
        const pixel = body.subarray(from + 1, from + 4);
        if (body[from] === lead(readU8(pixel, 0), readU8(pixel, 1), readU8(pixel, 2))) colours.set(pixel, to);
      }
    },
  };
}

/** The lead byte is two set bits, then the top two bits of each colour, inverted. */
const p9813: PixelFormat = {
  ...clocked(1_000_000),
  ...withLeadByte((blue, green, red) => 0xff ^ (((blue >> 6) << 4) | ((green >> 6) << 2) | (red >> 6))),
  tail: () => 8,
};

/**
 * Each pixel delays the data by half a clock, and an SK9822 shows it only after 32 more zero bits.
 * The tail is zeros because ones would light a further pixel.
 */
const apa102: PixelFormat = {
  ...clocked(4_000_000),
  ...withLeadByte(() => 0xff),
  tail: (pixels) => 4 + Math.ceil(pixels / 16),
};

/** Long enough for the later WS2812B and WS2811, which need 280 µs where the first ones needed 50. */
const RESET_US = 300;

/** A chip with no clock line reads pulse widths, which are drawn with several SPI bits for each of its own. */
function pulseWidthFormat(order: string, zero: string, one: string, speedHz: PixelFormat["speedHz"]): PixelFormat {
  const width = zero.length;
  const patterns = Uint32Array.from({ length: 256 }, (_, value) => {
    const bits = [...value.toString(2).padStart(8, "0")];
    return Number.parseInt(bits.map((bit) => (bit === "1" ? one : zero)).join(""), 2);
  });
  return {
    order,
    speedHz,
    clocked: false,
    latchUs: 0,
    // Some controllers stretch the first bit of a message, which must therefore not be a pulse.
    head: 1,
    bytesPerPixel: width * order.length,
    tail: (_, hz) => Math.ceil((RESET_US * hz) / 8e6),
    write(colours, body) {
      for (let from = 0, to = 0; from < colours.length; from++) {
        const pattern = patterns[readU8(colours, from)] ?? 0;
        for (let shift = 8 * (width - 1); shift >= 0; shift -= 8) body[to++] = pattern >>> shift;
      }
    },
    read: readPulses,
  };
}

/** Reads as the chip does: each pulse is a bit, and is a 1 if it lasts more than one SPI bit. */
function readPulses(body: Uint8Array, colours: Uint8Array, byteGap: boolean): void {
  const clocksPerByte = byteGap ? 9 : 8;
  let width = 0;
  let bit = 0;
  for (const byte of body) {
    for (let clock = 0; clock < clocksPerByte; clock++) {
      if (byte & (0x80 >> clock)) width++;
      else if (width > 0) {
        if (width > 1) colours[bit >> 3] = readU8(colours, bit >> 3) | (0x80 >> (bit & 7));
        bit++;
        width = 0;
      }
    }
  }
}

const FOUR_BIT_SPEED = { usual: 3_200_000, min: 2_900_000, max: 3_500_000 };

export const PIXEL_FORMATS: Record<PixelChip, PixelFormat> = {
  ws2801,
  lpd8806,
  p9813,
  apa102,
  sk9822: apa102,
  ws2812: pulseWidthFormat("grb", "1000", "1110", { usual: 3_200_000, min: 3_160_000, max: 3_330_000 }),
  ws2811: pulseWidthFormat("rgb", "1000", "1100", FOUR_BIT_SPEED),
  sk6812: pulseWidthFormat("grbw", "1000", "1100", FOUR_BIT_SPEED),
};

const THREE_BIT_SPEED = { usual: 2_400_000, min: 2_150_000, max: 2_850_000 };

/**
 * Formats that take a quarter less room, at a lower speed. Their symbols straddle bytes, so they give wrong colours on a
 * controller that pauses after each byte, as a Raspberry Pi 4's does.
 */
export const THREE_BIT_FORMATS: Partial<Record<PixelChip, PixelFormat>> = {
  ws2812: pulseWidthFormat("grb", "100", "110", THREE_BIT_SPEED),
};

/** The format of a strip. A speed that only suits three-bit symbols chooses them. */
export function formatOf({ chip, speedHz }: Pick<StripConfig, "chip" | "speedHz">): PixelFormat {
  const threeBit = THREE_BIT_FORMATS[chip];
  return threeBit && speedHz !== undefined && speedHz <= threeBit.speedHz.max ? threeBit : PIXEL_FORMATS[chip];
}
