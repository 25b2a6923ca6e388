import type { Span } from "../../base/dmx.ts";
import { FootlightError } from "../../base/error.ts";
import { ITEMS_PER_CLOCK_READ, inSlices } from "../../base/slices.ts";
import type { FixtureFadersOrder, Output } from "../../workers/web/messages.ts";
import type { ControlLayer } from "../universes/levels/layers.ts";
import type { Levels } from "../universes/levels/levels.ts";
import { DEFAULT_PRIORITY } from "../universes/levels/types.ts";
import { FADERS } from "./faders.ts";

/** A fixture as it is patched now. */
export interface FadedFixture {
  id: string;
  spans: readonly Span[];
  /** For a strip: 3, or 4 with white. */
  slotsPerColour?: number | undefined;
}

/** Where each fixture was when its faders were last moved. Like the faders, this outlasts the page's server. */
const placesByLevels = new WeakMap<Levels, Map<string, readonly Span[]>>();
/** For each slot, the fixture whose fader set it last. */
const ownersByLayer = new WeakMap<ControlLayer, (string | undefined)[]>();

const slotsOf = ({ offset, length }: Span) => Array.from({ length }, (_, at) => offset + at);
const weighUniverse = () => ITEMS_PER_CLOCK_READ;

/** On a strip with white, the white LED gives the part that red, green and blue have in common. */
function pixelOf(colour: string, slotsPerColour: number): number[] {
  const rgb = [...Uint8Array.fromHex(colour)];
  const white = Math.min(...rgb);
  return slotsPerColour === 3 ? rgb : [...rgb.map((level) => level - white), white];
}

/** Checks an order, and gives its level, if it has one, for each offset from the fixture's first slot. */
function levelsFor({ id, spans, slotsPerColour }: FadedFixture, order: FixtureFadersOrder) {
  const count = spans.reduce((sum, { length }) => sum + length, 0);
  if (count === 0) throw new FootlightError("bad-argument", `${id} is not patched to any slot`);
  if ("colour" in order) {
    if (!slotsPerColour) throw new FootlightError("bad-argument", `${id} is not a pixel strip, so give it levels`);
    const pixel = pixelOf(order.colour, slotsPerColour);
    return (offset: number) => pixel[offset % pixel.length];
  }
  const beyond = Object.keys(order.levels ?? {}).find((slot) => Number(slot) > count);
  if (beyond) throw new FootlightError("bad-argument", `${id} has no slot ${beyond}: its last is ${count}`);
  return (offset: number) => order.levels?.[offset + 1];
}

/** Sets the page's faders, and remembers which fixture each was set for, so that one fixture can be released alone. */
export class FixtureFaders {
  readonly #places: Map<string, readonly Span[]>;
  #lastOrder: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(private readonly levels: Levels) {
    this.#places = placesByLevels.getOrInsertComputed(levels, () => new Map());
  }

  /** Slots are counted from 0. With no `owner` they are the universe's own faders. */
  setSlots(universe: number, changes: readonly (readonly [slot: number, level: number])[], owner?: string): void {
    this.levels.setControl(universe, FADERS, DEFAULT_PRIORITY, changes);
    const layer = this.levels.controlLayer(universe, FADERS);
    const owners = layer ? ownersByLayer.getOrInsert(layer, []) : [];
    for (const [slot] of changes) owners[slot] = owner;
  }

  /** `find` is called when the order's turn comes. If the fixture has moved, its old slots are released first. */
  set(find: () => FadedFixture, order: FixtureFadersOrder): Promise<void> {
    return this.#inTurn(async () => {
      const fixture = find();
      const { id, spans } = fixture;
      const levelAt = levelsFor(fixture, order);
      if (this.#hasMoved(fixture)) await this.#release(id);
      this.#places.set(id, spans);
      let offset = 0;
      const setSpan = (span: Span) => {
        const changes: [number, number][] = [];
        for (const slot of slotsOf(span)) {
          const level = levelAt(offset++);
          if (level !== undefined) changes.push([slot, level]);
        }
        // A reload may take the page or the universe away between two slices.
        if (changes.length > 0 && !this.#isClosed && this.levels.isFollowed(span.universe))
          this.setSlots(span.universe, changes, id);
      };
      await inSlices(spans, setSpan, weighUniverse);
    });
  }

  /** Releases the slots that were set for the fixture, wherever it is now. */
  release(id: string): Promise<void> {
    return this.#inTurn(() => this.#release(id));
  }

  has(id: string): boolean {
    return this.#places.has(id);
  }

  /** What the fixture's faders hold in its first universe, or for a strip in its first pixel. */
  read(fixture: FadedFixture): Pick<Output, "faders"> {
    const { id, slotsPerColour } = fixture;
    const place = this.#places.get(id) ?? [];
    const [first] = place;
    if (!first || !place.some((span) => this.#heldBy(id, span).length > 0)) return {};
    if (this.#hasMoved(fixture)) return { faders: { levels: {}, hasMoved: true } };
    const set = this.levels.controlLevels(first.universe, FADERS);
    const held = this.#heldBy(id, { ...first, length: Math.min(first.length, slotsPerColour ?? first.length) });
    return { faders: { levels: Object.fromEntries(held.map((slot) => [slot - first.offset + 1, set?.[slot] ?? 0])) } };
  }

  close(): void {
    this.#isClosed = true;
  }

  /** A long strip takes several slices, in which another order must not overtake it. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#lastOrder.then(work);
    this.#lastOrder = done.catch(() => {});
    return done;
  }

  #hasMoved({ id, spans }: FadedFixture): boolean {
    return !Bun.deepEquals(this.#places.get(id) ?? spans, spans);
  }

  #heldBy(id: string, span: Span): number[] {
    const layer = this.levels.controlLayer(span.universe, FADERS);
    const owners = layer && ownersByLayer.get(layer);
    return owners ? slotsOf(span).filter((slot) => owners[slot] === id && layer.changedIn[slot]) : [];
  }

  async #release(id: string): Promise<void> {
    const releaseSpan = (span: Span) => {
      const held = this.#heldBy(id, span);
      const claimed = this.levels.controlLayer(span.universe, FADERS)?.changedIn.filter(Boolean).length ?? 0;
      const changes = held.map((slot) => [slot, undefined] as const);
      if (held.length === claimed) this.levels.releaseControl(FADERS, span.universe);
      else this.levels.setControl(span.universe, FADERS, DEFAULT_PRIORITY, changes);
    };
    await inSlices(this.#places.get(id) ?? [], releaseSpan, weighUniverse);
    this.#places.delete(id);
  }
}
