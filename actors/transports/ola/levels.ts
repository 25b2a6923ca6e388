// Levels in and out, as the RPC and the HTTP calls both give them.
import { inSlices } from "../../../base/slices.ts";
import type { PartContext } from "../../parts/context.ts";
import { NOT_PATCHED } from "../../universes/levels/ignored-streams.ts";
import { DEFAULT_PRIORITY, type Source } from "../../universes/levels/types.ts";

/** olad's own words, which scripts may look for. */
export const NO_UNIVERSE = "Universe doesn't exist";
const PROTOCOL = "ola";
const COMPETES_FOR_MS = 2500;
const MAX_PRIORITY = 200;

export const newSource = (name: string): Source => ({
  name,
  protocol: PROTOCOL,
  timeoutMs: COMPETES_FOR_MS,
  releasesUnsentSlots: true,
  leavesLook: true,
  hasLeft: false,
});

/** False for a universe that is not in use. As with olad, a frame with no slots changes nothing. */
export function sendLevels(
  { universes, levels }: PartContext,
  source: Source,
  universe: number,
  slots: Uint8Array,
  priority = DEFAULT_PRIORITY,
): boolean {
  const isInUse = universes.has(universe);
  if (!isInUse) levels.ignored.note(source.name, NOT_PATCHED, universe);
  else if (slots.length > 0) levels.receive(universe, source, slots, Math.max(0, Math.min(MAX_PRIORITY, priority)));
  return isInUse;
}

/** The highest among the universe's consoles. */
export function priorityIn({ levels }: PartContext, universe: number): number {
  const priorities = levels.buffersOf(universe).map(({ priority }) => priority);
  return priorities.length > 0 ? Math.max(...priorities) : DEFAULT_PRIORITY;
}

export const releaseLooks = ({ universes, levels }: PartContext): Promise<void> =>
  inSlices(universes.numbers, (universe) => {
    for (const source of levels.sourcesOf(universe)) if (source.protocol === PROTOCOL) levels.release(universe, source);
  });
