import { wrap } from "comlink";
import { errorCode, messageOf } from "../../base/error.ts";
import { giveWayToTheShow } from "../supervision/priority.ts";
import { serveWorker } from "../supervision/serve.ts";
import type { GatewayView, WebApi } from "./messages.ts";
import { serve } from "./server.ts";
import { visualiserSite } from "./site.ts";

giveWayToTheShow();

serveWorker({
  async listen(where, port) {
    const gateway = wrap<GatewayView>(port);
    const site =
      where.serves === "inspector"
        ? (await import("./inspector.ts")).inspectorSite(gateway)
        : visualiserSite(where, gateway);
    try {
      return { port: serve(where, site) };
    } catch (error) {
      return { code: errorCode(error) ?? "", problem: messageOf(error) };
    }
  },
} satisfies WebApi);
