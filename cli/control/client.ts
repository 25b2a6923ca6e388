import { FootlightError } from "../../base/error.ts";
import { askControl } from "../../io/control-socket.ts";
import { controlName } from "./name.ts";
import type { ControlRequest, ControlResult } from "./requests.ts";

const DEMO = undefined;
/** The gateways that are tried, in turn, when no config is named. */
const USUAL_CONFIGS = ["footlight.toml", DEMO, "/etc/footlight/footlight.toml"];

export const GATEWAY_HELP = `  -c, --config FILE  the config that the gateway runs; absent, footlight.toml here, then the demo, then
                     /etc/footlight/footlight.toml`;

/**
 * Asks the gateway that runs a config on this machine.
 * @example
 * const running = await askGateway(flags.config, "tests");
 */
export async function askGateway<Request extends ControlRequest>(
  configPath: string | undefined,
  request: Request,
  body?: unknown,
  timeoutMs = 10_000,
): Promise<ControlResult<Request>> {
  for (const path of configPath === undefined ? USUAL_CONFIGS : [configPath]) {
    const answer = await askControl(await controlName(path), { request, body }, timeoutMs);
    if (answer) return answer.result as ControlResult<Request>;
  }
  const problem = configPath
    ? `no gateway on this machine is running ${configPath}`
    : "no running gateway was found; name its config with --config FILE";
  throw new FootlightError("unreachable", problem);
}
