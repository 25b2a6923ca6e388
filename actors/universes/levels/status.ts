import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import type { MergeMode } from "../../../config/sections/merge.ts";
import type { ControlLayer } from "./layers.ts";
import type { Universe } from "./universe.ts";

export interface UniverseStatus {
  universe: number;
  signal: boolean;
  mode: MergeMode;
  /** `rate` is in packets a second. */
  sources: { name: string; priority: number; rate: number }[];
}

/** Lists consoles, controls and shows alike as sources. A universe that is not in use can still have controls. */
export function universeStatus(
  number: number,
  mode: MergeMode,
  universe?: Universe,
  controls: readonly ControlLayer[] = [],
): UniverseStatus {
  const sources = (universe?.merge.buffers ?? [])
    .filter((buffer) => buffer.hasSentLevels)
    .map(({ source, latestPriority, rate }) => ({ name: source.name, priority: latestPriority, rate }));
  for (const { control, priority } of controls) sources.push({ name: control.name, priority, rate: 0 });
  const shows = universe?.layers.shows;
  for (const { show } of shows?.layers.filter((layer) => shows.isShown(layer)) ?? [])
    sources.push({ name: `Playback of ${show.name}`, priority: show.priority, rate: 0 });
  const signal = universe?.hasSignal || shows?.claims(0, UNIVERSE_SIZE) || false;
  return { universe: number, signal, mode, sources };
}
