import * as v from "valibot";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { ConfigError } from "../../base/error.ts";
import { option } from "../../models/api/option.ts";
import { universeOption } from "./common.ts";
import { MAX_FADE_MS, showNameOption } from "./playback.ts";

const { optional } = option;

/** What a contact or a slot does to playback. */
export const showAction = v.pipe(
  option.table("A show or look to start or release.", {
    name: optional(showNameOption('The show or look. With "release" it may be left out, for whichever plays.')),
    action: optional(
      option.choice('"toggle" plays and releases by turns. "while" plays until the contact or the slot goes back.', [
        "play",
        "release",
        "toggle",
        "while",
      ]),
      "play",
    ),
    loop: optional(option.flag("Whether the show starts again at its end."), false),
    fade_ms: optional(
      option.integer("The fade in or out; without it, `playback.fade_ms`.", { min: 0, max: MAX_FADE_MS }),
    ),
  }),
  v.forward(
    v.check(({ name, action }) => name !== undefined || action === "release", 'the show to play, such as "house"'),
    ["name"],
  ),
);

const levelOption = (about: string) => option.integer(about, { min: 0, max: 255 });

export const triggerSection = v.pipe(
  option.table("A slot with which a console starts or releases a show.", {
    universe: optional(universeOption("The slot's universe."), 1),
    slot: option.integer("The slot, counted from 1.", { min: 1, max: UNIVERSE_SIZE }),
    from: optional(
      levelOption(
        "The trigger fires when the console moves the slot into a range of levels. This is the lowest level of that range.",
      ),
      128,
    ),
    to: optional(levelOption("The highest level of that range."), 255),
    show: showAction,
  }),
  v.forward(
    v.check(({ from, to }) => from <= to, "a level that is no lower than from, which is 128 if left out"),
    ["to"],
  ),
);

export type ShowAction = v.InferOutput<typeof showAction>;
export type TriggerConfig = v.InferOutput<typeof triggerSection>;

/** Throws a ConfigError for the first of these tables that has a `show`. */
export function refuseShows(section: string, tables: readonly { show?: ShowAction | undefined }[]): void {
  const index = tables.findIndex(({ show }) => show);
  if (index >= 0)
    throw new ConfigError(`${section}[${index}].show`, "it needs [playback]. Add that line to the config");
}
