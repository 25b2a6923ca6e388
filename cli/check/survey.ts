// A config and its state file as they would run, worked out without opening a device or a socket.
import { existsSync } from "node:fs";
import { createServices } from "../../actors/runtime/services.ts";
import { FileStore } from "../../actors/store/file-store.ts";
import { assignUids } from "../../actors/store/generated-uids.ts";
import { MemoryStore } from "../../actors/store/memory-store.ts";
import { expandEntries, type ResponderEntry } from "../../config/plan/rig-plan.ts";
import { type ConfigFile, loadConfigFile } from "../../config/reading/file.ts";
import type { Model } from "../../models/api/model.ts";
import { ownerOf, type Settings, subDeviceSettings, withStored } from "../../models/plan.ts";
import { UsageError } from "../command.ts";

export const DEFAULT_CONFIG = "footlight.toml";
export const CONFIG_FLAG = { config: { type: "string", short: "c" } } as const;

export interface PlannedDevice {
  owner: string;
  subDevice: number;
  entry: ResponderEntry;
  universe: number;
  /** Its place among its table's responders, from 1. */
  ordinal: number;
  /** Its UID is made up for this survey; the gateway will generate the real one. */
  isNew: boolean;
  model: Model;
  defaults: Settings;
  settings: Settings;
  /** Stored values that are not used, and why. */
  unused: ReadonlyMap<string, string>;
}

export async function loadConfig(path: string | undefined): Promise<ConfigFile> {
  if (path === undefined && !existsSync(DEFAULT_CONFIG))
    throw new UsageError(`there is no ${DEFAULT_CONFIG} here; name the config with --config FILE`);
  return loadConfigFile(path ?? DEFAULT_CONFIG);
}

/** The owner has the file to itself, and so cannot open it while the gateway runs. */
export function openState(
  { config, rejectWithLine }: ConfigFile,
  access: "owner" | "reader",
  services = createServices(),
): Promise<FileStore> {
  return FileStore.open(config.gateway.state ?? "", access, services).catch(rejectWithLine);
}

export async function readStateFile(path: string): Promise<MemoryStore> {
  if (!existsSync(path)) return new MemoryStore();
  const store = await FileStore.open(path, "reader", createServices());
  await store.close();
  return store;
}

export const readState = ({ config, rejectWithLine }: ConfigFile): Promise<MemoryStore> =>
  readStateFile(config.gateway.state ?? "").catch(rejectWithLine);

const NONE = new Map<string, string>();

export async function planDevices({ config }: ConfigFile, state: MemoryStore): Promise<PlannedDevice[]> {
  const { first, invented } = await assignUids(config.responders, state);
  const specs = [...expandEntries(config.responders, (entry) => first.get(entry) ?? 0)];
  const counted = new Map<ResponderEntry, number>();
  return specs.flatMap(({ uid, entry, universe, defaults: rootDefaults }) => {
    const ordinal = (counted.get(entry) ?? 0) + 1;
    counted.set(entry, ordinal);
    const { options } = entry;
    const all = [rootDefaults, ...subDeviceSettings(entry.model, { settings: rootDefaults, options })];
    return all.map((defaults, subDevice) => {
      const model = (subDevice > 0 && entry.model.subDevices?.model) || entry.model;
      const owner = ownerOf(uid, subDevice);
      const stored = state.read(owner);
      const inForce = stored
        ? withStored(model, { settings: defaults, options }, universe, stored)
        : { settings: defaults, unused: NONE };
      return { owner, subDevice, entry, universe, ordinal, isNew: invented.has(entry), model, defaults, ...inForce };
    });
  });
}
