// What the gateway knows of the real rig, as a file that `footlight rig restore` takes.
import type { DeviceRecord, FixtureRecord } from "../../controller/rig/record.ts";
import { formatRigFile } from "../../controller/rig/rig-file.ts";
import type { SavedDevice } from "../../controller/rig/saved-rig.ts";
import { settingOf } from "../../controller/rig/settings.ts";
import { DEVICE_LABEL, DMX_PERSONALITY, DMX_START_ADDRESS } from "../../protocol/rdm/parameters/index.ts";

const HEADING = "The real fixtures' modes, labels and addresses at the backup. To set them: footlight rig restore FILE";

function savedDevice({ mode, modeCount = 0, label, address }: DeviceRecord, subDevice: number): SavedDevice {
  const settings = [
    // A fixture with one mode may refuse to have it set.
    mode && modeCount > 1 ? settingOf(DMX_PERSONALITY, { personality: mode }) : [],
    label && Buffer.byteLength(label) <= DEVICE_LABEL.set.request.size.max ? settingOf(DEVICE_LABEL, { label }) : [],
    address ? settingOf(DMX_START_ADDRESS, { address }) : [],
  ];
  return { subDevice, settings: settings.flat() };
}

export function formatInventory(records: readonly FixtureRecord[]): string {
  const fixtures = records.map((record) => ({
    ...record,
    devices: [savedDevice(record, 0), ...(record.subDevices ?? []).map((each) => savedDevice(each, each.subDevice))],
  }));
  return formatRigFile(fixtures, HEADING);
}
