// The inventory's fixtures, as the page and the API show them.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { readable } from "../../base/text.ts";
import { type DeviceRecord, deviceName, modeNameOf } from "../../controller/rig/record.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import type { Fixture, InventoryEntry } from "../../workers/web/messages.ts";
import type { RealFixture } from "../inventory/real-fixture.ts";

const made = new WeakMap<RealFixture, { record: object; identifying: object; rows: readonly Fixture[] }>();

function rowOf({ uid, record, identifying }: RealFixture, subDevice: number, device: DeviceRecord): Fixture {
  const { address, footprint = 0, label = "" } = device;
  const modeName = subDevice === 0 && readable(modeNameOf(record) ?? "").trim();
  const mode = modeName || (device.mode && device.modeCount && `Personality ${device.mode}`);
  return {
    id: deviceName({ uid, subDevice }),
    universe: record.universe,
    model: readable(record.model ?? "") || "Real fixture",
    label: readable(label),
    address: address ?? 1,
    slots: [address ? Math.min(footprint, UNIVERSE_SIZE + 1 - address) : 0],
    identify: identifying.includes(subDevice),
    real: true,
    ...(mode && { mode }),
    ...(record.isLost && { lost: true }),
  };
}

/** A fixture's row and its sub-devices'. They are the same objects for as long as nothing changes. */
export function rowsOf(fixture: RealFixture): readonly Fixture[] {
  const { record, identifying } = fixture;
  const known = made.get(fixture);
  if (known?.record === record && known.identifying === identifying) return known.rows;
  const parts = record.isLost ? [] : (record.subDevices ?? []);
  const rows = [rowOf(fixture, 0, record), ...parts.map((part) => rowOf(fixture, part.subDevice, part))];
  made.set(fixture, { record, identifying, rows });
  return rows;
}

export const entryOf = ({ record, state, line, lastSeen }: RealFixture): InventoryEntry => ({
  id: formatUid(record.uid),
  state,
  output: line || undefined,
  record: { ...record, lastSeen },
});
