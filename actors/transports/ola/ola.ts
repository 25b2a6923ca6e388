import { ConfigError, errorCode } from "../../../base/error.ts";
import { type Endpoint, formatEndpoint } from "../../../config/sections/common.ts";
import type { PartContext } from "../../parts/context.ts";
import { type GatewayPart, type RunningPart, startPart, stopReasonOf } from "../../parts/part.ts";
import type { Reservations } from "../../parts/reservations.ts";
import { listenError, reserveTcp } from "../../parts/reserve-tcp.ts";
import { runTransport } from "../../parts/run-transport.ts";
import { type Access, Connections } from "./connections.ts";
import { releaseLooks } from "./levels.ts";

const KEY = "ola.listen";

interface OlaKeys extends Access {
  listen: Endpoint;
}

type RunningOla = RunningPart & { connections: Connections };

/** As `reserveTcp`, for a port that olad takes too. */
export function reserveOlaPort(reservations: Reservations, key: string, at: Endpoint): Promise<void> {
  return reserveTcp(reservations, key, at).catch((error) => {
    if (errorCode(error.cause) !== "EADDRINUSE") throw error;
    const remedy = `If that is olad, stop it with "systemctl disable --now olad", or end the one that a script has started`;
    throw new ConfigError(key, `${error.problem}. ${remedy}`, { cause: error.cause });
  });
}

function start(keys: OlaKeys, context: PartContext): Promise<RunningOla> {
  const connections = new Connections(context, keys);
  const at = { kind: "tcp" as const, ...keys.listen };

  async function open() {
    try {
      const listener = Bun.listen({
        hostname: at.host,
        port: at.port,
        allowHalfOpen: true,
        socket: connections.handlers,
      });
      at.port = listener.port;
      return {
        close() {
          connections.closeAll();
          listener.stop(true);
        },
      };
    } catch (error) {
      throw listenError(KEY, formatEndpoint(at), error);
    }
  }

  return startPart(async (untilStop, stopped) => {
    // The looks outlast a change of port, since their scripts have gone.
    untilStop.defer(async () => {
      if (stopReasonOf(stopped) === "removed") await releaseLooks(context);
    });
    untilStop.defer(await runTransport("ola", context, open));
    const gauge = { name: "footlight_ola_connections", help: "Programs that are connected by OLA's RPC.", labels: {} };
    untilStop.use(context.metrics.observe({ ...gauge, type: "gauge", read: () => connections.size }));
    return { description: `OLA's RPC on ${formatEndpoint(at)}`, addresses: [at], connections };
  });
}

export const olaPart: GatewayPart<OlaKeys, PartContext, RunningOla> = {
  prepare: ({ listen }, reservations) => reserveOlaPort(reservations, KEY, listen),
  start,
  inPlace: {
    restartsOn: ({ listen }) => listen,
    update: async ({ connections }, keys) => connections.setAccess(keys),
  },
};
