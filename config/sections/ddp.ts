import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { DDP_PORT } from "../../protocol/ddp/packet.ts";

export const ddpSection = option.table(
  "When present, DDP is received. Its channels go to the pixel strips, in the order that the config lists them.",
  {
    offset: option.optional(
      option.integer("Where the first strip begins in the DDP data. Set it to the sender's start channel minus 1.", {
        min: 0,
        max: 0xffff_ffff,
      }),
      0,
    ),
    priority: option.optional(
      option.integer("Its priority in the merge. The highest wins, and a console's is usually 100.", {
        min: 1,
        max: 200,
      }),
      100,
    ),
    port: option.optional(option.integer("DDP's UDP port; 0 takes a free one.", { min: 0, max: 65535 }), DDP_PORT),
  },
);

export type DdpConfig = v.InferOutput<typeof ddpSection>;
