// What the commands for looks, recording and playback share.

import type { PlaybackStatus, PlayingShow, SavedShow } from "../../actors/playback/orders.ts";
import { plural } from "../../base/text.ts";
import { UsageError } from "../command.ts";
import type { Row } from "../controller/output.ts";
import { GATEWAY_FLAGS, GATEWAY_HELP } from "./client.ts";

export const COMMON_HELP = `${GATEWAY_HELP}
  --json             for scripts`;

export const SAVING_FLAGS = {
  ...GATEWAY_FLAGS,
  universe: { type: "string", short: "u", multiple: true },
  overwrite: { type: "boolean" },
} as const;

export const SAVING_HELP = `  -u, --universe N   only these universes, such as 1 or 1,3-5
  --overwrite        replaces a file of that name`;

export function nameOf([name]: string[]): string {
  if (name === undefined) throw new UsageError("a name is needed");
  return name;
}

export function savingOrder(words: string[], { universe, overwrite }: { universe?: string[]; overwrite?: boolean }) {
  const universes = universe
    ?.flatMap((list) => list.split(","))
    .flatMap((range) => {
      const [, first, last = first] = /^(\d{1,5})(?:-(\d{1,5}))?$/.exec(range.trim()) ?? [];
      const length = Number(last) - Number(first) + 1;
      if (!(length > 0)) throw new UsageError(`--universe takes numbers such as 1 or 1,3-5, not "${range}"`);
      return Array.from({ length }, (_, at) => Number(first) + at);
    });
  return { name: nameOf(words), universes, overwrite };
}

/** Reads seconds, such as "2.5", or a time such as "1:30". */
export function millisecondsOf(flag: string, typed: string | undefined): number | undefined {
  if (typed === undefined) return undefined;
  if (!/^(\d+:){0,2}\d+(\.\d+)?$/.test(typed))
    throw new UsageError(`--${flag} takes seconds, such as 2.5, or a time such as 1:30, not "${typed}"`);
  return Math.round(1000 * typed.split(":").reduce((seconds, part) => seconds * 60 + Number(part), 0));
}

export function formatTime(ms: number): string {
  const tenths = Math.round(ms / 100);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

export const describeRecording = ({ file, universes, frames, durationMs }: SavedShow) =>
  `${file}: ${formatTime(durationMs)}, ${plural(frames, "frame")} in ${plural(universes, "universe")}`;

function describeShow({ name, startedBy, priority, state, positionMs, durationMs, loop, problem }: PlayingShow): Row {
  const time = `${formatTime(positionMs)}${durationMs ? ` of ${formatTime(durationMs)}` : ""}${loop ? ", looping" : ""}`;
  const cause = startedBy === "hand" ? `priority ${priority}` : startedBy;
  return [name, state.replace("-", " "), durationMs === 0 ? "a look" : time, cause, problem];
}

export const playingRows = ({ shows, recording }: PlaybackStatus): Row[] => [
  ...shows.map(describeShow),
  ...(recording
    ? [[recording.name, "recording", formatTime(recording.durationMs), plural(recording.frames, "frame")]]
    : []),
];
