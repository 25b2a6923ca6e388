// A bridge to Stately's inspector. The one that @statelyai/inspect has listens on every address, and for any origin.
import { createInspector } from "@statelyai/inspect";
import type { Remote } from "comlink";
import { configOf } from "../../chart-tools/outline.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";
import { type Api, createApi } from "./api.ts";
import { HttpError } from "./auth.ts";
import { Hub } from "./hub.ts";
import type { ActorEntry, Batch, Fixture, GatewayView } from "./messages.ts";
import type { Peer, Session, Site } from "./server.ts";

const STATELY = "https://stately.ai";
/** Stately's inspector keeps all that it is sent, so it gets the first actors, and their newest steps. */
export const MAX_INSPECTED = 64;
const STEPS_PER_BATCH = 4;
const LIST_MS = 1000;

const PAGE = `<!doctype html><meta charset="utf-8"><title>Footlight in Stately's inspector</title>
<style>html,body,iframe{margin:0;border:0;width:100%;height:100%;display:block}</style>
<iframe src="${STATELY}/inspect" title="Stately's inspector"></iframe><script src="bridge.js"></script>`;

// Nothing is streamed until the inspector has said that it listens.
const BRIDGE = `let socket;
addEventListener("message", ({ origin, source, data }) => {
  if (origin !== "${STATELY}" || data?.type !== "@statelyai.connected") return;
  socket?.close();
  socket = new WebSocket("ws://" + location.host + "/events");
  socket.onmessage = (message) => source.postMessage(JSON.parse(message.data), origin);
});`;

function feed(peer: Peer, gateway: Remote<GatewayView>, api: Api, hub: Hub): Session {
  const sessions = new Map<string, Session>();
  let isTaken = true;
  let isOpen = true;

  async function follow({ id, chart }: ActorEntry): Promise<void> {
    const definition = JSON.stringify(configOf((await gateway.chart(chart)).root));
    if (!isOpen) return;
    const send = (event: object) => {
      isTaken &&= peer.offer(JSON.stringify(event));
    };
    const inspector = createInspector(
      { send },
      { serialize: (event) => (event.type === "@xstate.actor" ? { ...event, definition } : event) },
    );
    let isAnnounced = false;
    const offer = (text: string) => {
      const { items = [] }: Partial<Batch<ChartStep>> = JSON.parse(text).data ?? {};
      isTaken = true;
      for (const { event, value, context } of items.slice(-STEPS_PER_BATCH)) {
        const snapshot = { status: "active" as const, value, context };
        if (!isAnnounced) inspector.actor(id, snapshot);
        isAnnounced ||= isTaken;
        if (event) inspector.event(id, event);
        inspector.snapshot(id, snapshot, { event: { type: event || "xstate.init" } });
      }
      return isTaken;
    };
    const session = hub.session({ offer });
    sessions.set(id, session);
    session.message(JSON.stringify({ watch: [`/api/steps?${new URLSearchParams({ actor: id })}`] }));
  }

  async function followAll(): Promise<void> {
    for (; isOpen; await Bun.sleep(LIST_MS)) {
      const fixtures = (await api.readings.get("/api/fixtures")?.read(new URLSearchParams())) as Fixture[];
      const responders = fixtures
        .slice(0, MAX_INSPECTED)
        .flatMap(({ id, chart }) => (chart ? { id: `responder/${id}`, chart } : []));
      const actors = [...(await gateway.actors()), ...responders].slice(0, MAX_INSPECTED);
      for (const [id, session] of sessions) {
        if (actors.some((actor) => actor.id === id)) continue;
        session.close();
        sessions.delete(id);
      }
      // A chart that a reload has just taken away is tried again in the next round.
      for (const actor of actors) if (!sessions.has(actor.id)) await follow(actor).catch(() => {});
    }
  }

  void followAll();
  return {
    message() {},
    close() {
      isOpen = false;
      for (const session of sessions.values()) session.close();
    },
  };
}

export function inspectorSite(gateway: Remote<GatewayView>): Site {
  const api = createApi(gateway);
  const hub = new Hub(api);
  return {
    policy: `default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; connect-src 'self'; frame-src ${STATELY}`,
    async answer(_, { pathname }) {
      if (pathname === "/events") return (peer) => feed(peer, gateway, api, hub);
      if (pathname === "/") return new Response(PAGE, { headers: { "content-type": "text/html" } });
      if (pathname === "/bridge.js") return new Response(BRIDGE, { headers: { "content-type": "text/javascript" } });
      throw new HttpError(404, "there is nothing at this path");
    },
  };
}
