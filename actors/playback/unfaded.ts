import { type Span, UNIVERSE_SIZE } from "../../base/dmx.ts";
import { inSlices } from "../../base/slices.ts";
import { type Personality, type SlotRole, slotAt } from "../../models/api/personality.ts";
import { SLOT_ROLES } from "../../protocol/rdm/codes.ts";
import type { Rig } from "../responders/rig.ts";

/** Slots whose levels choose something, so that a fade would pass through every other choice. */
const CHOOSING: readonly SlotRole[] = [
  "color-wheel",
  "gobo-wheel",
  "roto-gobo-wheel",
  "prism-wheel",
  "effects-wheel",
  "strobe",
  "lamp-control",
  "fixture-control",
  "macro",
  "power-control",
];
const CHOOSING_ROLES = new Set<unknown>(CHOOSING.flatMap((role) => [role, SLOT_ROLES[role]]));

const offsetsByPersonality = new WeakMap<Personality, number[]>();

const choosingOffsets = (personality: Personality) =>
  personality.slots.flatMap((_, offset) => (CHOOSING_ROLES.has(slotAt(personality, offset).role) ? offset : []));

/** By universe, 1 for each slot that the config lists, or that a virtual fixture's mode says is not to be faded. */
export async function findUnfaded(
  listed: readonly Span[],
  rig: Pick<Rig, "responders">,
): Promise<Map<number, Uint8Array>> {
  const unfaded = new Map<number, Uint8Array>();
  const mark = ({ universe, offset, length }: Span) =>
    unfaded.getOrInsertComputed(universe, () => new Uint8Array(UNIVERSE_SIZE)).fill(1, offset, offset + length);
  await inSlices(listed, mark);
  await inSlices(rig.responders.values(), ({ root }) => {
    const offsets = root.personality && offsetsByPersonality.getOrInsertComputed(root.personality, choosingOffsets);
    const span = offsets?.length ? root.spans[0] : undefined;
    for (const offset of offsets ?? [])
      if (span && offset < span.length) mark({ ...span, offset: span.offset + offset, length: 1 });
  });
  return unfaded;
}
