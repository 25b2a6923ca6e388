import { expose, transfer } from "comlink";
import { ConfigError } from "../../base/error.ts";
import { formatEndpoint } from "../../config/common.ts";
import type { WebConfig } from "../../config/web.ts";
import type { Listening, WebApi } from "../../workers/web/messages.ts";
import { SupervisedWorker } from "../runtime/supervised-worker.ts";
import type { RunningPart } from "../universes/part-context.ts";
import { Faders } from "./faders.ts";
import { measureLag } from "./lag.ts";
import { viewOf } from "./view.ts";
import type { WatchedGateway } from "./watched-gateway.ts";

export interface WebTransport extends RunningPart {
  readonly worker: SupervisedWorker<WebApi>;
  /** Such as "http://127.0.0.1:8080/". */
  readonly url: string;
}

const REASONS: Record<string, string> = {
  EADDRINUSE: "another program is listening there",
  EADDRNOTAVAIL: "this machine does not have that address",
  EACCES: "permission denied",
};

/** `where` is given the port that the first worker got, so that a restarted one takes the same. */
async function startWorker(name: string, where: Listening, gateway: WatchedGateway) {
  // The faders outlive a worker: its restart must not change the light.
  const faders = new Faders(gateway.universes.levels);
  let hangUp = () => {};
  const worker = new SupervisedWorker<WebApi>({
    name,
    entry: "web",
    services: gateway.services,
    async onStart(api) {
      const { port1, port2 } = new MessageChannel();
      const { view, close } = viewOf(gateway, faders);
      expose(view, port1);
      hangUp = () => {
        port1.close();
        close();
      };
      const result = await api.listen(where, transfer(port2, [port2]));
      if ("port" in result) where.port = result.port;
      else {
        const reason = REASONS[result.code] ?? result.problem;
        throw new ConfigError(`${name}.listen`, `cannot listen on ${formatEndpoint(where)}: ${reason}`);
      }
    },
    onDown: () => hangUp(),
  });
  const stop = async () => {
    hangUp();
    faders.releaseAll();
    await worker.stop();
  };
  await worker.start().ready.catch(async (error) => {
    await stop();
    throw error;
  });
  return { worker, url: `http://${formatEndpoint(where)}/`, stop };
}

export async function startWeb({ listen, token }: WebConfig, gateway: WatchedGateway): Promise<WebTransport> {
  const { worker, url, stop } = await startWorker("web", { ...listen, token, serves: "visualiser" }, gateway);
  const stopMeasuring = measureLag(gateway.services);
  return {
    worker,
    url,
    description: `Visualiser on ${url}${token === undefined ? "" : " (asks for the token)"}`,
    stop() {
      stopMeasuring();
      return stop();
    },
  };
}

/** The bridge to Stately's inspector, on a free port of loopback whatever the config says. */
export async function startInspector(gateway: WatchedGateway): Promise<RunningPart> {
  const where = { host: "127.0.0.1", port: 0, token: undefined, serves: "inspector" } as const;
  const { url, stop } = await startWorker("inspector", { ...where }, gateway);
  return { description: `Stately's inspector on ${url} (the browser loads it from stately.ai)`, stop };
}
