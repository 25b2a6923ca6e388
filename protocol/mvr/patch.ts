import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { parseDmxAddress } from "../gdtf/address.ts";
import type { Mode } from "../gdtf/fixture-type.ts";
import type { SceneDevice } from "./scene.ts";
import type { ShowFixture, UniverseMapping } from "./show.ts";

type Placement = Pick<ShowFixture, "universe" | "address"> & { problem?: string };

/** Slots counted on through the universes, from 1. */
export interface SlotRange {
  who: string;
  first: number;
  last: number;
}

const universeOf = (absolute: number) => Math.floor((absolute - 1) / UNIVERSE_SIZE) + 1;
const slotOf = (absolute: number) => ((absolute - 1) % UNIVERSE_SIZE) + 1;
const dotted = (absolute: number) => `${universeOf(absolute)}.${slotOf(absolute)}`;

/** A later break that is patched anywhere but where the joined mode has it. */
function breakProblem({ addresses }: SceneDevice, mode: Mode | undefined, start: number): string | undefined {
  for (const { number, shift } of mode?.breaks.slice(1) ?? []) {
    const asked = parseDmxAddress(addresses.find(({ dmxBreak }) => dmxBreak === number)?.text ?? "");
    if (asked && asked !== start + shift)
      return `its break ${number} is at ${dotted(asked)} in the file, but RDM has one start address, so it is at ${dotted(start + shift)} here`;
  }
  return undefined;
}

/** Where a device goes. One whose address cannot be used is unpatched, and `problem` says why. */
export function placementOf(device: SceneDevice, mode: Mode | undefined, mapping: UniverseMapping): Placement {
  const { addresses } = device;
  const unpatched = { universe: Math.max(0, 1 + mapping.offset) };
  const refused = (cause: string) => ({ ...unpatched, problem: `${cause}, so it is unpatched` });
  const firstBreak = mode?.breaks[0]?.number ?? 1;
  const text = (addresses.find(({ dmxBreak }) => dmxBreak === firstBreak) ?? addresses[0])?.text || "0";
  const start = parseDmxAddress(text);
  if (start === undefined) return refused(`its address "${text}" is neither a number nor universe.slot`);
  if (start === 0) return unpatched;
  const [universe, address, footprint] = [universeOf(start) + mapping.offset, slotOf(start), mode?.slots.length ?? 0];
  const lastUniverse = universeOf(start + Math.max(0, footprint - 1)) + mapping.offset;
  if (universe < 0 || lastUniverse > mapping.highest) return refused(`there is no universe ${universe}`);
  if (footprint <= UNIVERSE_SIZE && lastUniverse > universe)
    return { ...refused(`its ${footprint} slots do not fit at ${dotted(start)}`), universe };
  return { universe, address, problem: breakProblem(device, mode, start) };
}

/** A warning for each fixture that begins within another. Addresses are as in the file. */
export function overlapWarnings(ranges: readonly SlotRange[]): string[] {
  const warnings: string[] = [];
  let furthest: SlotRange | undefined;
  for (const range of ranges.toSorted((a, b) => a.first - b.first)) {
    if (furthest && range.first <= furthest.last)
      warnings.push(`${range.who} at ${dotted(range.first)} overlaps ${furthest.who} at ${dotted(furthest.first)}`);
    if (!furthest || range.last > furthest.last) furthest = range;
  }
  return warnings;
}
