// What the plan of the stage needs of the dispatch thread. The web worker works out the colours.
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { readable } from "../../base/text.ts";
import { modelKeyOf } from "../../controller/rig/read.ts";
import { type Personality, slotAt } from "../../models/api/personality.ts";
import { roleOf } from "../../models/gdtf/roles.ts";
import type { Mode } from "../../protocol/gdtf/fixture-type.ts";
import type { Roles } from "../../protocol/rdm/slot-colour.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import type { GatewayView, MissingFixture, SlotMeanings } from "../../workers/web/messages.ts";
import type { Inventory } from "../inventory/inventory.ts";
import { fallbackOf } from "../responders/fallback-levels.ts";
import { roleCodeOf } from "./attributes.ts";
import { drawnFacts, findDevice, parseId } from "./fixtures.ts";
import type { WatchedGateway } from "./watched-gateway.ts";

const MISSING_PER_ANSWER = 50;

const knownRoles = new WeakMap<Personality | Mode, Roles>();

const rolesOfPersonality = (personality: Personality) =>
  knownRoles.getOrInsertComputed(personality, () =>
    personality.slots.map((_, at) => roleCodeOf(slotAt(personality, at))),
  );

const rolesOfMode = (mode: Mode) =>
  knownRoles.getOrInsertComputed(mode, () =>
    mode.slots.map((slot) => roleCodeOf({ role: roleOf(slot?.attribute ?? ""), fineOf: slot?.fine?.of })),
  );

type PlanFacts = Pick<GatewayView, "slotMeanings" | "universeFrames" | "ownLevels" | "missingFixtures">;

export function planFactsOf(gateway: WatchedGateway, inventory: Inventory): PlanFacts {
  const { rig, universes } = gateway;

  function meaningsOf(id: string): SlotMeanings {
    const device = findDevice(rig, id);
    if (device)
      return {
        roles: device.personality ? rolesOfPersonality(device.personality) : [],
        hasOwnLook: fallbackOf(device) !== undefined,
      };
    const [uid, subDevice] = parseId(id);
    const record = inventory.fixtures.get(uid)?.record;
    const own = subDevice === 0 ? record : record?.subDevices?.find((each) => each.subDevice === subDevice);
    if (!record || record.isLost || !own?.footprint) return {};
    const drawn = subDevice === 0 ? gateway.monitor?.drawingCheck?.matches.get(uid) : undefined;
    const mode = drawn && gateway.config.drawing?.show.types[drawn.type]?.modes[drawn.personality - 1];
    // In another mode than the drawing's, its slots mean something else.
    if (mode && !mode.problem && mode.slots.length === own.footprint) return { roles: rolesOfMode(mode) };
    return { modeKey: `${modelKeyOf(record)} ${subDevice > 0} ${own.mode} ${own.footprint}` };
  }

  return {
    slotMeanings: (ids) => JSON.stringify(ids.map(meaningsOf)),
    universeFrames(numbers) {
      const frames = new Uint8Array(numbers.length * UNIVERSE_SIZE);
      for (const [at, number] of numbers.entries()) frames.set(universes.levels.read(number), at * UNIVERSE_SIZE);
      return frames;
    },
    ownLevels: (ids) => ids.map((id) => findDevice(rig, id)?.levels.slice()),
    missingFixtures(from) {
      const some = gateway.monitor?.drawingCheck?.missing.slice(from, from + MISSING_PER_ANSWER) ?? [];
      const rows = some.map(({ drawn, text }): MissingFixture => {
        const { uid, name, universe, address = 1 } = drawn;
        const id = `missing-${formatUid(uid)}`;
        return { id, label: readable(name), universe, address, ...drawnFacts(drawn), missing: readable(text) };
      });
      return JSON.stringify(rows);
    },
  };
}
