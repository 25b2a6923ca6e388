import type * as v from "valibot";
import { option } from "../../models/api/option.ts";

export const MERGE_MODES = ["htp", "ltp"] as const;
export type MergeMode = (typeof MERGE_MODES)[number];

export const DEFAULT_MERGE = { mode: "htp", sampling_ms: 1500, latch_timeout_ms: 20 } as const;
/** For a protocol that names no time of its own. */
export const DEFAULT_SIGNAL_TIMEOUT_MS = 2500;

export const mergeSection = option.table("How the levels of several senders and universes come together.", {
  mode: option.optional(
    option.choice(
      "Among senders of equal priority, whether a slot takes the highest level or the latest.",
      MERGE_MODES,
    ),
    DEFAULT_MERGE.mode,
  ),
  signal_timeout_ms: option.optional(
    option.integer(
      "A universe has lost its signal when nobody has sent to it for this long. The default is 6000 for Art-Net, and 2500 for the rest.",
      {
        min: 100,
        max: 600_000,
      },
    ),
  ),
  sampling_ms: option.optional(
    option.integer(
      "The longest that a new console is held back. The gateway may wait for its per-address priorities, or for a console of higher priority to return after a loss of signal.",
      {
        min: 0,
        max: 2000,
      },
    ),
    DEFAULT_MERGE.sampling_ms,
  ),
  latch_timeout_ms: option.optional(
    option.integer(
      "When a strip spans several universes, how long it waits for the next one before it shows what has come.",
      { min: 4, max: 1000 },
    ),
    DEFAULT_MERGE.latch_timeout_ms,
  ),
});

export type MergeConfig = v.InferOutput<typeof mergeSection>;
