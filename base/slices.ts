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

export const REST_MS = 1;
/** A broadcast or a change of signal for more responders than this sleeps between slices, as a reload does. */
export const REST_ABOVE_RESPONDERS = 5000;
let restsAskedFor = 0;

/**
 * Until it is disposed of, long loops sleep between slices, and take about three times as long. On few cores, a thread
 * that never sleeps waits its turn behind the JIT compiler and the garbage collector, and packets wait with it.
 */
export function restBetweenSlices(): Disposable {
  restsAskedFor++;
  return { [Symbol.dispose]: () => void restsAskedFor-- };
}

/** Whether a show is running that the work in hand must give way to. */
export const isResting = (): boolean => restsAskedFor > 0;

/**
 * Paces a long loop.
 * @example
 * const pacer = new SlicePacer();
 * for (const table of tables) {
 *   if (pacer.isDue()) await pacer.pause();
 *   await check(table);
 * }
 */
export class SlicePacer {
  #end = performance.now() + SLICE_MS;
  #sinceClockRead = 0;

  /** Whether to pause before the next item. One that is as much work as several says so by its `weight`. */
  isDue(weight = 1): boolean {
    const done = this.#sinceClockRead;
    this.#sinceClockRead = (done < ITEMS_PER_CLOCK_READ ? done : 0) + weight;
    return done >= ITEMS_PER_CLOCK_READ && performance.now() > this.#end;
  }

  async pause(): Promise<void> {
    await (restsAskedFor > 0 ? new Promise((resolve) => setTimeout(resolve, REST_MS)) : nextTurn());
    this.#end = performance.now() + SLICE_MS;
  }
}

/** Visits every item, yielding to the event loop between slices. The first slice runs before this returns. */
export async function inSlices<Item>(
  items: Iterable<Item>,
  visit: (item: Item) => void,
  weigh?: (item: Item) => number,
): Promise<void> {
  const pacer = new SlicePacer();
  for (const item of items) {
    if (pacer.isDue(weigh?.(item))) await pacer.pause();
    visit(item);
  }
}
