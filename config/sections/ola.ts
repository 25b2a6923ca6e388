import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { endpointOption } from "./common.ts";
import type { NetworkConfig } from "./network.ts";
import { isLoopback } from "./web.ts";

export const olaSection = option.table(
  "When present, scripts and programs that were written for OLA can use the gateway in place of olad.",
  {
    listen: option.optional(
      endpointOption("The address and port for OLA's RPC; port 0 takes a free one."),
      "127.0.0.1:9010",
    ),
    http: option.optional(option.flag("Whether olad's common HTTP calls are served too."), true),
    http_listen: option.optional(endpointOption("The address and port for those HTTP calls."), "127.0.0.1:9090"),
  },
);

export type OlaConfig = v.InferOutput<typeof olaSection>;

export function olaWarnings(ola: OlaConfig | undefined, { allow }: NetworkConfig): string[] {
  if (!ola || allow) return [];
  return (ola.http ? (["listen", "http_listen"] as const) : (["listen"] as const))
    .filter((key) => !isLoopback(ola[key].host))
    .map((key) => `ola.${key}: OLA has no password, so whoever reaches it can change the rig. Set network.allow`);
}
