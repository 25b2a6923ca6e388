import type { RecordedDevice, Recording } from "../../protocol/clone/recording.ts";
import { manufacturerOf } from "../../protocol/rdm/uid.ts";
import * as api from "../api/index.ts";
import { liveParameters, RUNTIME_PIDS } from "./live.ts";
import { Original } from "./original.ts";
import { type OriginalOf, playBack } from "./playback.ts";
import { sensorParameters, sensorState } from "./sensors.ts";

/** Every PID that any of these devices answered or lists. */
function pidsOf(devices: readonly RecordedDevice[]): Set<number> {
  const pids = new Set([api.SUPPORTED_PARAMETERS.pid, api.IDENTIFY_DEVICE.pid, api.DMX_START_ADDRESS.pid]);
  const lists = new Set<string>();
  for (const { answers } of devices) {
    for (const answer of answers) {
      pids.add(answer.pid);
      if (answer.pid === api.SUPPORTED_PARAMETERS.pid && "data" in answer) lists.add(answer.data);
    }
  }
  for (const list of lists) {
    for (const pid of api.SUPPORTED_PARAMETERS.get.response.read(Uint8Array.fromHex(list))?.pids ?? []) pids.add(pid);
  }
  pids.delete(0);
  return pids;
}

function behaviourOf(devices: readonly RecordedDevice[], root: Original, originalOf: OriginalOf) {
  const pids = pidsOf(devices);
  const standardPids = RUNTIME_PIDS.filter((pid) => pids.has(pid));
  const recorded = [...pids].filter((pid) => !standardPids.includes(pid));
  const live = [...liveParameters(originalOf), ...sensorParameters(originalOf)].filter((entry) =>
    pids.has(entry().parameter.pid),
  );
  // Of two handlers for a PID, the later counts.
  return {
    standardPids,
    state: sensorState,
    parameters: [...recorded.map((pid) => playBack(pid, root, originalOf)), ...live],
  };
}

function subDevicesOf(devices: readonly RecordedDevice[], root: Original): api.Model["subDevices"] {
  const count = devices.at(-1)?.subDevice;
  if (count === undefined) return undefined;
  const recorded = new Map(devices.map((device) => [device.subDevice, device]));
  const originals = new Map<number, Original>();
  const originalAt = (number: number) => {
    const device = recorded.get(number);
    return device && originals.getOrInsertComputed(number, () => new Original(device));
  };
  const model = api.defineModel({
    id: root.info.model,
    description: "Sub-device",
    settings: { number: 0 },
    personalities: ({ settings }) => originalAt(settings.number)?.personalities ?? [],
    ...behaviourOf(devices, root, ({ subDevice }) => originalAt(subDevice) ?? root),
  });
  return {
    model,
    count,
    absent: Array.from({ length: count }, (_, index) => index + 1).filter((number) => !recorded.has(number)),
    settings(number, { address: rootAddress }) {
      const original = originalAt(number);
      if (!original || original.info.footprint === 0) return { ...original?.settings, number };
      // They keep their distance from the root, wherever the config puts that.
      const address = Math.max(1, original.settings.address + rootAddress - root.settings.address);
      return { ...original.settings, address, number };
    },
  };
}

/** The original's label, address and personality, as keys for a table that does not have them. */
export function firstKeysOf({ devices }: Recording): { keys: object; warning?: string } {
  const { info, settings } = new Original(devices[0] as RecordedDevice);
  const { label, address, personality } = settings;
  const keys = { label, address, personality };
  if (info.footprint === 0 || address === info.address) return { keys };
  return { keys, warning: `its ${info.footprint} slots do not fit at address ${info.address}, so it is at ${address}` };
}

/** A model that gives the answers of a recording, with address, label, personality and identify live. */
export function cloneModel({ uid, devices }: Recording): api.Model {
  const root = new Original(devices[0] as RecordedDevice);
  const name =
    root.answers.values(api.DEVICE_MODEL_DESCRIPTION)?.description.trim() || `Clone of ${api.formatUid(uid)}`;
  return api.defineModel({
    id: root.info.model,
    name,
    description: name,
    manufacturerId: manufacturerOf(uid) % 0xffff || undefined,
    settings: { tags: root.settings.tags },
    personalities: root.personalities,
    subDevices: subDevicesOf(devices.slice(1), root),
    ...behaviourOf(devices.slice(0, 1), root, () => root),
  });
}
