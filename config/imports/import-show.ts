import { ConfigError } from "../../base/error.ts";
import { inSlices } from "../../base/slices.ts";
import type { Model } from "../../models/api/model.ts";
import { firstSettings, MAX_UNIVERSE, UNPATCHED_TAG } from "../../models/plan.ts";
import type { ShowFixture } from "../../protocol/mvr/show.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import { MAX_RESPONDERS } from "../limits.ts";
import type { ResponderEntry } from "../plan/rig-plan.ts";
import type { ImportConfig } from "../sections/import.ts";
import { blameKey, modelOfType, versionOf } from "./data-models.ts";
import { readInWorker } from "./reader.ts";

const NO_OPTIONS = {};
const NONE: readonly never[] = [];
const UNPATCHED = [UNPATCHED_TAG];

/** Adds an entry for each fixture of the `[[import]]` tables, and their warnings. Gives the fixtures by their UIDs. */
export async function importShows(
  imports: readonly ImportConfig[],
  entries: ResponderEntry[],
  warnings: string[],
): Promise<Map<Uid, ShowFixture>> {
  // Shows that were made from one another, or one imported twice, have fixtures with the same UUID.
  const taken = new Map<Uid, ShowFixture>();
  for (const [index, { file: path, universe_offset: offset }] of imports.entries()) {
    const key = `import[${index}]`;
    await versionOf(path, `${key}.file`);
    const mapping = { offset, highest: MAX_UNIVERSE };
    const show = await blameKey(`${key}.file`, path, readInWorker({ format: "mvr", path, mapping }));
    if (entries.length + show.fixtures.length > MAX_RESPONDERS)
      throw new ConfigError(`${key}.file`, `it brings the gateway past the limit of ${MAX_RESPONDERS} responders`);
    const models: Model[] = [];
    await inSlices(
      show.types,
      (type) => models.push(modelOfType(type)),
      () => Number.POSITIVE_INFINITY,
    );
    await inSlices(show.warnings, (warning) => warnings.push(`${path}: ${warning}`));
    await inSlices(show.fixtures, (fixture) => {
      const { name, fixtureId, uid: wanted, type, personality, universe, address } = fixture;
      const model = models[type] as Model;
      let uid = wanted;
      while (taken.has(uid)) uid++;
      taken.set(uid, fixture);
      const settings = { label: name, address: address ?? 1, personality, tags: address ? NONE : UNPATCHED };
      entries.push({
        key,
        model,
        uid,
        count: 1,
        universe,
        addressStep: 0,
        options: NO_OPTIONS,
        defaults: firstSettings(model, NO_OPTIONS, settings),
        scene: undefined,
        misbehave: undefined,
        children: NONE,
        fixtureId,
      });
    });
  }
  return taken;
}
