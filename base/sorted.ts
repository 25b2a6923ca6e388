/** The first place whose value is at least `wanted`. */
export function lowerBound(sorted: readonly number[], wanted: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const includesSorted = (sorted: readonly number[], wanted: number): boolean =>
  sorted[lowerBound(sorted, wanted)] === wanted;
