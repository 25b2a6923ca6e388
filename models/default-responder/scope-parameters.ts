import { formatBrokerAddress, isScope, parseBrokerAddress } from "../../protocol/rdmnet/scope.ts";
import {
  COMPONENT_SCOPE,
  handle,
  nack,
  type ParameterHandler,
  type Responder,
  SEARCH_DOMAIN,
  TCP_COMMS_STATUS,
} from "../api/index.ts";
import type { BrokerStatus } from "./gateway-facts.ts";

export interface ScopeSettings {
  scope: string;
  /** As `address:port`. Empty: found by DNS-SD. */
  broker: string;
  searchDomain: string;
}

const ONLY_SLOT = 1;
const OUT_OF_RANGE = nack("DATA_OUT_OF_RANGE");

const addressFields = (broker: BrokerStatus["broker"]) => ({
  ipv4: broker?.host ?? "0.0.0.0",
  ipv6: new Uint8Array(16),
  port: broker?.port ?? 0,
});

/** E1.33's parameters, for a device: it has one scope. */
export const scopeParameters = (status: BrokerStatus): ParameterHandler<Responder<ScopeSettings>>[] => [
  handle(COMPONENT_SCOPE, {
    get({ slot }, { settings: { scope, broker } }) {
      if (slot !== ONLY_SLOT) return OUT_OF_RANGE;
      return { slot, scope, staticBroker: broker ? "ipv4" : "none", ...addressFields(parseBrokerAddress(broker)) };
    },
    set({ slot, scope, staticBroker, ipv4, port }, responder) {
      if (slot !== ONLY_SLOT || !isScope(scope)) return OUT_OF_RANGE;
      if (staticBroker === "none") return responder.save({ scope, broker: "" });
      if (staticBroker === "ipv6") return nack("INVALID_STATIC_CONFIG_TYPE");
      if (port === 0) return nack("INVALID_PORT");
      const [first = 0] = ipv4.split(".").map(Number);
      const isUnicast = first > 0 && first < 224;
      if (!isUnicast) return nack("INVALID_IPV4_ADDRESS");
      return responder.save({ scope, broker: formatBrokerAddress({ host: ipv4, port }) });
    },
  }),
  handle(SEARCH_DOMAIN, {
    get: (_, { settings }) => ({ domain: settings.searchDomain }),
    // An empty domain brings the default back.
    set: ({ domain }, responder) => responder.save({ searchDomain: domain || undefined }),
  }),
  handle(TCP_COMMS_STATUS, {
    get(_, { settings: { scope } }) {
      const unhealthyEvents = Math.min(status.unhealthyEvents, 0xffff);
      return { connections: [{ scope, ...addressFields(status.broker), unhealthyEvents }] };
    },
    set({ scope }, { settings }) {
      if (scope !== settings.scope) return nack("UNKNOWN_SCOPE");
      status.unhealthyEvents = 0;
      return undefined;
    },
  }),
];
