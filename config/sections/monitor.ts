import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { MAX_UNIVERSE, naming, textOption } from "./common.ts";
import { mayCarryRdm, type OutputConfig } from "./output.ts";

const { optional } = option;

export const monitorSection = option.table("When present, real fixtures are read and watched, with no page open.", {
  interval: optional(
    option.integer("Seconds between readings of each fixture. A full line may take longer than this.", {
      min: 1,
      max: 86_400,
    }),
    10,
  ),
  drawing: optional(
    naming("mvr-file", option.path("An MVR file that the real rig is compared with. It makes no virtual fixtures.")),
  ),
  universe_offset: optional(
    option.integer(
      "This is added to the drawing's universe numbers. Set -1 if the drawing's universe 1 is your universe 0.",
      {
        min: -MAX_UNIVERSE,
        max: MAX_UNIVERSE - 1,
      },
    ),
    0,
  ),
  except: optional(
    option.list(
      "Fixtures to leave out of the comparison with the drawing. Each text is looked for in a fixture's UID, model and label, and in its name and type in the drawing.",
      textOption("A text.", "some text in quotes", (text) => text || undefined),
      { max: 256 },
    ),
  ),
  status_messages: optional(
    option.flag("Collects fixtures' status messages too, and keeps them for the next console that asks."),
    false,
  ),
});

export type MonitorConfig = v.InferOutput<typeof monitorSection>;

export function monitorWarnings(monitor: MonitorConfig | undefined, outputs: readonly OutputConfig[]): string[] {
  const hasLine = outputs.some(mayCarryRdm);
  return monitor && !hasLine
    ? ['monitor: it has nothing to watch, since no output with via = "usbpro" carries RDM']
    : [];
}
