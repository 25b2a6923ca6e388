import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { OSC_PORT } from "../../protocol/osc/message.ts";

export const oscSection = option.table("When present, OSC is received: levels, and orders to play and release shows.", {
  port: option.optional(option.integer("The UDP port; 0 takes a free one.", { min: 0, max: 65535 }), OSC_PORT),
  priority: option.optional(
    option.integer("The priority of its levels. A console's is usually 100.", { min: 0, max: 200 }),
    100,
  ),
});

export type OscConfig = v.InferOutput<typeof oscSection>;
