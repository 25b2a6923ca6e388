// MVR (DIN SPEC 15801): a zip archive of a scene and the GDTF files that it names.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { MAX_FIXTURES, overLimit } from "../archive/limits.ts";
import { Archive, type ByteSource } from "../archive/zip.ts";
import type { FixtureType } from "../gdtf/fixture-type.ts";
import { addressTexts, allStarts, areJoined, overlapWarnings, placementOf, type SlotRange } from "./patch.ts";
import { readScene, type SceneDevice } from "./scene.ts";
import type { Show, ShowFixture, UniverseMapping } from "./show.ts";
import { type Resolved, ShowTypes } from "./types.ts";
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
  const devices = await readScene(archive);
  const showTypes = new ShowTypes(archive, new Set(devices.map(({ spec }) => spec)));
  const types = new Map<FixtureType, number>();
  const fixtures: (ShowFixture & { identity: string; manufacturerId?: number })[] = [];
  const ranges: SlotRange[] = [];
  const warnings: string[] = [];
  const warnedOf = new Set<object>();
  const warnOnce = (about: readonly string[], subject: string) => {
    if (!warnedOf.has(about)) warnings.push(...about.map((warning) => `${subject}: ${warning}`));
    warnedOf.add(about);
  };

  /** `dmxBreak` is for a later break that is patched apart. */
  function add(device: SceneDevice, { type, personality }: Resolved, text: string, dmxBreak?: number): void {
    if (fixtures.length === MAX_FIXTURES) throw overLimit("it", MAX_FIXTURES, "fixtures");
    const mode = type.modes[personality - 1];
    const part = dmxBreak === undefined ? "" : `, break ${dmxBreak}`;
    const who = describe(device) + part;
    warnOnce(type.warnings, `type "${type.name}"`);
    if (mode) warnOnce(mode.warnings, `type "${type.name}", mode "${mode.name}"`);

    const { problem, universe, address } = placementOf(text, mode, mapping);
    if (problem) warnings.push(`${who}: ${problem}`);
    if (address !== undefined && mode?.slots.length) {
      const first = (universe - mapping.offset - 1) * UNIVERSE_SIZE + address;
      ranges.push({ who, first, last: first + mode.slots.length - 1 });
    }
    const patch = { type: types.getOrInsert(type, types.size), personality, universe, address, dmxBreak };
    const known = { uid: 0, identity: identityOf(device) + part, manufacturerId: type.manufacturerId };
    const { fixtureId, position } = device;
    fixtures.push({ name: device.name + part, fixtureId, position, ...known, ...patch });
  }

  const starts = allStarts(devices);
  for (const device of devices) {
    const resolved = await showTypes.resolve(device.spec, device.mode);
    const { type, personality, problem } = resolved;
    const mode = type.modes[personality - 1];
    const leftOut = device.isFixture ? "" : "; it is not a fixture, and is left out";
    if (problem) warnings.push(`${describe(device)}: ${problem}${leftOut}`);
    if (!device.isFixture && (problem || !mode?.slots.length)) continue;
    if (device.hasBadMatrix)
      warnings.push(
        `${describe(device)}: its Matrix, or that of a group or layer that holds it, cannot be read, so it has no position`,
      );
    const texts = addressTexts(device, mode);
    const parts = mode && !areJoined(texts, mode, starts) ? showTypes.breaksOf(resolved, mode) : [resolved];
    for (const [index, part] of parts.entries())
      add(device, part, texts[index] ?? "", index > 0 ? mode?.breaks[index]?.number : undefined);
  }
  assignShowUids(fixtures);
  if (fixtures.length === 0) warnings.push("it has no fixtures");
  return {
    types: [...types.keys()],
    fixtures: fixtures.map(({ identity: _, manufacturerId: __, ...fixture }) => fixture),
    warnings: warnings.concat(overlapWarnings(ranges)),
  };
}
