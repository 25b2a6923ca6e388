import { FootlightError } from "./error.ts";

/** Refuses an argument that is not a whole number in the range. */
export function checkRange(name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new FootlightError("bad-argument", `${name} must be a whole number from ${min} to ${max}, not ${value}`);
}
