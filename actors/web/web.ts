import { withTimeout } from "../../base/clock.ts";
import { ConfigError, errorCode } from "../../base/error.ts";
import { disposable } from "../../base/listeners.ts";
import { type Endpoint, formatEndpoint } from "../../config/sections/common.ts";
import { isLoopback, type WebConfig } from "../../config/sections/web.ts";
import { Unavailable } from "../../io/unavailable.ts";
import { CommandClass } from "../../protocol/rdm/message.ts";
import type { Listening, WebApi } from "../../workers/web/messages.ts";
import { type GatewayPart, type RunningPart, startPart, stopReasonOf } from "../parts/part.ts";
import { holdTcp, reserveTcp } from "../parts/reserve-tcp.ts";
import { checkAfterChanges } from "../parts/run-on-interface.ts";
import { type Opened, runTransport } from "../parts/run-transport.ts";
import { makeWebWorker } from "../parts/web-worker.ts";
import type { SupervisedWorker } from "../runtime/supervised-worker.ts";
import type { Traffic } from "../universes/rdm/traffic.ts";
import { TrafficHistory } from "../universes/rdm/traffic-history.ts";
import { FADERS } from "./faders.ts";
import { measureLag } from "./lag.ts";
import { lazyViewOf } from "./lazy-view.ts";
import type { WatchedGateway } from "./watched-gateway.ts";

const KEY = "web.listen";
const GOODBYE_MS = 300;

export interface WebContext {
  gateway: WatchedGateway;
}

export interface WebTransport extends RunningPart {
  readonly worker: SupervisedWorker<WebApi>;
  /** Such as "http://127.0.0.1:8080/". */
  readonly url: string;
}

function makeWorker(
  name: string,
  where: Listening,
  gateway: WatchedGateway,
  untilStop: AsyncDisposableStack,
  onListening?: () => void,
) {
  const openView = () => lazyViewOf(gateway);
  return makeWebWorker({ name, key: `${name}.listen`, where, openView, onListening }, gateway.services, untilStop);
}

const urlOf = (where: Endpoint) => `http://${formatEndpoint(where)}/`;

/** Another program may let go of the port, and the machine may yet be given the address. */
function mayPass(error: unknown): error is ConfigError {
  return error instanceof ConfigError && ["EADDRINUSE", "EADDRNOTAVAIL"].includes(errorCode(error.cause) ?? "");
}

/** Throws `Unavailable`, which has the transport chart try again, while the port cannot be had. */
function checkPort(listen: Endpoint): void {
  try {
    holdTcp(KEY, listen)[Symbol.dispose]();
  } catch (error) {
    throw mayPass(error) ? new Unavailable(`${error.problem}. The show runs, and the page is tried again`) : error;
  }
}

/** Keeps the history of RDM traffic. The page's and the inventory's GETs are left out, or they would crowd out a console's. */
function keepHistory(traffic: Traffic): Disposable {
  const history = new TrafficHistory(
    (via, { commandClass }) => commandClass === CommandClass.GET && ["web", "inventory"].includes(via),
  );
  traffic.history = history;
  return disposable(() => {
    if (traffic.history === history) traffic.history = undefined;
  });
}

/** Has the worker announce the page by mDNS, now and whenever an interface changes. */
function keepAnnounced(worker: SupervisedWorker<WebApi>, where: Listening, { services }: WatchedGateway) {
  // A worker that is down is reported by its supervisor, and its successor announces afresh.
  const tell = (page?: Endpoint) => worker.call((api) => api.announce(page)).catch(() => []);
  let known: string[] = [];
  const checks = checkAfterChanges(services.clock, async () => {
    const problems = await tell({ host: where.host, port: where.port });
    for (const problem of problems)
      if (!known.includes(problem)) services.log.warn(`The page is not announced by mDNS: ${problem}`);
    known = problems;
  });
  return async () => {
    checks[Symbol.dispose]();
    await withTimeout(tell(), GOODBYE_MS, services.clock);
  };
}

async function start({ listen, token, announce }: WebConfig, { gateway }: WebContext, untilStop: AsyncDisposableStack) {
  const where: Listening = { ...listen, token, serves: "visualiser" };
  let withdraw: (() => Promise<void>) | undefined;
  const worker = makeWorker("web", where, gateway, untilStop, () => {
    void withdraw?.();
    if (announce && !isLoopback(listen.host)) withdraw = keepAnnounced(worker, where, gateway);
  });
  untilStop.defer(() => withdraw?.());
  const mayWait = gateway.mayWaitForPage;
  let hasPort = false;
  async function open(): Promise<Opened> {
    if (mayWait) checkPort(listen);
    hasPort = true;
    // From here on the worker's supervisor does the retrying.
    worker.start();
    return { close() {} };
  }
  if (mayWait) untilStop.defer(await runTransport("web", gateway.services, open));
  else await open();
  if (hasPort) await worker.ready;
  untilStop.use(keepHistory(gateway.universes.traffic));
  untilStop.use(measureLag(gateway.services));
  return {
    worker,
    url: urlOf(where),
    get addresses() {
      return hasPort ? [{ kind: "tcp" as const, host: where.host, port: where.port }] : [];
    },
    get description() {
      if (!hasPort) return `Visualiser waiting for ${formatEndpoint(where)}`;
      return `Visualiser on ${urlOf(where)}${token === undefined ? "" : " (asks for the token)"}`;
    },
  };
}

export const webPart: GatewayPart<WebConfig, WebContext, WebTransport> = {
  prepare: ({ listen }, reservations, { gateway }) =>
    reserveTcp(reservations, KEY, listen).catch((error) => {
      if (!gateway.mayWaitForPage || !mayPass(error)) throw error;
    }),
  start: (config, context) =>
    startPart((untilStop, stopped) => {
      // With the page gone, nobody could release the faders.
      untilStop.defer(() => {
        if (stopReasonOf(stopped) === "removed") context.gateway.universes.levels.releaseControl(FADERS);
      });
      return start(config, context, untilStop);
    }),
};

/** The bridge to Stately's inspector, on a free port of loopback whatever the config says. */
export const inspectorPart: GatewayPart<object, WebContext> = {
  prepare: async () => {},
  start: (_, { gateway }) =>
    startPart(async (untilStop) => {
      const where: Listening = { host: "127.0.0.1", port: 0, token: undefined, serves: "inspector" };
      await makeWorker("inspector", where, gateway, untilStop).start().ready;
      return { description: `Stately's inspector on ${urlOf(where)} (the browser loads it from stately.ai)` };
    }),
};
