import type { LevelCue } from "../../config/cue.ts";
import type { FrameSender } from "../outputs/follow-levels.ts";
import type { PartContext } from "../universes/part-context.ts";
import type { Source } from "../universes/types.ts";

/** Puts cues' levels into this gateway's own merge. */
export function localSender({ universe, priority }: LevelCue, { levels }: PartContext): FrameSender {
  const source: Source = { name: "Cues", timeoutMs: Number.POSITIVE_INFINITY };
  return {
    send: (slots) => levels.receive(universe, source, slots, priority),
    pause: () => levels.release(universe, source),
  };
}
