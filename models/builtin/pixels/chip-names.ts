import type { StripConfig } from "../../api/index.ts";

type Chip = StripConfig["chip"];

export const PIXEL_TYPE_PID = 0x8005;

/** The values of PIXEL_TYPE. The first four are numbered as Ja Rule's are. */
export const CHIP_CODES = {
  lpd8806: 1,
  ws2801: 2,
  p9813: 3,
  apa102: 4,
  sk9822: 5,
  ws2812: 6,
  ws2811: 7,
  sk6812: 8,
} satisfies Record<Chip, number>;

/** Names under which strips are sold, and the chip whose signal each takes. */
export const SOLD_AS: Readonly<Record<string, Chip>> = {
  ws2812b: "ws2812",
  ws2813: "ws2812",
  ws2815: "ws2812",
  neopixel: "ws2812",
  apa102c: "apa102",
  dotstar: "apa102",
  sk6812rgbw: "sk6812",
};

/** Every name of a chip with its code, each chip's own name first. */
export const CODES_BY_NAME: Readonly<Record<string, number>> = {
  ...CHIP_CODES,
  ...Object.fromEntries(Object.entries(SOLD_AS).map(([name, chip]) => [name, CHIP_CODES[chip]])),
};

/** Takes any letter case, and spaces or dashes within, as in "SK6812 RGBW". */
export function chipNamed(typed: string): Chip | undefined {
  const name = typed.toLowerCase().replace(/[\s_-]/g, "");
  if (Object.hasOwn(CHIP_CODES, name)) return name as Chip;
  return Object.hasOwn(SOLD_AS, name) ? SOLD_AS[name] : undefined;
}
