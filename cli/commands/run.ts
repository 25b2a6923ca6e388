import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { boundAddresses } from "../../actors/gateway/addresses.ts";
import { RunningGateway, type StartOptions } from "../../actors/gateway/gateway.ts";
import { reportToSystemd } from "../../actors/gateway/systemd.ts";
import { createLog, LOG_LEVELS, type Log } from "../../actors/runtime/log.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { systemClock, TIMED_OUT, withTimeout } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import { type ConfigFile, isBareFile, loadConfigFile, withoutFile } from "../../config/reading/file.ts";
import { becomeServiceFor } from "../../config/reading/service-user.ts";
import { collectPacketGarbage } from "../../io/packet-garbage.ts";
import { type Command, parseFlags, UsageError } from "../command.ts";
import { isRunning, serveControl } from "../control/server.ts";
import { banner } from "../run/banner.ts";
import { demoLoader } from "../run/demo.ts";
import { Restarter, recoverFromRestore } from "../run/restart.ts";

/** A stop that takes longer than this, behind a dead disk or bus, is cut short. */
const STOP_LIMIT_MS = 10_000;
/** How long a start may go on once a stop has been asked for. */
const START_GRACE_MS = 1000;

const help = `Usage: footlight run [[--config] FILE] [--log-level LEVEL] [--log-format FORMAT] [--capture FILE] [--inspect]

Runs the gateway until SIGINT or SIGTERM. footlight reload, or SIGHUP, reloads the config.
With no config it serves a demo rig on the simulator, on loopback, and plays a show there until a console is heard.
FILE may also be a show (.mvr) or a fixture type (.gdtf): that is served on loopback, and nothing is stored.

  -c, --config FILE      the TOML config; footlight init writes one
  --log-level LEVEL      ${LOG_LEVELS.join(", ")} (default info)
  --log-format FORMAT    text or json (default text); the log goes to standard error
  --capture FILE         writes all RDM traffic: for Wireshark if FILE ends in .pcapng, otherwise as JSON lines
  --inspect              feeds the charts to Stately's inspector, at a loopback address that it prints`;

function oneOf<Word extends string>(flag: string, typed: string, allowed: readonly Word[]): Word {
  const word = allowed.find((each) => each === typed.toLowerCase());
  if (!word) throw new UsageError(`--${flag} takes ${allowed.join(", ")}, not "${typed}"`);
  return word;
}

function loaderOf(path: string | undefined, log: Log): () => Promise<ConfigFile> {
  if (path !== undefined) return () => loadConfigFile(path);
  const loadDemo = demoLoader(log);
  return async () => withoutFile(await loadDemo());
}

/** Nobody can say that the page still answers after a restart, so a change that it had not confirmed is undone. */
async function undoUnconfirmed(path: string | undefined, log: Log): Promise<void> {
  if (path === undefined || !existsSync(`${path}.unconfirmed`) || (await isRunning(path))) return;
  const { undoChange } = await import("../../io/edited-config.ts");
  await undoChange(path).then(
    (isUndone) => isUndone && log.warn("The page's change was not confirmed, so the config before it is back"),
    (error) => log.error(`The page's unconfirmed change could not be undone: ${messageOf(error)}`),
  );
}

/** Signals that come during the start are acted on once it is over; those during a reload make one more. */
function reloadOnHangUp(starting: Promise<Restarter>): void {
  let last: Promise<unknown> = starting.catch(() => {});
  let isQueued = false;
  process.on("SIGHUP", () => {
    if (isQueued) return;
    isQueued = true;
    last = last.then(() => {
      isQueued = false;
      return starting.then(
        ({ gateway }) => gateway.reloadConfig(),
        () => {},
      );
    });
  });
}

async function serve(path: string | undefined, log: Log, options: StartOptions): Promise<number | undefined> {
  const stopAsked = new Promise((stop) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, stop);
  });
  using _collecting = collectPacketGarbage();
  const loadConfig = loaderOf(path, log);
  const configPath = path && resolve(path);
  const editable = configPath && !isBareFile(configPath) ? configPath : undefined;
  async function start(more: StartOptions): Promise<RunningGateway> {
    const { config, rejectWithLine } = await loadConfig();
    // If this config runs already, it is that gateway which has the page's port, and a second must not start.
    const waitForPage = more.waitForPage ?? (config.web !== undefined && !(await isRunning(path)));
    const all = { ...more, loadConfig, configPath: editable, waitForPage };
    return RunningGateway.start(config, createServices({ log }), all).catch(rejectWithLine);
  }
  // A capture ends at a restore, since a second would overwrite it.
  const startAnother = () => start({ inspect: options.inspect, waitForPage: true });
  if (configPath) await recoverFromRestore(configPath, log);
  const starting = undoUnconfirmed(editable, log)
    .then(() => start(options))
    .then((first) => new Restarter(first, configPath, startAnother));
  reloadOnHangUp(starting);
  const restarter = await Promise.race([starting, stopAsked.then(() => Bun.sleep(START_GRACE_MS))]);
  if (!restarter) {
    log.info("Stopped before it had started");
    return undefined;
  }
  // The show goes on whatever a user's model throws from a timer of its own.
  const survive = (error: unknown) => log.error(`Uncaught: ${error instanceof Error ? error.stack : String(error)}`);
  process.on("uncaughtException", survive).on("unhandledRejection", survive);
  const bound = Object.entries(boundAddresses(restarter.gateway.parts)).map(([name, at]) => [name, at?.address]);
  log.info("Listening", Object.fromEntries(bound));
  using _control = await serveControl(restarter);
  console.log(await banner(restarter.gateway, path));
  const service = reportToSystemd(restarter);

  await Promise.race([stopAsked, restarter.lost]);
  service?.stopping();
  const stopped = (await withTimeout(restarter.stop(), STOP_LIMIT_MS, systemClock)) !== TIMED_OUT;
  if (stopped) log.info("Stopped");
  else log.error(`Not stopped after ${STOP_LIMIT_MS} ms; exiting anyway`);
  return stopped ? undefined : 1;
}

export const command: Command = {
  help,
  async run(args) {
    const flags = {
      config: { type: "string", short: "c" },
      "log-level": { type: "string", default: "info" },
      "log-format": { type: "string", default: "text" },
      capture: { type: "string" },
      inspect: { type: "boolean", default: false },
    } as const;
    const { values, positionals } = parseFlags(args, flags, 1);
    const level = oneOf("log-level", values["log-level"], LOG_LEVELS);
    const log = createLog({ level, format: oneOf("log-format", values["log-format"], ["text", "json"]) });
    const { inspect, capture } = values;
    const path = values.config ?? positionals[0];
    if (path !== undefined) becomeServiceFor(path);
    return serve(path, log, { inspect, capture }).finally(() => log.flush());
  },
};
