import { closest, distance } from "fastest-levenshtein";

/** The known name that was most likely meant, in any letter case, if one is close enough. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const wanted = typed.toLowerCase().slice(0, 64);
  const lowered = known.map((name) => name.toLowerCase());
  const best = closest(wanted, lowered);
  const isClose = distance(wanted, best) <= Math.max(2, wanted.length / 3);
  const match = isClose
    ? best
    : lowered.find((name) => wanted.length > 2 && (name.includes(wanted) || wanted.startsWith(name)));
  return match === undefined ? undefined : known[lowered.indexOf(match)];
}

/** A sentence to append to an error, or nothing. */
export function didYouMean(typed: string, known: readonly string[]): string {
  const name = nearest(typed, known);
  return name === undefined ? "" : ` Did you mean "${name}"?`;
}
