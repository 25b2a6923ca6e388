import { makeUid, PROTOTYPE_MANUFACTURER, type Uid } from "../rdm/uid.ts";
import type { SceneDevice } from "./scene.ts";

// These two keep clear of the UIDs that the gateway generates for tables without a `uid`.
const UNKNOWN_MANUFACTURER = PROTOTYPE_MANUFACTURER + 1;
const FIRST_DEVICE_ID = 0x8000_0000;
/** It leaves room below the broadcast address for UIDs that have to step aside. */
const DEVICE_IDS = 0x7f00_0000;

/** What a device is known by from one export to the next. */
export const identityOf = ({ uuid, name, fixtureId, spec }: SceneDevice): string =>
  /[^0]/.test(uuid) ? uuid : JSON.stringify([name, fixtureId, spec]);

function hashedUid(identity: string, manufacturerId = UNKNOWN_MANUFACTURER): Uid {
  const hash = Bun.CryptoHasher.hash("sha256", identity).readUInt32BE();
  return makeUid(manufacturerId, FIRST_DEVICE_ID + (hash % DEVICE_IDS));
}

/**
 * Gives each fixture a UID made from its identity. Users' stored settings go by these, so the rule must never change.
 * Of two that come out the same, the later in the order of identities is hashed again, wherever it is in the file.
 */
export function assignShowUids(fixtures: readonly { identity: string; manufacturerId?: number; uid: Uid }[]): void {
  const taken = new Set<Uid>();
  const tries = new Map<string, number>();
  const sorted = fixtures.toSorted((a, b) => Number(a.identity > b.identity) - Number(a.identity < b.identity));
  for (const fixture of sorted) {
    const { identity, manufacturerId } = fixture;
    let tried = tries.get(identity) ?? 0;
    do fixture.uid = hashedUid(tried++ === 0 ? identity : `${identity}/${tried}`, manufacturerId);
    while (taken.has(fixture.uid));
    tries.set(identity, tried);
    taken.add(fixture.uid);
  }
}
