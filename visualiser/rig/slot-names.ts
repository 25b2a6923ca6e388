import { useState } from "preact/hooks";
import { SLOT_ROLES } from "../../protocol/rdm/codes.ts";
import { nameOfCode } from "../../protocol/rdm/fields.ts";
import type { Attribute, Fixture } from "../../workers/web/messages.ts";
import { spaced } from "../parts/text.ts";
import { useTask } from "../parts/use-task.ts";
import { get } from "./rdm.ts";

export interface SlotName {
  name: string;
  /** What a primary slot controls, such as "intensity". */
  role?: string;
  /** For the low byte of a 16-bit value: the offset of its high byte. */
  fineOf?: number;
}

type SlotInfo = { offset: number; type: string | number; id: number };

/** A slot that refines another has that one's offset as its `id`. */
function namesFrom(slots: readonly SlotInfo[]): Record<number, SlotName> {
  const roleOf = (slot: SlotInfo | undefined) => {
    const role = slot?.type === "primary" ? nameOfCode(SLOT_ROLES, slot.id) : undefined;
    return role === "undefined" ? undefined : role;
  };
  const byOffset = new Map(slots.map((slot) => [slot.offset, slot]));
  const named = slots.map((slot) => {
    const role = roleOf(slot);
    const refined = slot.type === "primary" ? undefined : roleOf(byOffset.get(slot.id));
    const words = role ?? (refined ? `${refined} ${slot.type}` : "");
    const fineOf = slot.type === "fine" ? slot.id : undefined;
    return [slot.offset, { name: spaced(words.replaceAll("-", " ")), role, fineOf }];
  });
  return Object.fromEntries(named);
}

/** A real fixture's levels by what they control. With no SLOT_INFO, "Pan fine" straight after "Pan" also makes a pair. */
export function realAttributes(levels: number[], address: number, names: Record<number, SlotName>): Attribute[] {
  const plain = (offset: number) => names[offset]?.name.toLowerCase().replace(/ coarse$/, "");
  const coarseOf = (offset: number) =>
    names[offset]?.fineOf ?? (plain(offset) === `${plain(offset - 1)} fine` ? offset - 1 : undefined);
  const groups = Map.groupBy(levels.keys(), (offset) => {
    const coarse = coarseOf(offset);
    return coarse !== undefined && coarse < levels.length && coarseOf(coarse) === undefined ? coarse : offset;
  });
  return Array.from(groups, ([coarse, members]) => {
    const offsets = [coarse, ...members.filter((offset) => offset !== coarse)];
    const value = offsets.reduce((sum, offset) => sum * 256 + (levels[offset] ?? 0), 0);
    return {
      name: names[coarse]?.name || `Slot ${coarse + 1}`,
      slots: offsets.map((offset) => address + offset),
      value,
      percent: Math.round((100 * value) / (256 ** offsets.length - 1)),
    };
  });
}

/** A real fixture's slots by offset, from SLOT_INFO and then its own word for each. They fill in as they are read. */
export function useSlotNames(
  { id, slots: [count = 0], real }: Fixture,
  personality: number | undefined,
  has: (parameter: string) => boolean,
): Record<number, SlotName> {
  const [names, setNames] = useState<Record<number, SlotName>>({});
  const [hasInfo, hasDescriptions] = [has("SLOT_INFO"), has("SLOT_DESCRIPTION")];
  useTask(
    async (isWanted) => {
      if (!real || personality === undefined) return;
      const info = hasInfo ? await get<{ slots: SlotInfo[] }>(id, "SLOT_INFO") : "";
      if (!isWanted()) return;
      setNames(typeof info === "string" ? {} : namesFrom(info.slots));
      for (let offset = 0; hasDescriptions && offset < count; offset++) {
        const told = await get<{ description: string }>(id, "SLOT_DESCRIPTION", { offset: String(offset) });
        // A fixture may have no name for one slot, but each silence costs the line a time-out.
        if (!isWanted() || (typeof told === "string" && !told.startsWith("Refused"))) return;
        const name = typeof told === "string" ? "" : told.description.trim();
        if (name) setNames((known) => ({ ...known, [offset]: { ...known[offset], name } }));
      }
    },
    [id, count, personality, hasInfo, hasDescriptions],
  );
  return names;
}
