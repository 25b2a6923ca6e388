// E1.33: how a component finds its broker.
import { DOMAIN_SIZE, SCOPE_SIZE } from "../../rdmnet/scope.ts";
import { type Field, field } from "../fields.ts";
import { defineParameter, defineProperty } from "../parameter.ts";

const { u16, choice, text, bytes, ipv4, list, group } = field;
const scope: Field<string> = { kind: "text", min: SCOPE_SIZE, max: SCOPE_SIZE, padded: true };
const slot = u16({ min: 1 });
const broker = { ipv4: ipv4(), ipv6: bytes({ min: 16, max: 16 }), port: u16() };
const scopeSlot = { slot, scope, staticBroker: choice({ none: 0, ipv4: 1, ipv6: 2 }), ...broker };

export const COMPONENT_SCOPE = defineParameter({
  name: "COMPONENT_SCOPE",
  pid: 0x0800,
  get: { request: { slot }, response: scopeSlot },
  set: { request: scopeSlot },
});

export const SEARCH_DOMAIN = defineProperty({
  name: "SEARCH_DOMAIN",
  pid: 0x0801,
  fields: { domain: text({ max: DOMAIN_SIZE }) },
});

/** A SET clears the scope's count. */
export const TCP_COMMS_STATUS = defineParameter({
  name: "TCP_COMMS_STATUS",
  pid: 0x0802,
  get: { response: { connections: list(group({ scope, ...broker, unhealthyEvents: u16() })) } },
  set: { request: { scope } },
});
