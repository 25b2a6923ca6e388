import type { Clock } from "../../base/clock.ts";
import { FootlightError } from "../../base/error.ts";
import {
  BROKER_RULE,
  DEFAULT_SCOPE,
  DEFAULT_SEARCH_DOMAIN,
  isScope,
  parseBrokerAddress,
  SCOPE_RULE,
} from "../../protocol/rdmnet/scope.ts";
import type { Link, RetryPolicy } from "../link.ts";
import { RdmnetClient } from "./rdmnet-client.ts";
import { RptController } from "./rpt-controller.ts";

interface RdmnetOptions {
  rdmnet?: boolean | string;
  scope?: string;
  interface?: string;
  universe?: number;
}

/** Checks a controller's options, and joins the broker that they name. */
export async function openRdmnet(options: RdmnetOptions, policy: RetryPolicy, clock: Clock): Promise<Link> {
  const { rdmnet } = options;
  const scope = options.scope?.normalize() ?? DEFAULT_SCOPE;
  if (!isScope(scope)) throw new FootlightError("bad-argument", `a scope is ${SCOPE_RULE}, not "${scope}"`);
  const broker = typeof rdmnet === "string" ? parseBrokerAddress(rdmnet) : undefined;
  if (typeof rdmnet === "string" && !broker)
    throw new FootlightError("bad-address", `a broker is named by ${BROKER_RULE}, not "${rdmnet}"`);
  const settings = { scope, broker, searchDomain: DEFAULT_SEARCH_DOMAIN };
  const rpt = new RptController(settings, options.interface, policy.timeoutMs * (policy.retries + 1), clock);
  return new RdmnetClient(await rpt.connect(), options.universe, clock);
}
