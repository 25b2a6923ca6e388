import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { SLOT_ROLES } from "../../protocol/rdm/codes.ts";

export type SlotRole = keyof typeof SLOT_ROLES;

/** One DMX slot. A bare name is short for `{ name }`. */
export interface Slot {
  name: string;
  /** What it controls. Absent: the name, if that is a role such as "pan" or "red". */
  role?: SlotRole | number;
  /** For the low byte of a 16-bit value: the offset of its high byte. */
  fineOf?: number;
  /** Its level at rest, for DEFAULT_SLOT_VALUE. */
  default?: number;
}

export interface Personality {
  name: string;
  slots: readonly (string | Slot)[];
  /** How often the slots recur, as for the pixels of a strip. */
  repeat?: number;
  /** Lets slots that one universe cannot hold run on into the next, this many in each. */
  slotsPerUniverse?: number;
}

export const slotCount = (personality: Personality | undefined): number =>
  personality ? personality.slots.length * (personality.repeat ?? 1) : 0;

/** The slot at an offset from the start address, with its repeat's number and the role that its name implies. */
export function slotAt({ slots, repeat = 1 }: Personality, offset: number): Slot {
  const place = offset % slots.length;
  const given = slots[place] ?? "";
  const slot = typeof given === "string" ? { name: given } : given;
  const name = repeat > 1 ? `${slot.name} ${Math.floor(offset / slots.length) + 1}` : slot.name;
  const implied = slot.name.toLowerCase().replaceAll(" ", "-");
  const role = slot.role ?? (Object.hasOwn(SLOT_ROLES, implied) ? (implied as SlotRole) : undefined);
  return { ...slot, name, role, fineOf: slot.fineOf === undefined ? undefined : offset - place + slot.fineOf };
}

/**
 * How many slots the personality takes in each universe, from its first; undefined if it does not fit at the address.
 * Where a universe holds whole repeats, as 510 slots hold whole pixels, none is split at any address.
 */
export function slotsByUniverse(personality: Personality | undefined, address: number): number[] | undefined {
  const total = slotCount(personality);
  const packing = personality?.slotsPerUniverse;
  if (!personality || packing === undefined || total <= packing) {
    return address - 1 + total <= UNIVERSE_SIZE ? [total] : undefined;
  }
  const unit = packing % personality.slots.length === 0 ? personality.slots.length : 1;
  const first = Math.floor((packing - address + 1) / unit) * unit;
  if (first < 1) return undefined;
  const rest = Array.from({ length: Math.ceil((total - first) / packing) }, (_, index) =>
    Math.min(packing, total - first - index * packing),
  );
  return [first, ...rest];
}
