import type * as v from "valibot";
import { type Span, UNIVERSE_SIZE } from "../../base/dmx.ts";
import { option } from "../../models/api/option.ts";
import { isShowName, SHOW_NAME } from "../../protocol/ola-show/name.ts";
import { MAX_UNIVERSE, naming, textOption, universeOption } from "./common.ts";

const { optional } = option;

/** As `on_start`, the look that was held when the gateway last ran. */
export const LAST_LOOK = "last";
export const MAX_FADE_MS = 3_600_000;
export const MAX_SHOW_PRIORITY = 200;

export const showNameOption = (about: string) =>
  textOption(about, `${SHOW_NAME}, in quotes`, (name) => (isShowName(name) ? name : undefined));

/** Reads "1/6" or "1/6-8". */
function parseSlots(text: string): Span | undefined {
  const match = /^(\d+)\/(\d+)(?:-(\d+))?$/.exec(text);
  const [universe, first, last] = [Number(match?.[1]), Number(match?.[2]), Number(match?.[3] ?? match?.[2])];
  const fits = universe <= MAX_UNIVERSE && first >= 1 && first <= last && last <= UNIVERSE_SIZE;
  return fits ? { universe, offset: first - 1, length: last - first + 1 } : undefined;
}

export const playbackSection = option.table("When present, looks and shows can be saved and played.", {
  folder: optional(
    naming("folder", option.path("The folder of the .show and .fseq files. It is made when first written to.")),
    "shows",
  ),
  on_start: optional(
    showNameOption(
      `The show or look that plays from power-up, on each universe until a console is heard there. "${LAST_LOOK}" is the look from before the restart.`,
    ),
  ),
  on_loss: optional(showNameOption("The show or look that plays on a universe once its consoles have gone.")),
  fade_ms: optional(option.integer("How long a show takes to fade in or out.", { min: 0, max: MAX_FADE_MS }), 0),
  unfaded: optional(
    option.list(
      "Slots that jump to their level in a fade, such as a moving light's control slot.",
      textOption("A universe and its slots.", 'a universe and slots in quotes, such as "1/6" or "1/6-8"', parseSlots),
      { max: 4096 },
    ),
    [],
  ),
  priority: optional(
    option.integer("The priority of a show that is started by hand. A console's is usually 100.", {
      min: 0,
      max: MAX_SHOW_PRIORITY,
    }),
    90,
  ),
  first_universe: optional(universeOption("The universe that takes an .fseq file's first channel."), 1),
  packing: optional(
    option.integer("How many of an .fseq file's channels go to each universe.", { min: 1, max: UNIVERSE_SIZE }),
    510,
  ),
});

export type PlaybackConfig = v.InferOutput<typeof playbackSection>;
