// The HTTP calls of olad that scripts use, with its answers: plain text, even where that is JSON.
import { hostname } from "node:os";
import type { Remote } from "comlink";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { HttpError } from "./auth.ts";
import { bytesOf } from "./body.ts";
import type { Listening, OlaView } from "./messages.ts";
import type { Site } from "./server.ts";

const text = (body: string, status = 200) => new Response(body, { status, headers: { "content-type": "text/plain" } });

function universeIn(typed: unknown): number {
  if (typeof typed === "string" && /^\s*\d{1,9}\s*$/.test(typed)) return Number(typed);
  throw new HttpError(400, "u must be the number of a universe");
}

/** As olad reads them: a level that is left out or is no number is 0, and one over 255 wraps round. */
const levelsIn = (typed: string) =>
  Uint8Array.from(typed.split(",", UNIVERSE_SIZE), (level) => Number.parseInt(level, 10));

async function formOf(request: Request) {
  const [bytes, type] = [await bytesOf(request), request.headers.get("content-type") ?? ""];
  if (!/^multipart\//i.test(type)) return new URLSearchParams(new TextDecoder().decode(bytes));
  return new Response(bytes.slice(), { headers: { "content-type": type } }).formData().catch(() => {
    throw new HttpError(400, "the form cannot be read");
  });
}

export function olaSite({ host }: Listening, gateway: Remote<OlaView>): Site {
  const upSince = new Date(performance.timeOrigin).toString();
  const routes: Record<string, (request: Request, url: URL) => Promise<Response>> = {
    async "POST /set_dmx"(request) {
      const form = await formOf(request);
      const [universe, typed] = [universeIn(form.get("u")), form.get("d")];
      if (typeof typed !== "string" || typed === "") return text("Invalid DMX string", 500);
      const problem = await gateway.setLevels(universe, levelsIn(typed));
      return problem ? text(problem, 500) : text("ok");
    },
    async "GET /get_dmx"(_, { searchParams }) {
      const levels = await gateway.levels(universeIn(searchParams.get("u")));
      return text(
        JSON.stringify(typeof levels === "string" ? { dmx: [], error: levels } : { dmx: [...levels], error: "" }),
      );
    },
    "GET /json/universe_plugin_list": async () => text(await gateway.listing()),
    async "GET /json/server_stats"() {
      const machine = { hostname: hostname(), ip: host, broadcast: "", subnet: "", hw_address: "" };
      return text(JSON.stringify({ ...machine, ...(await gateway.about()), up_since: upSince, quit_enabled: false }));
    },
  };
  const others = `Footlight answers only ${Object.keys(routes).join(", ")}. The rig is set up in its config file`;

  return {
    policy: "default-src 'none'",
    turnedAway: (address) => void gateway.refused(address),
    async answer(request, url) {
      const route = routes[`${request.method} ${url.pathname}`];
      if (!route) throw new HttpError(404, others);
      return route(request, url);
    },
  };
}
