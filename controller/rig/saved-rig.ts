// Saving a rig's settings, and the plan that puts them back. rig-file.ts has the file.
import { isManufacturerPid } from "../../protocol/rdm/parameter.ts";
import { DEVICE_LABEL, DMX_PERSONALITY, DMX_START_ADDRESS } from "../../protocol/rdm/parameters/index.ts";
import { formatUid, manufacturerOf, type Uid } from "../../protocol/rdm/uid.ts";
import { applyChanges, type Change, type Outcome, type Plan } from "./changes.ts";
import { subjectOf } from "./findings.ts";
import { isFixtureFault, modelKeyOf, type RdmReader, type RdmWriter, readInfo, readPids } from "./read.ts";
import { type DeviceId, type DeviceRecord, deviceName, type FixtureRecord, lineOf } from "./record.ts";
import {
  describeSetting,
  isSameData,
  orderOf,
  readSetting,
  SAFE_PARAMETERS,
  SAFE_STATES,
  type Setting,
  type SettingKey,
  valuesOf,
} from "./settings.ts";

export interface SavedDevice {
  subDevice: number;
  settings: Setting[];
}

export interface SavedFixture {
  uid: Uid;
  universe?: number;
  modelId?: number;
  model?: string;
  manufacturer?: string;
  /** The fixture itself, as sub-device 0, and its sub-devices. */
  devices: SavedDevice[];
}

/** Reads fixtures' settings. It asks each model only once what its maker's PIDs are. */
export class SettingsReader {
  /** Makers' PIDs that were left out because they may not be safe, a sentence each. */
  readonly leftOut = new Set<string>();
  /** Settings that a fixture lists and did not answer for, a sentence each. */
  readonly unread: string[] = [];
  readonly #described = new Map<string, Awaited<ReturnType<typeof describeSetting>>>();

  /** `needed` is read even if it is not listed, or is among `SAFE_STATES`. No answer for one of those is an error. */
  constructor(
    private readonly rdm: RdmReader,
    private readonly needed: readonly { subDevice: number; pid: number }[] = [],
  ) {}

