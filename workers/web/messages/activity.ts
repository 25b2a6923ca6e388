// Charts, and the steps and RDM traffic that are recorded while they are watched.
import type { ChartDefinition } from "../../../chart-tools/definition.ts";
import type { RdmRequest } from "../../../protocol/rdm/message.ts";
import type { ParameterForm } from "./fixtures.ts";

export interface ActorEntry {
  id: string;
  chart: string;
}

/** How `testChart` finds a chart. `from` is absent for a model that a program gave as an object. */
export interface ChartSource {
  from: string | undefined;
  subDevice?: boolean;
}

export interface ChartEntry {
  name: string;
  about: string;
}

/** `own` is the id of the region that a model adds to the responder's chart. */
export type ChartData = ChartEntry & ChartDefinition & { source: ChartSource; own?: string };

export interface Batch<Item> {
  items: Item[];
  /** How many were left out since the last batch. */
  skipped: number;
}

export interface RawExchange {
  number: number;
  at: number;
  universe: number;
  via: string;
  request: RdmRequest;
  answer: Uint8Array | undefined;
  /** For a manufacturer's PID, what the addressed model calls it. */
  own?: ParameterForm;
}

export interface DecodedExchange {
  /** Counts the requests since the gateway started. */
  number: number;
  at: number;
  universe: number;
  via: string;
  source: string;
  destination: string;
  subDevice: number;
  command: string;
  parameter: string;
  request: string;
  /** Such as "ACK", "NACK", "collision" or "silence". */
  outcome: string;
  response: string;
}
