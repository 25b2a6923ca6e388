import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { MAX_UNIVERSE, naming } from "./common.ts";

export const importSection = option.table("A show file, each of whose fixtures becomes a responder.", {
  file: naming("mvr-file", option.path("The MVR file.")),
  universe_offset: option.optional(
    option.integer(
      "This is added to the drawing's universe numbers. Set -1 if the drawing's universe 1 is your console's Art-Net 0.",
      {
        min: -MAX_UNIVERSE,
        max: MAX_UNIVERSE - 1,
      },
    ),
    0,
  ),
});

export type ImportConfig = v.InferOutput<typeof importSection>;
