// Where each colour of a frame lies along the wire.
import { type KeyProblem, notWholeInRange, type StripConfig, slotsPerPixel } from "./config.ts";

type Layout = Pick<StripConfig, "pixels" | "width" | "serpentine" | "startCorner" | "direction" | "reverse">;

/** Slots that one colour takes in a frame: R, G, B, and W unless that is made from them. */
export const slotsPerColour = ({ chip, whiteFromRgb }: Pick<StripConfig, "chip" | "whiteFromRgb">): 3 | 4 =>
  whiteFromRgb ? 3 : slotsPerPixel(chip);

/** The pixels on the wire before the first that shows anything. */
export const pixelsBefore = ({ firstPixel = 1, nullPixels = 0 }: StripConfig): number => firstPixel - 1 + nullPixels;

/** The length of the wire, as far as this config's last pixel. */
export const wirePixels = (config: StripConfig): number => pixelsBefore(config) + config.pixels;

/**
 * Which pixel of the picture a pixel along the wire shows. Both count from 0, the picture row by row from the top left.
 * @example
 * pictureIndex({ pixels: 6, width: 3, serpentine: true }, 3); // 5: the second row runs back from the right
 */
export function pictureIndex(layout: Layout, alongWire: number): number {
  const { pixels, width = pixels, serpentine, startCorner = "top-left", direction, reverse } = layout;
  const height = pixels / width;
  const at = reverse ? pixels - 1 - alongWire : alongWire;
  const runLength = direction === "columns" ? height : width;
  const run = Math.floor(at / runLength);
  const inRun = serpentine && run % 2 === 1 ? runLength - 1 - (at % runLength) : at % runLength;
  const across = direction === "columns" ? run : inRun;
  const down = direction === "columns" ? inRun : run;
  const column = startCorner.endsWith("right") ? width - 1 - across : across;
  const row = startCorner.startsWith("bottom") ? height - 1 - down : down;
  return row * width + column;
}

/** Why the pixels cannot be laid out as the config says, if so. */
export function layoutProblem(config: StripConfig): KeyProblem | undefined {
  const { pixels, width, group = 1, serpentine, startCorner = "top-left", direction = "rows" } = config;
  if (width === undefined) {
    const isMatrix = serpentine || startCorner !== "top-left" || direction !== "rows";
    const problem =
      "missing; serpentine, start_corner and direction describe a matrix, which needs its width in pixels";
    return isMatrix ? { key: "width", problem } : undefined;
  }
  const outside = notWholeInRange("width", width, 1, pixels);
  if (outside) return outside;
  if (pixels % width !== 0) return { key: "width", problem: `${pixels} pixels do not make whole rows of ${width}` };
  if (width % group !== 0) return { key: "group", problem: `rows of ${width} do not make whole groups of ${group}` };
  return undefined;
}
