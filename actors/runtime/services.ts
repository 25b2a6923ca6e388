import { type Clock, systemClock } from "../../base/clock.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import { Health } from "./health.ts";
import { type Log, silentLog } from "./log.ts";
import { Metrics } from "./metrics.ts";
import { ActorRegistry } from "./registry.ts";

/** What every part of a running gateway is given. */
export interface Services {
  clock: Clock;
  log: Log;
  metrics: Metrics;
  health: Health;
  registry: ActorRegistry;
  /** What one part has and another announces: the default responder, while LLRP or RDMnet runs. */
  identity: { defaultResponder?: { uid: Uid; hasRdmnet: boolean } | undefined };
}

export function createServices({ clock = systemClock, log = silentLog }: { clock?: Clock; log?: Log } = {}): Services {
  return { clock, log, metrics: new Metrics(), health: new Health(log), registry: new ActorRegistry(), identity: {} };
}
