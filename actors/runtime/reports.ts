// What a running gateway tells people, through commands and the visualiser alike.
import type { PlaybackStatus } from "../../workers/playback/messages.ts";
import type { IgnoredStream, InputStatus, OutputStatus, RigFinding, RigSummary } from "../../workers/web/messages.ts";

export type { ReloadReport } from "../../workers/web/messages.ts";

export interface GatewayStatus {
  name: string;
  version: string;
  responders: number;
  /** One line for each thing served. */
  serving: string[];
  inputs: InputStatus[];
  outputs: OutputStatus[];
  /** Who sends levels to each patched universe. `rate` is in packets a second. */
  sources: { universe: number; name: string; priority: number; rate: number }[];
  /** What is heard and not acted on, such as levels for a universe with nothing patched. */
  ignored: IgnoredStream[];
  problems: { component: string; problem: string }[];
  /** Absent if there is neither a monitor nor a real line with RDM. */
  rig?: RigSummary;
  /** What the monitor finds wrong with the real rig. They are not the gateway's problems, so not for /healthz. */
  findings: RigFinding[];
  /** Absent with no `[playback]`. */
  playback?: PlaybackStatus | undefined;
  /** Likely causes of levels that do not arrive. They are guesses, so they are no problems for /healthz. */
  advice: string[];
  /** Why the last reload was refused, until one is accepted. */
  refusedReload?: string;
}
