// Who has which slots, and where fixtures would go if they were addressed in a row.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import type { Fixture } from "../../workers/web/messages.ts";
import { nameOf } from "../parts/text.ts";

/** The DMX address that the text is, if it is one. */
export function addressIn(text: string): number | undefined {
  const address = /^\s*\d+\s*$/.test(text) ? Number(text) : 0;
  return address >= 1 && address <= UNIVERSE_SIZE ? address : undefined;
}

/** Its own universe, and those that it runs on into. */
export const universesOf = ({ universe, slots }: Fixture): number[] =>
  Array.from({ length: Math.max(1, slots.length) }, (_, at) => universe + at);

/** One of the gateway's own strips. A real fixture may give any name as its model. */
export const isStrip = ({ model, real }: Fixture): boolean => model === "pixels" && !real;

/** The real fixtures among these, in their order. */
export const uidsOf = (fixtures: readonly Fixture[]): string[] =>
  fixtures.flatMap(({ id, real, lost }) => (real && !lost && !id.includes("/") ? id : []));

/** A load-in task moves a fixture with all its sub-devices, so this leaves out one of which `chosen` lacks any. */
export function wholeUidsOf(chosen: readonly Fixture[], rig: readonly Fixture[]): string[] {
  const ids = new Set(chosen.map(({ id }) => id));
  const partial = new Set(rig.flatMap(({ id }) => (ids.has(id) ? [] : id.replace(/\/.*/, ""))));
  return uidsOf(chosen).filter((uid) => !partial.has(uid));
}

/** The fixtures that follow each of a universe's slots. */
export function ownersOf(fixtures: readonly Fixture[], universe: number): Fixture[][] {
  const owners = Array.from({ length: UNIVERSE_SIZE }, (): Fixture[] => []);
  for (const fixture of fixtures) {
    const length = fixture.unpatched || fixture.lost ? 0 : (fixture.slots[universe - fixture.universe] ?? 0);
    const first = fixture.universe === universe ? fixture.address - 1 : 0;
    for (let at = first; at < first + length; at++) owners[at]?.push(fixture);
  }
  return owners;
}

export interface Placement {
  fixture: Fixture;
  address: number;
  last: number;
}

/**
 * Addresses from `first` on, with `gap` free slots between fixtures, or in words why they do not fit. RDM cannot move
 * a fixture to another universe, so each universe has a row of its own. Those that are lost or have no slots are left out.
 */
export function planRow(fixtures: readonly Fixture[], first: number, gap: number): Placement[] | string {
  const next = new Map<number, number>();
  const plan: Placement[] = [];
  for (const fixture of fixtures) {
    const { universe, slots } = fixture;
    if (!slots[0] || fixture.lost) continue;
    const address = next.get(universe) ?? first;
    const last = address + slots.reduce((sum, count) => sum + count) - 1;
    if (last > UNIVERSE_SIZE)
      return `${nameOf(fixture)} (${fixture.id}) would end at slot ${last}, and universe ${universe} ends at ${UNIVERSE_SIZE}.`;
    plan.push({ fixture, address, last });
    next.set(universe, last + 1 + gap);
  }
  return plan;
}

/** The fixtures outside a plan whose slots it would take. */
export function inTheWayOf(plan: readonly Placement[], rig: readonly Fixture[]): Fixture[] {
  const moved = new Set(plan.map(({ fixture }) => fixture.id));
  const others = rig.filter(({ id }) => !moved.has(id));
  const found = [...Map.groupBy(plan, ({ fixture }) => fixture.universe)].flatMap(([universe, placements]) => {
    const owners = ownersOf(others, universe);
    return placements.flatMap(({ address, last }) => owners.slice(address - 1, last).flat());
  });
  return [...new Set(found)];
}
