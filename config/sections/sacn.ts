import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { MAX_SACN_UNIVERSE, SACN_PORT } from "../../protocol/sacn/packet.ts";
import { MAX_UNIVERSE } from "./common.ts";

export const sacnSection = option.table("When present, sACN (E1.31) is received too.", {
  offset: option.optional(
    option.integer(
      "This is added to a universe's number to give its sACN number. Set 1 if your console's Art-Net 0 is its sACN 1.",
      {
        min: -MAX_UNIVERSE,
        max: MAX_SACN_UNIVERSE,
      },
    ),
    0,
  ),
  port: option.optional(option.integer("sACN's UDP port; 0 takes a free one.", { min: 0, max: 65535 }), SACN_PORT),
});

export type SacnConfig = v.InferOutput<typeof sacnSection>;
