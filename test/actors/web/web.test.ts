import { expect, setDefaultTimeout, test } from "bun:test";
import { RunningGateway } from "../../../actors/gateway/gateway.ts";
import { createServices } from "../../../actors/runtime/services.ts";
import { measureLag } from "../../../actors/web/lag.ts";
import { MAX_EXCHANGES, TrafficRecorder } from "../../../actors/web/recorders.ts";
import { ManualClock } from "../../../base/clock.ts";
import { checkConfig } from "../../../config/schema.ts";
import { transportMachine } from "../../../machines/transport.ts";
import { dubRequest } from "../../../protocol/rdm/discovery.ts";
import { decodeExchange } from "../../../workers/web/decode.ts";
import { until } from "../../support/until.ts";
import { apiAt, openSocket, WEB } from "../../support/web.ts";

setDefaultTimeout(60_000);

const lights = (count) => ({ ...WEB, responder: [{ model: "moving-light", uid: "7ff0:00000001", count }] });

async function start(config) {
  const gateway = await RunningGateway.start(await checkConfig(config, "/"), createServices());
  return Object.assign(gateway, { [Symbol.asyncDispose]: () => gateway.stop() });
}

/** An actor that only counts who watches it. */
function addProbe({ services }) {
  const probe = { watchers: 0 };
  const watch = () => {
    probe.watchers++;
    return () => probe.watchers--;
  };
  services.registry.add({ id: "probe", chart: transportMachine, watch });
  return probe;
}

test("an actor is watched once however many look, and not at all once they have gone", async () => {
  await using gateway = await start(lights(1));
  const probe = addProbe(gateway);
  const clients = [await openSocket(gateway.web.url), await openSocket(gateway.web.url)];
  await clients[0].watch("/api/actors");
  expect(probe.watchers).toBe(0);
  for (const client of clients) await client.watch("/api/steps?actor=probe");
  expect(probe.watchers).toBe(1);
  await clients[0].watch();
  clients[1].socket.close();
  await until(() => probe.watchers === 0);
  clients[0].socket.close();
});

test("a worker that dies comes back at the same address, with its watches ended and the faders held", async () => {
  await using gateway = await start(lights(1));
  const { url, worker } = gateway.web;
  const probe = addProbe(gateway);
  using client = await openSocket(url);
  await client.watch("/api/steps?actor=probe");
  await apiAt(url).post("faders", { universe: 1, levels: { 2: 99 } });
  worker.sabotage("throw");
  await until(() => worker.restarts.value === 1 && worker.up);
  expect(probe.watchers).toBe(0);
  const [levels] = await until(() =>
    apiAt(url)
      .read("levels?universes=1")
      .catch(() => {}),
  );
  expect([levels.signal, levels.faders[1]]).toEqual([true, 99]);
});

test("/healthz fails while anything has a problem, and a port in use is a config error", async () => {
  await using gateway = await start(lights(1));
  gateway.services.health.report("store", "the disk is full");
  const response = await fetch(`${gateway.web.url}healthz`);
  expect([response.status, await response.json()]).toEqual([
    503,
    { status: "failing", problems: { store: "the disk is full" } },
  ]);
  const taken = await start({ ...WEB, web: { listen: new URL(gateway.web.url).host } }).catch(({ message }) => message);
  expect(taken).toMatch(/^web\.listen: cannot listen on .*another program/);
});

test("the list of fixtures follows reloads, over many slices, and a new token takes the same port", async () => {
  await using gateway = await start(lights(700));
  const { url } = gateway.web;
  const count = async (api = apiAt(url)) => new Set((await api.read("fixtures")).map(({ id }) => id)).size;
  expect(await count()).toBe(700);
  await gateway.reload(await checkConfig(lights(300), "/"));
  await until(async () => (await count()) === 300);
  await gateway.reload(await checkConfig({ ...lights(2), web: { listen: new URL(url).host, token: "new" } }, "/"));
  expect(await until(() => count(apiAt(url, { authorization: "Bearer new" })).catch(() => {}))).toBe(2);
});

test("of a flood of requests the first are decoded, and the rest only counted", async () => {
  await using gateway = await start({ ...lights(2), web: undefined });
  const recorder = new TrafficRecorder(gateway.rig, gateway.universes.traffic);
  recorder.take();
  for (let at = 0; at < 500; at++)
    gateway.universes.port(1).request(dubRequest(9, 0, 0x7ff0_0000_0000 + at), () => {}, { via: "test" });
  const { items, skipped } = recorder.take();
  expect([items.length, skipped]).toEqual([MAX_EXCHANGES, 500 - MAX_EXCHANGES]);
  expect(items.slice(0, 3).map(decodeExchange)).toMatchObject([
    { parameter: "DISC_UNIQUE_BRANCH", request: "0000:00000000 to 7ff0:00000000", outcome: "silence" },
    { outcome: "found", response: "7ff0:00000001" },
    { outcome: "collision" },
  ]);
});

test("a stall of the dispatch thread shows as lag, until it is old", async () => {
  const clock = new ManualClock();
  let stalled = 0;
  const late = { now: () => clock.now() + stalled, setTimeout: clock.setTimeout.bind(clock) };
  const { metrics } = createServices();
  measureLag({ clock: late, metrics });
  stalled = 75;
  clock.advance(1000);
  expect((await metrics.collect())[0].value).toBe(0.075);
  clock.advance(15_000);
  expect((await metrics.collect())[0].value).toBe(0);
});
