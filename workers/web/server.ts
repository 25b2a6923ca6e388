import { tmpdir } from "node:os";
import { messageOf } from "../../base/error.ts";
import { isAllowed } from "../../base/ipv4.ts";
import { checkOrigin, HttpError } from "./auth.ts";
import { MAX_BODY_BYTES, MAX_STREAMED_BYTES } from "./body.ts";
import { limitConnections } from "./connection-limit.ts";
import type { Listening } from "./messages.ts";

export const MAX_SOCKETS = 16;
/** Long enough for the start of a backup on a busy machine, and for a phone's Wi-Fi to come back during a transfer. */
const IDLE_SECONDS = 30;

/** A browser at the other end of a WebSocket. */
export interface Peer {
  /** Sends nothing, and returns false, while the browser has not taken what was sent before. */
  offer(text: string): boolean;
}

export interface Session {
  message(text: string): void;
  close(): void;
}

/** What a server serves. Its requests have passed the checks of Host and Origin. */
export interface Site {
  /** Its Content-Security-Policy. */
  policy: string;
  /** Told of a connection that `allow` has refused. */
  turnedAway?(address: string): void;
  /** Returns a function to turn the request into a WebSocket. */
  answer(request: Request, url: URL): Promise<Response | ((peer: Peer) => Session)>;
}

interface SocketData {
  begin(peer: Peer): Session;
  session?: Session;
}

/** By the name of an error from the dispatch thread. */
const STATUSES: Record<string, number> = {
  input: 400,
  absent: 404,
  limit: 429,
  response: 502,
  worker: 503,
  timeout: 504,
};

function failure(error: Error): Response {
  const status = error instanceof HttpError ? error.status : (STATUSES[error.name] ?? 500);
  return Response.json({ error: messageOf(error) }, { status });
}

function harden(response: Response, { policy }: Site): Response {
  const { headers } = response;
  headers.set("content-security-policy", `${policy}; base-uri 'none'; frame-ancestors 'none'`);
  headers.set("x-content-type-options", "nosniff");
  headers.set("referrer-policy", "same-origin");
  headers.set("cross-origin-resource-policy", "same-origin");
  if (response.status === 401) headers.set("www-authenticate", "Bearer");
  if (!headers.has("cache-control")) headers.set("cache-control", "no-store");
  return response;
}

/** Serves until the thread ends. Returns the port. */
export function serve(where: Listening, site: Site): number {
  const name = `footlight-${crypto.randomUUID().slice(0, 8)}`;
  // Linux has sockets with no file, which need no writable folder and leave nothing behind.
  const unix = process.platform === "linux" ? `\0${name}` : `${tmpdir()}/${name}.sock`;

  async function respond(request: Request): Promise<Response | undefined> {
    checkOrigin(request, where);
    const answer = await site.answer(request, new URL(request.url));
    if (answer instanceof Response) return answer;
    if (server.pendingWebSockets >= MAX_SOCKETS) throw new HttpError(503, `at most ${MAX_SOCKETS} may watch at once`);
    if (server.upgrade(request, { data: { begin: answer } })) return undefined;
    throw new HttpError(426, "this path takes a WebSocket");
  }

  const server: Bun.Server<SocketData> = Bun.serve<SocketData>({
    unix,
    development: false,
    // On a Unix socket, Bun ignores a time-out that is set for one request. None runs once a POST's body has arrived.
    // It honours this one, though its types have it only for a port.
    ...({ idleTimeout: IDLE_SECONDS } as object),
    // Each path has its own limit, which `bytesOf` applies as it reads.
    maxRequestBodySize: MAX_STREAMED_BYTES,
    async fetch(request) {
      const response = await respond(request).catch(failure);
      return response && harden(response, site);
    },
    websocket: {
      maxPayloadLength: MAX_BODY_BYTES,
      idleTimeout: 30,
      open(socket) {
        const offer = (text: string) => socket.getBufferedAmount() === 0 && socket.send(text) !== 0;
        socket.data.session = socket.data.begin({ offer });
      },
      message: ({ data }, message) => data.session?.message(String(message)),
      close: ({ data }) => data.session?.close(),
    },
  });
  function admits(address: string): boolean {
    if (isAllowed(address, where.allow)) return true;
    site.turnedAway?.(address);
    return false;
  }

  try {
    return limitConnections(where.host, where.port, unix, admits).port;
  } catch (error) {
    void server.stop(true);
    throw error;
  }
}
