import { STILL_PATTERNS, type TestPattern } from "../../../machines/test-pattern.ts";

/** Red, green, blue, and the white of a strip that has one. */
type Colour = readonly [number, number, number, number];

const RED: Colour = [255, 0, 0, 0];
const GREEN: Colour = [0, 255, 0, 0];
const BLUE: Colour = [0, 0, 255, 0];
const WHITE_LED: Colour = [0, 0, 0, 255];
const FULL: Colour = [255, 255, 255, 255];
const DIM: Colour = [64, 64, 64, 0];
const DARK: Colour = [0, 0, 0, 0];

const ORDER_CHECK = [RED, GREEN, GREEN, BLUE, BLUE, BLUE, ...Array<Colour>(4).fill(WHITE_LED), DARK, DARK];
/** A long strip has a moving pixel this often, so that all of it is seen to work within seconds. */
const CHASE_SPACING = 50;
const STEPS_EACH_IN_ALL = 50;
const IN_TURN = [...STILL_PATTERNS, "chase"] as const;

function counting(number: number): Colour {
  if (number === 1) return GREEN;
  if (number % 100 === 0) return BLUE;
  return number % 10 === 0 ? RED : DIM;
}

const COLOURS: Record<(typeof IN_TURN)[number], (pixel: number, step: number, pixels: number) => Colour> = {
  red: () => RED,
  green: () => GREEN,
  blue: () => BLUE,
  white: () => FULL,
  order: (pixel) => ORDER_CHECK[pixel % ORDER_CHECK.length] ?? DARK,
  count: (pixel) => counting(pixel + 1),
  chase(pixel, step, pixels) {
    const spacing = Math.max(2, Math.min(pixels, CHASE_SPACING));
    return pixel % spacing === step % spacing ? FULL : DARK;
  },
};

/** Fills a frame, whose pixels have 3 or 4 slots, with one step of a pattern. */
export function drawPattern(frame: Uint8Array, slots: number, pattern: TestPattern, step: number): void {
  const shown = pattern === "all" ? IN_TURN[Math.floor(step / STEPS_EACH_IN_ALL) % IN_TURN.length] : pattern;
  const colourOf = COLOURS[shown ?? "red"];
  const pixels = Math.floor(frame.length / slots);
  for (let pixel = 0, at = 0; pixel < pixels; pixel++) {
    const colour = colourOf(pixel, step, pixels);
    for (let slot = 0; slot < slots; slot++) frame[at++] = colour[slot] ?? 0;
  }
}
