import type { Remote } from "comlink";
import type { Refusal } from "../setup/messages.ts";
import { carriesToken, HttpError, isToken, sessionCookie } from "./auth.ts";
import { jsonOf, MAX_TASK_BYTES, textOf } from "./body.ts";
import type { GatewayView, Listening } from "./messages.ts";
import { monitoringRoutes } from "./monitoring.ts";
import { pageFile } from "./page.ts";
import type { Site } from "./server.ts";

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'";

/** What the sign-in page needs, which tells nothing of the rig. */
const PUBLIC_FILES = ["/style.css", "/icon.svg"];

/** The redirect takes a link's token out of the address bar. The browser keeps the `#view` that was asked for. */
async function signIn(request: Request, url: URL, token: string): Promise<Response> {
  const fields = request.method === "POST" ? new URLSearchParams(await textOf(request)) : url.searchParams;
  // In a link, a token's own + is read as a space, which no token has.
  const offered = (fields.get("token") ?? "").trim().replaceAll(" ", "+");
  if (!isToken(offered, token)) return pageFile(request, "/refused.html", 401);
  return new Response(null, { status: 303, headers: { location: "./", "set-cookie": sessionCookie(request, token) } });
}

const redirect = (location: string) => new Response(null, { status: 303, headers: { location } });

const REFUSALS: Record<Refusal["reason"], number> = { off: 403, conflict: 409, invalid: 400 };

function responseOf(answer: object): Response {
  if (answer instanceof Response) return answer;
  return Response.json(answer, { status: "reason" in answer ? REFUSALS[(answer as Refusal).reason] : 200 });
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
    const { readings, orders, streams, hub, answerFile } = await loaded;
    const [reading, order] = [readings.get(pathname), orders.get(pathname)];
    if (pathname === "/api/watch") return (peer) => hub.session(peer);
    if (pathname === "/api/load-in/file") return answerFile(request, searchParams);
    if (reading && request.method === "GET") return Response.json(await reading.read(searchParams));
    if (order && request.method === "POST") {
      const body = await jsonOf(request, pathname === "/api/load-in" ? MAX_TASK_BYTES : undefined);
      return Response.json((await order(body)) ?? {});
    }
    const methods = [reading && "GET", order && "POST"].filter(Boolean).join(" or ");
    if (methods) throw new HttpError(405, `this path takes ${methods}`);
    throw new HttpError(404, streams.has(pathname) ? "watch this path on /api/watch" : "there is nothing at this path");
  };

  /** Nothing of set-up is loaded unless it is on. A change that turned it off can still be kept or undone. */
  async function askSetup(request: Request, url: URL): Promise<object> {
    const how = (["confirm", "undo"] as const).find((each) => url.pathname === `/api/setup/${each}`);
    if (how && request.method === "POST") return jsonOf(request).then(() => gateway.settleSetup(how));
    const places = await gateway.uploadPlaces();
    return "error" in places ? places : (await import("./setup/routes.ts")).answerSetup(gateway, places, request, url);
  }

  return {
    policy: POLICY,
    async answer(request, url) {
      const { pathname } = url;
      const offersToken = request.method === "POST" || url.searchParams.has("token");
      if (token !== undefined && pathname === "/" && offersToken) return signIn(request, url, token);
      if (token !== undefined && !carriesToken(request, token) && !PUBLIC_FILES.includes(pathname)) {
        if (pathname === "/") return pageFile(request, "/sign-in.html", 401);
        // A browser that opens a bookmark into the manual is sent to sign in.
        if (pathname.startsWith("/manual") && request.headers.get("accept")?.includes("text/html"))
          return redirect("/");
        throw new HttpError(401, "the token is missing or wrong");
      }
      if (/^\/api\/setup(\/|$)/.test(pathname)) return responseOf(await askSetup(request, url));
      if (pathname.startsWith("/api/")) return answerApi(request, url);
      if (request.method !== "GET" && request.method !== "HEAD") throw new HttpError(405, "this path takes GET");
      if (/^\/manual\/?$/.test(pathname)) return redirect("/manual/README.md");
      return monitoring[pathname]?.() ?? pageFile(request, pathname === "/" ? "/index.html" : pathname);
    },
  };
}
