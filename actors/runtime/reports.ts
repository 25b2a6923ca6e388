// What a running gateway tells people, through commands and the visualiser alike.
import type { IgnoredStream, OutputStatus } from "../../workers/web/messages.ts";

/** How a reload of the config file went, in lines for people. Each list is bounded. */
export interface ReloadReport {
  /** Why the config was not taken. The old one is then still in force. */
  refused?: string;
  /** Empty if nothing differed. */
  changes: string[];
  /** Fixtures that share slots, and did not before. */
  overlaps: string[];
  warnings: string[];
}

export interface GatewayStatus {
  name: string;
  version: string;
  responders: number;
  /** One line for each thing served. */
  serving: string[];
  outputs: OutputStatus[];
  /** Who sends levels to each patched universe. `rate` is in packets a second. */
  sources: { universe: number; name: string; priority: number; rate: number }[];
  /** What is heard and not acted on, such as levels for a universe with nothing patched. */
  ignored: IgnoredStream[];
  problems: { component: string; problem: string }[];
  /** Why the last reload was refused, until one is accepted. */
  refusedReload?: string;
}
