import { UNIVERSE_SIZE } from "../../base/dmx.ts";

/** Reads GDTF's and MVR's DMX address, absolute or `universe.slot`, as an absolute one from 1. 0 is no address. */
export function parseDmxAddress(text: string): number | undefined {
  const [, first, second] = /^\+?(\d{1,9})(?:\.(\d{1,3}))?$/.exec(text.trim()) ?? [];
  if (first === undefined) return undefined;
  if (second === undefined) return Number(first);
  const [universe, slot] = [Number(first), Number(second)];
  if (universe === 0 && slot === 0) return 0;
  return universe >= 1 && slot >= 1 && slot <= UNIVERSE_SIZE ? (universe - 1) * UNIVERSE_SIZE + slot : undefined;
}
