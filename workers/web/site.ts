import type { Remote } from "comlink";
import { carriesToken, HttpError, isToken, sessionCookie } from "./auth.ts";
import type { GatewayView, Listening } from "./messages.ts";
import { monitoringRoutes } from "./monitoring.ts";
import { pageFile } from "./page.ts";
import type { Site } from "./server.ts";

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'";

/** What the sign-in page needs, which tells nothing of the rig. */
const PUBLIC_FILES = ["/style.css", "/icon.svg"];

async function bodyOf(request: Request): Promise<unknown> {
  if (!/^application\/json\b/i.test(request.headers.get("content-type") ?? ""))
    throw new HttpError(415, "the body must be sent as application/json");
  return request.json().catch(() => Promise.reject(new HttpError(400, "the body is not JSON")));
}

async function signIn(request: Request, token: string): Promise<Response> {
  const offered = new URLSearchParams(await request.text()).get("token") ?? "";
  if (!isToken(offered.trim(), token)) return pageFile(request, "/refused.html", 401);
  return new Response(null, { status: 303, headers: { location: "./", "set-cookie": sessionCookie(request, token) } });
}

export function visualiserSite({ token }: Listening, gateway: Remote<GatewayView>): Site {
  const monitoring = monitoringRoutes(gateway);

  // Loaded when it is first asked for, since most gateways are never looked at.
  async function load() {
    const [{ createApi }, { Hub }] = await Promise.all([import("./api.ts"), import("./hub.ts")]);
    const api = createApi(gateway);
    return { ...api, hub: new Hub(api) };
  }
  let loaded: ReturnType<typeof load> | undefined;

  const answerApi: Site["answer"] = async (request, { pathname, searchParams }) => {
    loaded ??= load();
    const { readings, orders, streams, hub } = await loaded;
    const [reading, order] = [readings.get(pathname), orders.get(pathname)];
    if (pathname === "/api/watch") return (peer) => hub.session(peer);
    if (reading && request.method === "GET") return Response.json(await reading.read(searchParams));
    if (order && request.method === "POST") return Response.json((await order(await bodyOf(request))) ?? {});
    if (reading || order) throw new HttpError(405, `this path takes ${order ? "POST" : "GET"}`);
    throw new HttpError(404, streams.has(pathname) ? "watch this path on /api/watch" : "there is nothing at this path");
  };

  return {
    policy: POLICY,
    async answer(request, url) {
      const { pathname } = url;
      if (token !== undefined && pathname === "/" && request.method === "POST") return signIn(request, token);
      if (token !== undefined && !carriesToken(request, token) && !PUBLIC_FILES.includes(pathname)) {
        if (pathname === "/") return pageFile(request, "/sign-in.html", 401);
        throw new HttpError(401, "the token is missing or wrong");
      }
      if (pathname.startsWith("/api/")) return answerApi(request, url);
      if (request.method !== "GET" && request.method !== "HEAD") throw new HttpError(405, "this path takes GET");
      return monitoring[pathname]?.() ?? pageFile(request, pathname === "/" ? "/index.html" : pathname);
    },
  };
}
