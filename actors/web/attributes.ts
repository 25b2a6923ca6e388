import { readU8 } from "../../base/bytes.ts";
import { type Slot, slotAt } from "../../models/api/personality.ts";
import { SLOT_ROLES } from "../../protocol/rdm/codes.ts";
import { ColourMixer } from "../../protocol/rdm/slot-colour.ts";
import type { Attribute, Output } from "../../workers/web/messages.ts";
import type { Device } from "../responders/device.ts";

export function roleCodeOf({ role = "undefined", fineOf }: Pick<Slot, "role" | "fineOf">): number {
  if (fineOf !== undefined) return SLOT_ROLES.undefined;
  return typeof role === "number" ? role : SLOT_ROLES[role];
}

/** The colour that its first set of colour slots mixes, as "rrggbb". */
function colourOf(slots: readonly Slot[], levels: Uint8Array): string | undefined {
  const mixed = new ColourMixer(slots.map(roleCodeOf)).colour(levels);
  return mixed && Uint8Array.from(mixed).toHex();
}

/** A device's levels in its first universe, by what they control. A 16-bit value is one attribute. */
export function attributesOf({
  personality,
  footprint,
  levels,
  settings,
}: Device): Pick<Output, "attributes" | "colour"> {
  if (!personality || footprint === 0) return {};
  const slots = Array.from({ length: footprint }, (_, offset) => slotAt(personality, offset));
  const fineOffsets = Map.groupBy(slots.keys(), (offset) => slots[offset]?.fineOf);
  const attributes = slots.flatMap(({ name, fineOf }, offset): Attribute[] => {
    if (fineOf !== undefined) return [];
    const offsets = [offset, ...(fineOffsets.get(offset) ?? [])];
    const value = offsets.reduce((sum, at) => sum * 256 + readU8(levels, at), 0);
    const percent = Math.round((100 * value) / (256 ** offsets.length - 1));
    return [{ name, slots: offsets.map((at) => settings.address + at), value, percent }];
  });
  return { attributes, colour: colourOf(slots, levels) };
}
