import { readU16 } from "../../base/bytes.ts";
import { readUid } from "../../protocol/rdm/uid.ts";
import { ALL_ENDPOINTS } from "../../protocol/rdmnet/rpt.ts";
import {
  BACKGROUND_DISCOVERY,
  BINDING_CONTROL_FIELDS,
  DISCOVERY_STATE,
  ENDPOINT_LABEL,
  ENDPOINT_LIST,
  ENDPOINT_LIST_CHANGE,
  ENDPOINT_MODE,
  ENDPOINT_RESPONDER_LIST_CHANGE,
  ENDPOINT_RESPONDERS,
  ENDPOINT_TO_UNIVERSE,
  handle,
  IDENTIFY_ENDPOINT,
  nack,
  type ParameterHandler,
  RDM_TRAFFIC_ENABLE,
  type Responder,
} from "../api/index.ts";
import type { Endpoint, EndpointList } from "./gateway-facts.ts";

export interface EndpointSettings {
  /** By endpoint. */
  endpointLabels: Readonly<Record<number, string>>;
}

type Which = { endpoint: number };
type Gateway = Responder<EndpointSettings>;

const NO_SUCH_ENDPOINT = nack("ENDPOINT_NUMBER_INVALID");
const NOT_SUPPORTED = nack("ACTION_NOT_SUPPORTED");

/** E1.37-7's parameters. */
export function endpointParameters(list: EndpointList): ParameterHandler<Gateway>[] {
  const getting =
    <Answer>(read: (found: Endpoint, gateway: Gateway) => Answer) =>
    ({ endpoint }: Which, gateway: Gateway) => {
      const found = list.byId.get(endpoint);
      return found ? { endpoint, ...read(found, gateway) } : NO_SUCH_ENDPOINT;
    };
  /** `apply` returns false for what cannot be done. */
  const setting =
    <Request extends Which>(apply: (chosen: Endpoint[], request: Request, gateway: Gateway) => unknown) =>
    (request: Request, gateway: Gateway) => {
      const { endpoint } = request;
      const found = list.byId.get(endpoint);
      if (!found && endpoint !== ALL_ENDPOINTS) return NO_SUCH_ENDPOINT;
      return apply(found ? [found] : [...list.byId.values()], request, gateway) === false
        ? NOT_SUPPORTED
        : { endpoint };
    };
  // What the config decides can be set only to what it is already.
  const fixedFlag = (read: (found: Endpoint) => boolean) => ({
    get: getting((found) => ({ enabled: read(found) })),
    set: setting((chosen, { enabled }: Which & { enabled: boolean }) => chosen.every((each) => read(each) === enabled)),
  });

  return [
    handle(ENDPOINT_LIST, {
      get: () => ({
        change: list.change,
        endpoints: Array.from(list.byId.values(), ({ id, isPhysical }) => ({
          endpoint: id,
          type: isPhysical ? ("physical" as const) : ("virtual" as const),
        })).sort((a, b) => a.endpoint - b.endpoint),
      }),
    }),
    handle(ENDPOINT_LIST_CHANGE, { get: () => ({ change: list.change }) }),
    handle(ENDPOINT_RESPONDERS, { get: getting(({ change, uids }) => ({ change, uids })) }),
    handle(ENDPOINT_RESPONDER_LIST_CHANGE, { get: getting(({ change }) => ({ change })) }),
    handle(IDENTIFY_ENDPOINT, {
      get: getting(({ isIdentifying }) => ({ on: isIdentifying })),
      set: setting((chosen, { on }) => {
        for (const each of chosen) each.identify(on);
      }),
    }),
    handle(ENDPOINT_TO_UNIVERSE, {
      get: getting(({ universe }) => ({ universe })),
      set: setting((chosen, { universe }) => chosen.every((each) => each.universe === universe)),
    }),
    handle(ENDPOINT_MODE, {
      get: getting(() => ({ mode: "output" as const })),
      set: setting((_, { mode }) => mode === "output"),
    }),
    handle(ENDPOINT_LABEL, {
      get: getting(({ id }, { settings }) => ({ label: String(settings.endpointLabels[id] ?? "") })),
      set: setting((chosen, { label }, gateway) => {
        const labels = Object.fromEntries(chosen.map(({ id }) => [id, label]));
        gateway.save({ endpointLabels: { ...gateway.settings.endpointLabels, ...labels } });
      }),
    }),
    handle(
      RDM_TRAFFIC_ENABLE,
      fixedFlag(() => true),
    ),
    handle(
      BACKGROUND_DISCOVERY,
      fixedFlag((found) => found.discoversInBackground),
    ),
    handle(DISCOVERY_STATE, {
      get: getting(({ uids, discovery }) => ({ count: Math.min(uids.length, 0xffff), state: discovery })),
      set: setting((chosen, { state }) => {
        // A search that is under way cannot be stopped.
        if (state === "not-active")
          return chosen.every(({ discovery }) => discovery !== "full" && discovery !== "incremental");
        for (const each of chosen) each.discover(state);
        return true;
      }),
    }),
    handle(BINDING_CONTROL_FIELDS, {
      async get({ endpoint, uid }) {
        const found = list.byId.get(endpoint);
        if (!found) return NO_SUCH_ENDPOINT;
        const data = found.uids.includes(uid) && (await found.readMuteResponse(uid));
        return data ? { endpoint, uid, control: readU16(data, 0), binding: readUid(data, 2) } : nack("UNKNOWN_UID");
      },
    }),
  ];
}
