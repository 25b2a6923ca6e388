// What `backup` and `restore` share as commands.
import { existsSync } from "node:fs";
import { constants, getPriority, setPriority } from "node:os";
import { resolve } from "node:path";
import { DEFAULT_CONFIG } from "../check/survey.ts";
import { SERVICE_CONFIG } from "../control/client.ts";
import { isRunning } from "../control/server.ts";

export const FOUND_CONFIG_HELP = `  -c, --config FILE   the config; absent, ${DEFAULT_CONFIG} here, or else ${SERVICE_CONFIG} if there is one`;

export const findConfig = (named: string | undefined): string =>
  resolve(named ?? [DEFAULT_CONFIG, SERVICE_CONFIG].find(existsSync) ?? DEFAULT_CONFIG);

/** Packing and checksums take a whole core, which a running show may need. */
export async function giveWayToGateway(configPath: string): Promise<void> {
  if (await isRunning(configPath)) setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
}
