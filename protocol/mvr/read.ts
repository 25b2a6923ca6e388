// MVR (DIN SPEC 15801): a zip archive of a scene and the GDTF files that it names.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { Archive, type ByteSource } from "../archive/zip.ts";
import type { FixtureType } from "../gdtf/fixture-type.ts";
import { overlapWarnings, placementOf, type SlotRange } from "./patch.ts";
import { readScene, type SceneDevice } from "./scene.ts";
import type { Show, ShowFixture, UniverseMapping } from "./show.ts";
import { ShowTypes } from "./types.ts";
import { assignShowUids, identityOf } from "./uids.ts";

/** Many exporters give all the fixtures of a type the same name, so this adds what tells them apart. */
function describe({ name, fixtureId, uuid }: SceneDevice): string {
  const detail = fixtureId ? `ID ${fixtureId}` : uuid && `UUID ${uuid.slice(0, 8)}…${uuid.slice(-4)}`;
  return `"${name}"${detail && ` (${detail})`}`;
}

/**
 * Reads an MVR file's patch. What is wrong with one fixture or type is a warning; what is wrong with the whole file
 * rejects with a FootlightError.
 * @example
 * const { types, fixtures, warnings } = await readMvr(sourceOf(bytes), { offset: 0, highest: 32767 });
 */
export async function readMvr(source: ByteSource, mapping: UniverseMapping): Promise<Show> {
  const archive = await Archive.open(source);
  const showTypes = new ShowTypes(archive);
  const types = new Map<FixtureType, number>();
  const fixtures: (ShowFixture & { identity: string; manufacturerId?: number })[] = [];
  const ranges: SlotRange[] = [];
  const warnings: string[] = [];
  const warnedOf = new Set<object>();
  const warnOnce = (about: { warnings: string[] }, subject: string) => {
    if (!warnedOf.has(about)) warnings.push(...about.warnings.map((warning) => `${subject}: ${warning}`));
    warnedOf.add(about);
  };

  for (const device of await readScene(archive)) {
    const { name, fixtureId } = device;
    const who = describe(device);
    const { type, personality, problem } = await showTypes.resolve(device.spec, device.mode);
    const mode = type.modes[personality - 1];
    if (problem) warnings.push(`${who}: ${problem}${device.isFixture ? "" : "; it is not a fixture, and is left out"}`);
    if (!device.isFixture && (problem || !mode?.slots.length)) continue;
    warnOnce(type, `type "${type.name}"`);
    if (mode) warnOnce(mode, `type "${type.name}", mode "${mode.name}"`);

    const { problem: misplaced, universe, address } = placementOf(device, mode, mapping);
    if (misplaced) warnings.push(`${who}: ${misplaced}`);
    if (address !== undefined && mode?.slots.length) {
      const first = (universe - mapping.offset - 1) * UNIVERSE_SIZE + address;
      ranges.push({ who, first, last: first + mode.slots.length - 1 });
    }
    const { manufacturerId } = type;
    const patch = { type: types.getOrInsert(type, types.size), personality, universe, address };
    fixtures.push({ name, fixtureId, uid: 0, ...patch, identity: identityOf(device), manufacturerId });
  }
  assignShowUids(fixtures);
  if (fixtures.length === 0) warnings.push("it has no fixtures");
  return {
    types: [...types.keys()],
    fixtures: fixtures.map(({ identity: _, manufacturerId: __, ...fixture }) => fixture),
    warnings: warnings.concat(overlapWarnings(ranges)),
  };
}
