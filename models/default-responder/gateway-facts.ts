import type { BrokerAddress } from "../../protocol/rdmnet/scope.ts";
import type { Uid } from "../api/index.ts";

/** One universe with responders, as E1.37-7 sees it. */
export interface Endpoint {
  readonly id: number;
  /** Its sACN number, or 0 if it has none. */
  readonly universe: number;
  /** Whether it has a real line. */
  readonly isPhysical: boolean;
  readonly uids: readonly Uid[];
  /** Rises whenever `uids` changes. */
  readonly change: number;
  readonly isIdentifying: boolean;
  readonly discovery: "incomplete" | "incremental" | "full" | "not-active";
  readonly discoversInBackground: boolean;
  identify(on: boolean): void;
  discover(mode: "full" | "incremental"): void;
  /** What a responder answers to mute: its control field, and perhaps its binding UID. Undefined for silence. */
  readMuteResponse(uid: Uid): Promise<Uint8Array | undefined>;
}

export interface EndpointList {
  /** Rises whenever an endpoint comes, goes or changes its type. */
  readonly change: number;
  readonly byId: ReadonlyMap<number, Endpoint>;
}

/** How the connection to the broker is doing. */
export interface BrokerStatus {
  /** Absent while none is joined. */
  broker: BrokerAddress | undefined;
  /** How often its heartbeats have stopped. */
  unhealthyEvents: number;
}
