import type * as v from "valibot";
import { option } from "../../models/api/option.ts";
import { BROKER_RULE, DEFAULT_SCOPE, isScope, parseBrokerAddress, SCOPE_RULE } from "../../protocol/rdmnet/scope.ts";
import { textOption } from "./common.ts";

export const rdmnetSection = option.table("When present, the gateway is an RDMnet (E1.33) device, and LLRP is on.", {
  scope: option.optional(
    textOption(
      "The RDMnet scope, which is the name of the system to join. A controller can set another.",
      `${SCOPE_RULE}, in quotes`,
      (text) => (isScope(text.normalize()) ? text.normalize() : undefined),
    ),
    DEFAULT_SCOPE,
  ),
  broker: option.optional(
    textOption(
      "The broker's address and port. Without it, the gateway searches the network for the broker by DNS-SD.",
      BROKER_RULE,
      parseBrokerAddress,
    ),
  ),
});

export type RdmnetConfig = v.InferOutput<typeof rdmnetSection>;

export const llrpSection = option.table("When present, LLRP managers find the gateway on network.interface.", {});
