import type { Config } from "../../config/schema.ts";
import type { Rig } from "../responders/rig.ts";
import type { Services } from "../runtime/services.ts";
import type { Levels } from "../universes/levels.ts";

/** What the visualiser may see of the running gateway. */
export interface WatchedGateway {
  readonly config: Config;
  readonly services: Services;
  readonly rig: Rig;
  readonly levels: Levels;
  /** One line for each thing served. */
  readonly descriptions: string[];
}
