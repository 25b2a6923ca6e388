import { SlicedJob, type SlicedQueue } from "../../../base/slices.ts";
import type { SinkGroup } from "../frames/sink-group.ts";
import type { ShowLayer, Vacancy } from "./show-stack.ts";
import type { Universe } from "./universe.ts";

/**
 * Playback's side of the levels. A layer outlasts its universe, so a show goes on in one that a reload brings into use.
 * @example
 * layer.store(0, slots);
 * levels.shows.changed(layer);
 * levels.shows.showChanges();
 */
export class Shows extends SlicedJob {
  /** Told of each frame that a universe's consoles make, for a recording. The levels are valid during the call. */
  onConsoleFrame: ((universe: number, levels: Uint8Array) => void) | undefined;
  readonly #layers = new Map<number, readonly ShowLayer[]>();
  #changed = new Set<Universe>();
  #round: Iterator<void> | undefined;
  #isRoundDue = false;

  constructor(
    private readonly universes: ReadonlyMap<number, Universe>,
    private readonly queue: SlicedQueue,
  ) {
    super();
  }

  layersOf(universe: number): readonly ShowLayer[] {
    return this.#layers.get(universe) ?? [];
  }

  add(layer: ShowLayer): void {
    this.#set(layer, [...this.layersOf(layer.universe), layer]);
  }

  remove(layer: ShowLayer): void {
    this.#set(
      layer,
      this.layersOf(layer.universe).filter((other) => other !== layer),
    );
  }

  /** Also for a layer that has begun or ceased to show. */
  changed({ show, universe: number }: ShowLayer): void {
    const universe = this.universes.get(number);
    if (universe && (show.startedBy === "hand" || show.startedBy === universe.layers.vacancy))
      this.#changed.add(universe);
  }

  /** Gives each sink one frame with all that has changed. */
  showChanges(): void {
    if (this.#changed.size === 0) return;
    this.#isRoundDue = true;
    this.queue.add(this);
    this.queue.run();
  }

  /** Nothing while a console is heard in the universe, or no sink follows it. */
  vacancyOf(universe: number): Vacancy | undefined {
    return this.universes.get(universe)?.layers.vacancy;
  }

  /** What the consoles last sent, as far as the last slot that any has sent. It is no copy. */
  heldIn(universe: number): Uint8Array | undefined {
    return this.universes.get(universe)?.held;
  }

  /** What the universe shows, as far as the last slot that any layer has set. It is no copy. */
  lookOf(number: number): Uint8Array | undefined {
    const universe = this.universes.get(number);
    return universe?.layers.levels.subarray(0, Math.max(universe.coverage.extent, universe.layers.extent));
  }

  step(): boolean {
    this.#round ??= this.#showAll();
    if (this.#round.next().done) this.#round = undefined;
    return this.#round !== undefined || this.#isRoundDue;
  }

  *#showAll(): Generator<void> {
    const [changed, longStrips] = [this.#changed, new Set<SinkGroup>()];
    this.#changed = new Set();
    this.#isRoundDue = false;
    for (const universe of changed) {
      if (universe.composeShows())
        for (const group of universe.groups) group.assembler ? longStrips.add(group) : group.refreshShows();
      yield;
    }
    for (const group of longStrips) yield group.refreshShows();
  }

  #set(changed: ShowLayer, layers: readonly ShowLayer[]): void {
    if (layers.length > 0) this.#layers.set(changed.universe, layers);
    else this.#layers.delete(changed.universe);
    this.universes.get(changed.universe)?.layers.setShows(layers);
  }
}
