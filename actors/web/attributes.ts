import { readU8 } from "../../base/bytes.ts";
import { type Slot, slotAt } from "../../models/api/personality.ts";
import { SLOT_ROLES } from "../../protocol/rdm/codes.ts";
import type { Attribute, Output } from "../../workers/web/messages.ts";
import type { Device } from "../responders/device.ts";

const ADDITIVE = [SLOT_ROLES.red, SLOT_ROLES.green, SLOT_ROLES.blue];
const SUBTRACTIVE = [SLOT_ROLES.cyan, SLOT_ROLES.magenta, SLOT_ROLES.yellow];

/** The colour that its first set of colour slots mixes, as "rrggbb". */
function colourOf(slots: readonly Slot[], levels: Uint8Array): string | undefined {
  const codes = slots.map(({ role = "undefined", fineOf }) =>
    fineOf !== undefined ? undefined : typeof role === "number" ? role : SLOT_ROLES[role],
  );
  const has = (role: number) => codes.includes(role);
  const levelOf = (role: number) => readU8(levels, codes.indexOf(role));
  const mixed = ADDITIVE.every(has)
    ? ADDITIVE.map((role) => Math.min(255, levelOf(role) + levelOf(SLOT_ROLES.white)))
    : SUBTRACTIVE.every(has) && SUBTRACTIVE.map((role) => 255 - levelOf(role));
  return mixed ? Uint8Array.from(mixed).toHex() : undefined;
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
