// E1.37-7: the endpoints of a gateway.
import { type Fields, field } from "../fields.ts";
import { defineParameter } from "../parameter.ts";

const { u16, u32, bool, choice, text, uid, list, group } = field;
const MAX_ENDPOINT = 63999;
const one = { endpoint: u16({ min: 1, max: MAX_ENDPOINT }) };
const oneOrAll = { endpoint: u16({ min: 1, max: MAX_ENDPOINT, names: { all: 0xffff } }) };
const change = u32();

/** A value that each endpoint has. A SET may be for all of them. */
const perEndpoint = <Declared extends Fields>(name: string, pid: number, fields: Declared) =>
  defineParameter({
    name,
    pid,
    get: { request: one, response: { ...one, ...fields } },
    set: { request: { ...oneOrAll, ...fields }, response: oneOrAll },
  });

export const ENDPOINT_LIST = defineParameter({
  name: "ENDPOINT_LIST",
  pid: 0x0900,
  get: { response: { change, endpoints: list(group({ ...one, type: choice({ virtual: 0, physical: 1 }) })) } },
});

export const ENDPOINT_LIST_CHANGE = defineParameter({
  name: "ENDPOINT_LIST_CHANGE",
  pid: 0x0901,
  get: { response: { change } },
});

export const IDENTIFY_ENDPOINT = perEndpoint("IDENTIFY_ENDPOINT", 0x0902, { on: bool() });

export const ENDPOINT_TO_UNIVERSE = perEndpoint("ENDPOINT_TO_UNIVERSE", 0x0903, {
  universe: u16({ min: 1, max: 63999, names: { unpatched: 0, composite: 0xffff } }),
});

export const ENDPOINT_MODE = perEndpoint("ENDPOINT_MODE", 0x0904, {
  mode: choice({ disabled: 0, input: 1, output: 2 }),
});

export const ENDPOINT_LABEL = perEndpoint("ENDPOINT_LABEL", 0x0905, { label: text() });

export const RDM_TRAFFIC_ENABLE = perEndpoint("RDM_TRAFFIC_ENABLE", 0x0906, { enabled: bool() });

export const DISCOVERY_STATE = defineParameter({
  name: "DISCOVERY_STATE",
  pid: 0x0907,
  get: {
    request: one,
    response: {
      ...one,
      count: u16({ names: { unknown: 0xffff } }),
      state: choice({ incomplete: 0, incremental: 1, full: 2, "not-active": 4 }),
    },
  },
  set: { request: { ...oneOrAll, state: choice({ incremental: 1, full: 2, "not-active": 4 }) }, response: oneOrAll },
});

export const BACKGROUND_DISCOVERY = perEndpoint("BACKGROUND_DISCOVERY", 0x0908, { enabled: bool() });

export const ENDPOINT_RESPONDERS = defineParameter({
  name: "ENDPOINT_RESPONDERS",
  pid: 0x090b,
  get: { request: one, response: { ...one, change, uids: list(uid()) } },
});

export const ENDPOINT_RESPONDER_LIST_CHANGE = defineParameter({
  name: "ENDPOINT_RESPONDER_LIST_CHANGE",
  pid: 0x090c,
  get: { request: one, response: { ...one, change } },
});

export const BINDING_CONTROL_FIELDS = defineParameter({
  name: "BINDING_CONTROL_FIELDS",
  pid: 0x090d,
  get: {
    request: { ...one, uid: uid() },
    response: { ...one, uid: uid(), control: u16({ hex: true }), binding: uid() },
  },
});
