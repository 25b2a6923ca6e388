// What playback can be asked, by any route.
import * as v from "valibot";
import { FootlightError } from "../../base/error.ts";
import { universeOption } from "../../config/sections/common.ts";
import { MAX_FADE_MS, MAX_SHOW_PRIORITY, showNameOption } from "../../config/sections/playback.ts";
import { option } from "../../models/api/option.ts";
import type { PlaybackStatus, SavedShow, ShowEntry } from "../../workers/playback/messages.ts";

export type { PlaybackStatus, PlayingShow, SavedShow } from "../../workers/playback/messages.ts";

export const MAX_RECORDING_SECONDS = 86_400;
const MAX_CHOSEN_UNIVERSES = 512;

const { optional } = option;
const name = showNameOption("The show, with or without its extension.");
const fadeMs = optional(option.integer("Absent, `playback.fade_ms`.", { min: 0, max: MAX_FADE_MS }));
const saving = {
  name,
  universes: optional(option.list("Absent, all in use.", universeOption("A universe."), { max: MAX_CHOSEN_UNIVERSES })),
  overwrite: optional(option.flag("Replaces a file of that name.")),
};
const order = <Keys extends v.ObjectEntries>(keys: Keys) => v.strictObject(keys, Object.keys(keys).join(", "));

const ORDERS = {
  play: order({
    name,
    loop: optional(option.flag("Starts again at its end.")),
    startMs: optional(option.integer("Where in the show to start.", { min: 0, max: 2 ** 32 })),
    fadeMs,
    priority: optional(option.integer("Absent, `playback.priority`.", { min: 0, max: MAX_SHOW_PRIORITY })),
  }),
  release: order({
    name: optional(showNameOption("Releases it only if this is the show that plays.")),
    all: optional(option.flag("Also ends `on_start`, and `on_loss` where it shows now.")),
    fadeMs,
  }),
  look: order(saving),
  record: order({
    ...saving,
    seconds: optional(option.number("Absent, until it is stopped.", { min: 0.1, max: MAX_RECORDING_SECONDS })),
  }),
};

export type Order<Verb extends keyof typeof ORDERS> = v.InferOutput<(typeof ORDERS)[Verb]>;

export function checkOrder<Verb extends keyof typeof ORDERS>(verb: Verb, given: unknown): Order<Verb> {
  const { output, issues } = v.safeParse(ORDERS[verb], given);
  if (!issues) return output as Order<Verb>;
  const key = issues[0].type === "strict_object" ? undefined : v.getDotPath(issues[0]);
  throw new FootlightError("bad-argument", `${key ?? verb} takes ${issues[0].message.replace(", in quotes", "")}`);
}

/**
 * Looks, recording and playback, as `gateway.playback`. Each method checks its order, and rejects with a FootlightError
 * that is worded for the user. Plays and releases take effect in the order of asking.
 * @example
 * await gateway.playback?.play({ name: "house", loop: true });
 */
export interface Playback {
  list(): Promise<ShowEntry[]>;
  status(): PlaybackStatus;
  /** Replaces the show that was last started this way. Resolves once its first frame is out. */
  play(order: Order<"play">): Promise<PlaybackStatus>;
  /** Ends the show that `play` started. With none, it does nothing. */
  release(order?: Order<"release">): Promise<PlaybackStatus>;
  look(order: Order<"look">): Promise<SavedShow>;
  /** Resolves once the recording has begun. */
  record(order: Order<"record">): Promise<PlaybackStatus>;
  /** Resolves once the file is whole. */
  stopRecording(): Promise<SavedShow>;
  /** Calls back when a show or a recording changes its state, but not as its position moves. */
  onChange(listener: () => void): Disposable;
}
