/** The longest that work over many responders may keep the dispatch thread before packets get their turn. */
export const SLICE_MS = 0.5;
export const ITEMS_PER_CLOCK_READ = 8;

export const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Visits items until the slice is used up, and returns the index at which to go on. */
export function runSlice<Item>(items: readonly Item[], from: number, visit: (item: Item) => void): number {
  const end = performance.now() + SLICE_MS;
  let at = from;
  while (at < items.length) {
    visit(items[at++] as Item);
    if ((at - from) % ITEMS_PER_CLOCK_READ === 0 && performance.now() > end) break;
  }
  return at;
}

/** Visits every item, yielding to the event loop between slices. The first slice runs before this returns. */
export async function inSlices<Item>(items: readonly Item[], visit: (item: Item) => void): Promise<void> {
  for (let at = runSlice(items, 0, visit); at < items.length; at = runSlice(items, at, visit)) await nextTurn();
}
