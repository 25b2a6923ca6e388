export const PIXEL_CHIPS = ["ws2801", "lpd8806", "p9813", "apa102", "sk9822", "ws2812", "ws2811", "sk6812"] as const;
export const INPUT_CHIPS = ["mcp23s08", "mcp23s17"] as const;
export type PixelChip = (typeof PIXEL_CHIPS)[number];
export type InputChip = (typeof INPUT_CHIPS)[number];

/** Slots that one pixel takes: R, G, B, and W on an RGBW chip. */
export const slotsPerPixel = (chip: PixelChip): 3 | 4 => (chip === "sk6812" ? 4 : 3);

export const SIMULATED = "simulated";

export interface SpiTarget {
  /** A spidev path, or "simulated". */
  spi: string;
  /** Absent: a speed that is safe for the chip. */
  speedHz?: number;
}

export interface StripConfig extends SpiTarget {
  chip: PixelChip;
  pixels: number;
  /** The order on the wire, such as "grb". Absent: the chip's usual one. */
  order?: string;
  reverse?: boolean;
  /** Neighbouring pixels that show one colour; a frame then holds `ceil(pixels / group)` colours. */
  group?: number;
  /** Makes it a matrix this wide, whose frames come row by row from the top left. */
  width?: number;
  /** Whether every second run of a matrix's wire goes backwards. */
  serpentine?: boolean;
  /** Where the wire enters a matrix, seen from the front. */
  startCorner?: "top-left" | "top-right" | "bottom-left" | "bottom-right";
  /** What a matrix's wire runs along. */
  direction?: "rows" | "columns";
  /** Dark pixels on the wire before the first of `pixels`. */
  nullPixels?: number;
  /** Frames have no W. It is the least of R, G and B, which either lose that much or stay as they are. */
  whiteFromRgb?: "subtract" | "add";
  /** Makes it a segment of the wire that all strips with this name and `spi` share. */
  strip?: string;
  /** Where on the wire it begins, counted from 1. */
  firstPixel?: number;
  gamma?: number;
  /** 0 to 1. */
  brightness?: number;
  /** Frames that would draw more are dimmed evenly. */
  maxCurrentMa?: number;
  /** What one colour of one pixel draws at full. */
  channelCurrentMa?: number;
}

export interface InputsConfig extends SpiTarget {
  chip: InputChip;
  /** The level of the chip's address pins. */
  hardwareAddress?: number;
  /** Masks: bit N is pin N. */
  pullUps?: number;
  invert?: number;
  scanMs?: number;
  debounceMs?: number;
}

export interface SpiDeviceConfig extends SpiTarget {
  mode?: 0 | 1 | 2 | 3;
}

/** Why a config cannot work, and the key of the config file that is to blame. */
export interface KeyProblem {
  key: string;
  problem: string;
}

/** Refuses a value that is given but is not in the range. */
export function outOfRange(key: string, value: number | undefined, min: number, max: number): KeyProblem | undefined {
  if (value === undefined || (value >= min && value <= max)) return undefined;
  return { key, problem: `${value} is not between ${min} and ${max}` };
}

export function notWholeInRange(
  key: string,
  value: number | undefined,
  min: number,
  max: number,
): KeyProblem | undefined {
  if (value === undefined || Number.isInteger(value)) return outOfRange(key, value, min, max);
  return { key, problem: `${value} is not a whole number` };
}

export const MIN_SPEED_HZ = 1000;
export const MAX_SPEED_HZ = 125_000_000;
export const DEFAULT_SPEED_HZ = 1_000_000;

export const spiDeviceProblem = ({ speedHz, mode }: SpiDeviceConfig): KeyProblem | undefined =>
  notWholeInRange("speed_hz", speedHz, MIN_SPEED_HZ, MAX_SPEED_HZ) ?? notWholeInRange("mode", mode, 0, 3);
