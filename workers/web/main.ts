import { wrap } from "comlink";
import { errorCode, messageOf } from "../../base/error.ts";
import { giveWayToTheShow } from "../supervision/priority.ts";
import { serveWorker } from "../supervision/serve.ts";
import type { GatewayView, Listening, OlaView, WebApi } from "./messages.ts";
import { type Site, serve } from "./server.ts";
import { visualiserSite } from "./site.ts";

giveWayToTheShow();

async function siteFor(where: Listening, port: MessagePort): Promise<Site> {
  if (where.serves === "ola") return (await import("./ola.ts")).olaSite(where, wrap<OlaView>(port));
  const gateway = wrap<GatewayView>(port);
  if (where.serves === "inspector") return (await import("./inspector.ts")).inspectorSite(gateway);
  return visualiserSite(where, gateway);
}

serveWorker({
  async listen(where, port) {
    const site = await siteFor(where, port);
    try {
      return { port: serve(where, site) };
    } catch (error) {
      return { code: errorCode(error) ?? "", problem: messageOf(error) };
    }
  },
  announce: async (page) => (await import("./announcement.ts")).announce(page),
} satisfies WebApi);
