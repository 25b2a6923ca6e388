import { FootlightError } from "../../base/error.ts";
import type { Config } from "../../config/schema.ts";
import type { OutputStatus, ReloadReport } from "../../workers/web/messages.ts";
import type { Inventory } from "../inventory/inventory.ts";
import type { Monitor } from "../inventory/monitor.ts";
import type { TestPatterns } from "../patterns/test-patterns.ts";
import type { Playback } from "../playback/orders.ts";
import type { Rig } from "../responders/rig.ts";
import type { GatewayStatus } from "../runtime/reports.ts";
import type { Services } from "../runtime/services.ts";
import type { LazySetup } from "../setup/lazy-setup.ts";
import type { Universes } from "../universes/universes.ts";

/** What the visualiser may see of the running gateway. */
export interface WatchedGateway {
  readonly config: Config;
  readonly services: Services;
  readonly rig: Rig;
  readonly universes: Universes;
  /** One line for each thing served. */
  readonly descriptions: string[];
  /** Whether a port that cannot be had for the page is waited for, rather than refused. */
  readonly mayWaitForPage: boolean;
  testPatterns(): Promise<TestPatterns>;
  inventory(): Promise<Inventory>;
  readonly monitor: Monitor | undefined;
  readonly playback: Playback | undefined;
  dismiss(fixture?: string): Promise<{ dismissed: string[] }>;
  readonly setup: LazySetup;
  readonly outputs: OutputStatus[];
  status(): Promise<GatewayStatus>;
  reloadConfig(): Promise<ReloadReport>;
}

export function playbackOf({ playback }: Pick<WatchedGateway, "playback">): Playback {
  if (playback) return playback;
  throw new FootlightError("missing-feature", "the config has no [playback]. Add that line, and reload");
}
