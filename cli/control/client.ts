import { resolve } from "node:path";
import { FootlightError } from "../../base/error.ts";
import { askControl, listControlNames } from "../../io/control-socket.ts";
import { controlName, realPathOf } from "./name.ts";
import type { ControlRequest, ControlResult } from "./requests.ts";

const DEMO = undefined;
export const SERVICE_CONFIG = "/etc/footlight/footlight.toml";
/** The gateways that are tried first, in turn, when no config is named. */
const USUAL_CONFIGS = ["footlight.toml", DEMO, SERVICE_CONFIG];
const ANSWER_MS = 10_000;
const LOCATE_MS = 1000;

export const GATEWAY_FLAGS = { config: { type: "string", short: "c" }, json: { type: "boolean" } } as const;

export const GATEWAY_HELP = `  -c, --config FILE  the config that the gateway runs; absent, footlight.toml here, then the demo, then
                     /etc/footlight/footlight.toml, then the only gateway that is running`;

/** Accounts below this, such as the service's, are made by root for programs, and nobody logs in to them. */
const FIRST_LOGIN_USER = 1000;

function noteOtherUser(user: number): void {
  if (user < FIRST_LOGIN_USER || `${user}` === process.env.SUDO_UID) return;
  console.error(`footlight: this is the gateway of user ${user}, who is not you, root or a service`);
}

export type LocatedGateway = ControlResult<"location"> & { socketName: string };

/** The gateways on this machine that this user may control. */
export async function locateGateways(): Promise<LocatedGateway[]> {
  async function locate(socketName: string): Promise<LocatedGateway[]> {
    const answer = await askControl(socketName, { request: "location" }, LOCATE_MS).catch(() => undefined);
    return answer ? [{ ...(answer.result as ControlResult<"location">), socketName }] : [];
  }
  return (await Promise.all((await listControlNames()).map(locate))).flat();
}

/** A socket is named after where the config's path led at the start, and a link in it may lead elsewhere by now. */
async function* namesOf(path: string | undefined): AsyncGenerator<string> {
  if (path === DEMO) return yield controlName(path);
  const real = await realPathOf(path);
  const isLink = real !== resolve(path);
  if (!isLink) yield controlName(path);
  const running = await locateGateways();
  for (const { config, socketName } of running) if (config === resolve(path)) yield socketName;
  if (isLink) yield controlName(path);
  for (const { config, socketName } of running) if (config && (await realPathOf(config)) === real) yield socketName;
}

async function* candidates(configPath: string | undefined): AsyncGenerator<string> {
  for (const path of configPath === undefined ? USUAL_CONFIGS : [configPath]) yield* namesOf(path);
  if (configPath !== undefined) return;
  const running = await listControlNames();
  if (running.length === 1) yield* running;
}

/** As `askGateway`, but resolves with undefined if no such gateway runs. */
export async function askIfRunning<Request extends ControlRequest>(
  configPath: string | undefined,
  request: Request,
  body?: unknown,
  timeoutMs = ANSWER_MS,
): Promise<ControlResult<Request> | undefined> {
  for await (const name of candidates(configPath)) {
    const answer = await askControl(name, { request, body }, timeoutMs, noteOtherUser);
    if (answer) return answer.result as ControlResult<Request>;
  }
  return undefined;
}

/**
 * Asks the gateway that runs a config on this machine.
 * @example
 * const running = await askGateway(flags.config, "tests");
 */
export async function askGateway<Request extends ControlRequest>(
  configPath: string | undefined,
  request: Request,
  body?: unknown,
  timeoutMs?: number,
): Promise<ControlResult<Request>> {
  const result = await askIfRunning(configPath, request, body, timeoutMs);
  if (result !== undefined) return result;
  const running = (await locateGateways()).map(({ config }) => `\nrunning: ${config ?? "the demo"}`);
  const unnamed = running.length > 0 ? "several gateways are running" : "no running gateway was found";
  const problem = configPath
    ? `no gateway on this machine is running ${configPath}`
    : `${unnamed}; name its config with --config FILE`;
  throw new FootlightError("unreachable", problem + running.join(""));
}