  /** The record needs the patch and `subDevices`. Rejects if the fixture stops answering. */
  async save(record: FixtureRecord): Promise<SavedFixture> {
    const { uid, universe, modelId, model, manufacturer } = record;
    const devices = [await this.#saveDevice(record, record, 0)];
    for (const part of record.subDevices ?? []) devices.push(await this.#saveDevice(record, part, part.subDevice));
    return { uid, universe, modelId, model, manufacturer, devices };
  }

  /** One that stops answering is left out, and named in `unread`. */
  async saveAll(records: readonly FixtureRecord[], onFixture?: () => void): Promise<SavedFixture[]> {
    const fixtures: SavedFixture[] = [];
    for (const record of records) {
      try {
        fixtures.push(await this.save(record));
      } catch (error) {
        if (!isFixtureFault(error)) throw error;
        this.unread.push(error.message);
      }
      onFixture?.();
    }
    return fixtures;
  }

  /** A maker's PID, if the fixture describes it as something that can safely be set. */
  async describe(record: FixtureRecord, pid: number): Promise<SettingKey | undefined> {
    const key = `${pid} ${modelKeyOf(record)}`;
    if (!this.#described.has(key)) this.#described.set(key, await describeSetting(this.rdm, record.uid, pid));
    const told = this.#described.get(key);
    if (!told || !("leftOut" in told)) return told;
    this.leftOut.add(`${record.model ?? formatUid(record.uid)}: ${told.leftOut}`);
    return undefined;
  }

  async #saveDevice(record: FixtureRecord, patch: DeviceRecord, subDevice: number): Promise<SavedDevice> {
    const device = { uid: record.uid, subDevice };
    const pids = new Set((await readPids(this.rdm, device)).pids);
    // Neither need be listed, and a fixture with one mode may refuse to have it set.
    if (patch.address) pids.add(DMX_START_ADDRESS.pid);
    if ((patch.modeCount ?? 0) > 1) pids.add(DMX_PERSONALITY.pid);
    const wanted = this.needed.filter((each) => each.subDevice === subDevice).map(({ pid }) => pid);
    for (const pid of wanted) pids.add(pid);
    const standards = [...SAFE_PARAMETERS, ...SAFE_STATES.filter(({ pid }) => wanted.includes(pid))];
    const settings: Setting[] = [];
    for (const pid of pids) {
      try {
        const standard = standards.find((parameter) => parameter.pid === pid);
        const key = isManufacturerPid(pid)
          ? await this.describe(record, pid)
          : standard && { pid, name: standard.name };
        const data = key && (await readSetting(this.rdm, device, key));
        if (key && data !== undefined) settings.push({ ...key, data });
      } catch (error) {
        if (!isFixtureFault(error)) throw error;
        if (wanted.includes(pid)) throw error;
        // Many fixtures ignore a PID or two. This rejects if the fixture itself has gone.
        await readInfo(this.rdm, record.uid);
        this.unread.push(error.message);
      }
    }
    return { subDevice, settings: settings.sort((a, b) => orderOf(a) - orderOf(b)) };
  }
}

export function savedLabel({ devices }: SavedFixture): string | undefined {
  const setting = devices[0]?.settings.find(({ pid }) => pid === DEVICE_LABEL.pid);
  return setting && (valuesOf(setting, setting.data)?.label as string | undefined);
}

export const isSameModel = (saved: SavedFixture, record: FixtureRecord): boolean =>
  manufacturerOf(saved.uid) === manufacturerOf(record.uid) && (saved.modelId ?? record.modelId) === record.modelId;

/** For each saved fixture that has gone, the one new fixture of its model on its universe, where there is no other. */
export function findReplacements(saved: readonly SavedFixture[], records: readonly FixtureRecord[]): Map<Uid, Uid> {
  const present = records.filter(({ isLost }) => !isLost);
  const [savedUids, presentUids] = [new Set(saved.map(({ uid }) => uid)), new Set(present.map(({ uid }) => uid))];
  const hasUniverses = [...saved, ...present].every(({ universe }) => universe !== undefined);
  const keyOf = (fixture: SavedFixture | FixtureRecord) =>
    `${hasUniverses && lineOf(fixture)} ${manufacturerOf(fixture.uid)} ${fixture.modelId} ${fixture.model}`;
  const added = Map.groupBy(
    present.filter(({ uid }) => !savedUids.has(uid)),
    keyOf,
  );
  const gone = saved.filter(({ uid }) => !presentUids.has(uid));
  const replacements = new Map<Uid, Uid>();
  for (const [key, [old, anotherOld]] of Map.groupBy(gone, keyOf)) {
    const [fresh, anotherFresh] = added.get(key) ?? [];
    if (old && fresh && !anotherOld && !anotherFresh) replacements.set(old.uid, fresh.uid);
  }
  return replacements;
}

export interface RestoreOptions {
  /** For a saved fixture's UID, that of the fixture which takes its settings. */
  replacements?: ReadonlyMap<Uid, Uid>;
  onFixture?(): void;
}

async function planDevice(
  plan: Plan,
  { rdm, reader }: { rdm: RdmReader; reader: SettingsReader },
  record: FixtureRecord,
  { subDevice, settings }: SavedDevice,
): Promise<void> {
  const device: DeviceId = { uid: record.uid, subDevice };
  for (const { data, ...key } of settings) {
    // The file's word is not taken for what a maker's PID does.
    if (isManufacturerPid(key.pid) && (await reader.describe(record, key.pid))?.name !== key.name) {
      plan.problems.push(`${deviceName(device)} does not describe ${key.name} as a setting that is safe to change`);
      continue;
    }
    const from = await readSetting(rdm, device, key);
    if (!isSameData(key, from, data)) plan.changes.push({ ...device, ...key, from, to: data });
  }
}

/**
 * Reads each saved setting from its fixture, and lists those that differ. It sends only GETs. Records need the patch
 * and `model`. Leave out of `saved` whatever a filter hides.
 */
export async function planRestore(
  rdm: RdmReader,
  saved: readonly SavedFixture[],
  records: readonly FixtureRecord[],
  { replacements, onFixture }: RestoreOptions = {},
): Promise<Plan> {
  const plan: Plan = { changes: [], problems: [] };
  const byUid = new Map(records.map((record) => [record.uid, record]));
  const taken = new Set(replacements?.values());
  // The saved address would overlap on another cable. But where a whole universe has a new number, none has stayed.
  const inPlace = new Set(
    saved.flatMap(({ uid, universe }) => (byUid.get(uid)?.universe === universe ? universe : [])),
  );
  const hasStrayed = ({ universe }: SavedFixture, record: FixtureRecord) =>
    universe !== undefined && inPlace.has(universe) && (record.universe ?? universe) !== universe;
  const readers = { rdm, reader: new SettingsReader(rdm) };
  for (const fixture of saved) {
    onFixture?.();
    if (taken.has(fixture.uid) && !replacements?.has(fixture.uid)) continue;
    const uid = replacements?.get(fixture.uid) ?? fixture.uid;
    const record = byUid.get(uid);
    const name = `${formatUid(uid)}${fixture.model ? ` (${fixture.model})` : ""}`;
    if (!record || record.isLost) plan.problems.push(`${name} is missing`);
    // Another model numbers its modes and its own PIDs differently.
    else if (!isSameModel(fixture, record))
      plan.problems.push(`${subjectOf(record)} is not of the model that was saved for ${formatUid(fixture.uid)}`);
    else if (hasStrayed(fixture, record))
      plan.problems.push(
        `${subjectOf(record)} is left as it is: it was saved on universe ${fixture.universe}, and is on ${record.universe}. Check its cable`,
      );
    else {
      try {
        for (const device of fixture.devices) await planDevice(plan, readers, record, device);
      } catch (error) {
        if (!isFixtureFault(error)) throw error;
        plan.problems.push(error.message);
      }
    }
  }
  return plan;
}

/** A new mode can reset settings that were right when the plan was made. This puts those back, after `outcomes`. */
export async function restoreSideEffects(
  rdm: RdmWriter,
  outcomes: readonly Outcome[],
  saved: readonly SavedFixture[],
  records: readonly FixtureRecord[],
  replacements: ReadonlyMap<Uid, Uid>,
): Promise<Outcome[]> {
  const keyOf = (change: Change) => `${deviceName(change)} ${change.pid}`;
  const tried = new Set(outcomes.map(({ change }) => keyOf(change)));
  const changed = new Set(outcomes.flatMap(({ change, problem }) => (problem ? [] : change.uid)));
  const touched = saved.filter(({ uid }) => changed.has(replacements.get(uid) ?? uid));
  const { changes } = await planRestore(rdm, touched, records, { replacements });
  return applyChanges(
    rdm,
    changes.filter((change) => !tried.has(keyOf(change))),
  );
}

/** What the changes replace, as a rig that can be restored. */
export function savedBefore(changes: readonly Change[]): SavedFixture[] {
  const settingOf = ({ pid, name, form, from }: Change) => (from === undefined ? [] : { pid, name, form, data: from });
  return [...Map.groupBy(changes, ({ uid }) => uid)].map(([uid, own]) => ({
    uid,
    devices: [...Map.groupBy(own, ({ subDevice }) => subDevice)].map(([subDevice, changed]) => ({
      subDevice,
      settings: changed.flatMap(settingOf),
    })),
  }));
}
