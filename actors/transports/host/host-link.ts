import { lstat, unlink } from "node:fs/promises";
import { resolve } from "node:path";
import type { Socket, SocketHandler } from "bun";
import { ConfigError, errorCode, messageOf } from "../../../base/error.ts";
import { formatEndpoint } from "../../../config/common.ts";
import type { HostAddress, HostConfig } from "../../../config/host.ts";
import { runTransport } from "../../runtime/run-transport.ts";
import type { PartContext, RunningPart } from "../../universes/part-context.ts";
import { HostConnection, type LinkState } from "./connection.ts";

/** A further connection is closed at once. */
export const MAX_HOST_CONNECTIONS = 64;
/** A host that lost power would otherwise hold its place, and its levels, for ever. */
const KEEP_ALIVE_MS = 10_000;

type Handlers = SocketHandler<HostConnection | undefined>;

/** Removes a socket file that nothing listens on, as a crash leaves. Anything else in the way is an error. */
async function clearStaleSocket(path: string): Promise<void> {
  const existing = await lstat(path).catch(() => undefined);
  if (!existing) return;
  if (!existing.isSocket()) throw new Error("a file that is not a socket is in the way");
  try {
    (await Bun.connect({ unix: path, socket: { data() {} } })).end();
  } catch (error) {
    if (errorCode(error) !== "ECONNREFUSED") throw error;
    return unlink(path);
  }
  throw new Error("another program is listening there");
}

const REASONS: Record<string, string> = {
  EADDRINUSE: "another program is listening there",
  EADDRNOTAVAIL: "this machine does not have that address",
  EACCES: "permission denied",
  ENOENT: "its folder does not exist",
};

async function listen(address: HostAddress, socket: Handlers) {
  try {
    if ("path" in address) {
      await clearStaleSocket(address.path);
      return { listener: Bun.listen({ unix: address.path, allowHalfOpen: true, socket }), place: address.path };
    }
    const listener = Bun.listen({ hostname: address.host, port: address.port, allowHalfOpen: true, socket });
    return { listener, place: formatEndpoint({ host: address.host, port: listener.port }) };
  } catch (error) {
    const place = "path" in address ? address.path : formatEndpoint(address);
    const reason = REASONS[errorCode(error) ?? ""] ?? messageOf(error);
    throw new ConfigError("host.listen", `cannot listen on ${place}: ${reason}`, { cause: error });
  }
}

function serveHosts(link: LinkState, context: PartContext, connections: Set<HostConnection>): Handlers {
  const refused = context.metrics.counter("footlight_host_refused_total", "Host connections beyond the limit.");
  let accepted = 0;
  let refusing = false;

  function accept(socket: Socket<HostConnection | undefined>): void {
    socket.setNoDelay(true);
    socket.setKeepAlive(true, KEEP_ALIVE_MS);
    const wire = {
      write: (bytes: Uint8Array) => socket.write(bytes),
      pause: () => socket.pause(),
      resume: () => socket.resume(),
      close() {
        connections.delete(connection);
        refusing = false;
        socket.close();
      },
    };
    const connection = new HostConnection(++accepted, wire, link, context);
    connections.add(connection);
    socket.data = connection;
  }

  return {
    open(socket) {
      if (connections.size < MAX_HOST_CONNECTIONS) return accept(socket);
      if (!refusing) context.log.warn("The host link is full; further hosts are refused", { limit: connections.size });
      refusing = true;
      refused.value++;
      socket.close();
    },
    data: (socket, chunk) => socket.data?.receive(chunk),
    drain: (socket) => socket.data?.drain(),
    end: (socket) => socket.data?.finish(),
    close: (socket) => socket.data?.close(),
    error(socket, error) {
      context.log.warn("A host connection failed", { problem: messageOf(error) });
      socket.data?.close();
    },
  };
}

export async function startHostLink(config: HostConfig, context: PartContext): Promise<RunningPart> {
  const address = "path" in config.listen ? { path: resolve(context.baseDir, config.listen.path) } : config.listen;
  const connections = new Set<HostConnection>();
  const link: LinkState = { universe: config.universe, untoldOverflow: false };
  let description = "";
  const stopListening = await runTransport("host", context, async () => {
    const { listener, place } = await listen(address, serveHosts(link, context, connections));
    description = `Host link on ${place}, universe ${config.universe}`;
    return {
      close() {
        for (const connection of connections) connection.close();
        listener.stop(true);
      },
    };
  });
  const unsubscribe = context.log.onOverflow(() => {
    link.untoldOverflow = true;
  });
  const forget = context.metrics.observe({
    name: "footlight_host_connections",
    help: "Hosts that are connected.",
    type: "gauge",
    labels: {},
    read: () => connections.size,
  });
  return {
    description,
    stop() {
      unsubscribe();
      forget();
      return stopListening();
    },
  };
}
