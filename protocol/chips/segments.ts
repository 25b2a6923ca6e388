// Several strip configs on one wire.
import type { KeyProblem, StripConfig } from "./config.ts";
import { wirePixels } from "./pixel-map.ts";

export const MAX_SEGMENTS = 256;

/** A whole wire. With `segments`, a frame is theirs one after another, and pixels that none has are dark. */
export interface WireConfig extends StripConfig {
  segments?: readonly StripConfig[];
}

export const segmentsOf = (config: WireConfig): readonly StripConfig[] => config.segments ?? [config];

/** The wire that carries these segments, which `segmentProblem` has found to agree. */
export function wireOf({ spi, chip, speedHz, strip }: StripConfig, segments: readonly StripConfig[]): WireConfig {
  return { spi, chip, speedHz, strip, pixels: Math.max(...segments.map(wirePixels)), segments };
}

/** Why a segment cannot share a wire with another, if so. */
export function segmentProblem(config: StripConfig, other: StripConfig): KeyProblem | undefined {
  const strip = `strip ${JSON.stringify(config.strip)}`;
  const shared = [
    ["spi", config.spi, other.spi],
    ["chip", config.chip, other.chip],
    ["speed_hz", config.speedHz, other.speedHz],
  ] as const;
  for (const [key, own, theirs] of shared) {
    if (own !== theirs)
      return { key, problem: `it must be as in the other segments of ${strip}: ${theirs ?? "absent"}` };
  }
  const { firstPixel: first = 1 } = config;
  const { firstPixel: otherFirst = 1 } = other;
  if (first > wirePixels(other) || otherFirst > wirePixels(config)) return undefined;
  const taken = `${otherFirst} to ${wirePixels(other)}`;
  return {
    key: "first_pixel",
    problem: `pixels ${first} to ${wirePixels(config)} of ${strip} overlap another segment, which has ${taken}`,
  };
}
