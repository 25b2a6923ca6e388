import {
  BROKER_RULE,
  DEFAULT_SCOPE,
  DEFAULT_SEARCH_DOMAIN,
  isScope,
  parseBrokerAddress,
  SCOPE_RULE,
} from "../../protocol/rdmnet/scope.ts";
import { defineModel, handle, IDENTIFY_DEVICE, type Model } from "../api/index.ts";
import { factoryDefaults } from "../builtin/factory-defaults.ts";
import { hostNetworkParameters } from "../builtin/network/queries.ts";
import { type EndpointSettings, endpointParameters } from "./endpoint-parameters.ts";
import type { BrokerStatus, EndpointList } from "./gateway-facts.ts";
import { type ScopeSettings, scopeParameters } from "./scope-parameters.ts";

const SETTINGS: ScopeSettings & EndpointSettings = {
  scope: DEFAULT_SCOPE,
  broker: "",
  searchDomain: DEFAULT_SEARCH_DOMAIN,
  endpointLabels: {},
};

/** The responder that stands for the gateway itself, over LLRP and RDMnet. It has endpoints only with RDMnet. */
export function defaultResponderModel(status: BrokerStatus, endpoints: EndpointList | undefined): Model {
  return defineModel({
    name: "gateway",
    id: 0x0100,
    description: "Footlight gateway",
    category: "data-distribution",
    details: ["ethernet-node"],
    settings: SETTINGS,
    check({ settings: { scope, broker } }) {
      if (!isScope(scope)) return { key: "scope", problem: `a scope is ${SCOPE_RULE}` };
      return broker && !parseBrokerAddress(broker)
        ? { key: "broker", problem: `a broker is ${BROKER_RULE}` }
        : undefined;
    },
    parameters: [
      ...scopeParameters(status),
      ...(endpoints ? endpointParameters(endpoints) : []),
      ...hostNetworkParameters,
      factoryDefaults(),
      handle(IDENTIFY_DEVICE, {
        get: (_, { identify }) => ({ on: identify !== "off" }),
        // The box has no lamp of its own.
        set({ on }, gateway) {
          gateway.send({ type: on ? "identify.on" : "identify.off" });
          gateway.log("info", `Identify is ${on ? "on" : "off"} for this gateway`);
        },
      }),
    ],
  });
}
