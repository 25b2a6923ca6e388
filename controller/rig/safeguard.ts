// One fixture's settings, read before a test disturbs them and put back after it.
import type { Uid } from "../../protocol/rdm/uid.ts";
import { applyChanges, changeText } from "./changes.ts";
import { type RdmWriter, readInfo, readSubDevices } from "./read.ts";
import type { FixtureRecord } from "./record.ts";
import { planRestore, type SavedFixture, SettingsReader } from "./saved-rig.ts";

/** A second round puts back what the first one's change of mode has reset. */
const ROUNDS = 2;

export interface Snapshot {
  record: FixtureRecord;
  saved: SavedFixture;
}

/** `touched` is what the test may set. Rejects if the fixture fails to give a setting, which could then not be put back. */
export async function takeSnapshot(
  rdm: RdmWriter,
  uid: Uid,
  touched: readonly { subDevice: number; pid: number }[],
): Promise<Snapshot> {
  const info = await readInfo(rdm, uid);
  const record = { ...info, uid, subDevices: await readSubDevices(rdm, uid, info.subDeviceCount) };
  return { record, saved: await new SettingsReader(rdm, touched).save(record) };
}

/** Sets whatever differs, and reads all of it again. Gives a sentence for each thing that is not as it was. */
export async function putBack(rdm: RdmWriter, { record, saved }: Snapshot): Promise<string[]> {
  for (let round = 0; ; round++) {
    const { changes, problems } = await planRestore(rdm, [saved], [record]);
    if (changes.length > 0 && round < ROUNDS) await applyChanges(rdm, changes);
    else {
      const differences = changes.map(changeText);
      return [
        ...differences.map((each) => `${each.setting} of ${each.device} is ${each.from}, and was ${each.to}`),
        ...problems,
      ];
    }
  }
}
