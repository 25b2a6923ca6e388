import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { checkConfig } from "../../config/schema.ts";
import { MAX_BODY_BYTES } from "../../workers/web/body.ts";
import { MAX_CONNECTIONS } from "../../workers/web/connection-limit.ts";
import { MAX_SOCKETS } from "../../workers/web/server.ts";
import { startGateway } from "../support/gateway.ts";
import { until } from "../support/until.ts";
import { openSocket, urlOf, WEB } from "../support/web.ts";
import { RESPONDERS, STRIP } from "../support/web-rig.ts";

setDefaultTimeout(60_000);

const TOKEN = "a-long-and-secret-token";
const BEARER = { authorization: `Bearer ${TOKEN}` };
let gateway: Awaited<ReturnType<typeof startGateway>>, url: string;

beforeAll(async () => {
  gateway = await startGateway(
    { ...WEB, web: { ...WEB.web, token: TOKEN }, responder: [RESPONDERS[0]] },
    { args: ["--inspect"] },
  );
  url = urlOf(gateway);
});
afterAll(() => gateway[Symbol.asyncDispose]());

const ask = (path, headers = {}, options = {}) =>
  fetch(new URL(path, url), { headers, redirect: "manual", keepalive: false, ...options });
const statusOf = async (...request) => (await ask(...request)).status;

test("the default is loopback, and any other address needs a token", async () => {
  const check = (web) =>
    checkConfig({ web }, "/").then(
      ({ web }) => web.listen,
      ({ message }) => message,
    );
  expect(await check({})).toEqual({ host: "127.0.0.1", port: 8080 });
  for (const listen of ["0.0.0.0:80", "[::]:80", "192.0.2.1:80", "127.0.0.1.example:80"])
    expect(await check({ listen })).toContain("a token is needed");
  expect(await check({ listen: "0.0.0.0:80", token: "" })).toContain("web.token");
  expect(await check({ listen: "0.0.0.0:80", token: TOKEN })).toEqual({ host: "0.0.0.0", port: 80 });
});

test("a token is asked of every path that tells or changes anything, and is never printed", async () => {
  for (const path of ["/", "main.js", "manual/README.md", "healthz", "metrics", "api/status"]) {
    const offers = [{}, { authorization: "Bearer wrong" }, BEARER];
    expect(await Promise.all(offers.map((headers) => statusOf(path, headers)))).toEqual([401, 401, 200]);
  }
  expect(await openSocket(url)).toBeUndefined();
  expect(gateway.stdout + gateway.stderr).not.toContain(TOKEN);
});

test("signing in gives a cookie that scripts cannot read, and that is not the token", async () => {
  const signIn = (token) => ask("/", {}, { method: "POST", body: new URLSearchParams({ token }) });
  expect((await signIn("wrong")).headers.has("set-cookie")).toBe(false);
  const cookie = (await signIn(TOKEN)).headers.get("set-cookie");
  expect(cookie).toContain("HttpOnly");
  expect(cookie).not.toContain(TOKEN);
  expect(await statusOf("api/status", { cookie: cookie.split(";")[0] })).toBe(200);
});

test("a foreign Host or another origin is refused, even with the token", async () => {
  const { host, port, origin } = new URL(url);
  const foreign = [
    { host: `other.example:${port}` },
    { host: "localhost.other.example" },
    { host: "192.0.2.1" },
    { origin: "http://other.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { origin: `${origin}0` },
    { origin: `${origin}.other.example` },
    { origin: origin.slice(0, -1) },
    { origin: `http://other.${host}` },
    { "sec-fetch-site": "cross-site", "sec-fetch-dest": "script" },
  ];
  for (const headers of foreign) expect(await statusOf("api/status", { ...BEARER, ...headers })).toBe(403);
  const own = [
    { host, origin },
    { host: `localhost:${port}` },
    { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" },
  ];
  for (const headers of own) expect(await statusOf("/", { ...BEARER, ...headers })).toBe(200);
  expect(await openSocket(url, "api/watch", { ...BEARER, origin: "http://other.example" })).toBeUndefined();
  expect(await openSocket(url, "api/watch", { ...BEARER, host: "other.example" })).toBeUndefined();
});

test("the page may load from the gateway alone, and no other file is served", async () => {
  const policy = (await ask("/", BEARER)).headers.get("content-security-policy");
  expect(policy).toStartWith("default-src 'none'; script-src 'self';");
  expect(policy).toContain("frame-ancestors 'none'");
  for (const path of ["package.json", "..%2fpackage.json", "main.tsx"]) expect(await statusOf(path, BEARER)).toBe(404);
});

test("a reload needs the token, the page's own origin and a JSON POST, and the log needs the token", async () => {
  const json = { "content-type": "application/json" };
  const reload = (headers, body = "{}") => statusOf("api/reload", headers, { method: "POST", body });
  expect(await reload(json)).toBe(401);
  expect(await reload({ ...BEARER, ...json, origin: "http://other.example" })).toBe(403);
  expect(await reload({ ...BEARER, "content-type": "text/plain" })).toBe(415);
  expect(await reload({ ...BEARER, ...json }, '{"config": "other.toml"}')).toBe(400);
  expect(await statusOf("api/reload", BEARER)).toBe(405);
  expect(await statusOf("api/log")).toBe(401);
  expect(gateway.stderr).not.toContain("Config reloaded");
  expect(await reload({ ...BEARER, ...json })).toBe(200);
  await gateway.logged("Config reloaded");
});

test("a body must be JSON, and small", async () => {
  const post = (type, body) => statusOf("api/rdm", { ...BEARER, "content-type": type }, { method: "POST", body });
  const order = JSON.stringify({ fixture: STRIP, action: "get", parameter: "DEVICE_INFO" });
  expect(await post("text/plain", order)).toBe(415);
  expect(await post("application/json", order.padEnd(MAX_BODY_BYTES))).toBe(200);
  expect(await post("application/json", order.padEnd(MAX_BODY_BYTES + 1))).toBe(413);
});

test("WebSockets are limited in number and in what they may send", async () => {
  const clients = [];
  for (let count = 0; count < MAX_SOCKETS; count++) clients.push(await openSocket(url, "api/watch", BEARER));
  expect(await openSocket(url, "api/watch", BEARER)).toBeUndefined();
  const [first, second] = clients;
  first.socket.send("hello");
  expect((await until(() => first.messages[0])).error).toContain('{"watch": [paths]}');
  second.socket.send(" ".repeat(MAX_BODY_BYTES + 1));
  await until(() => second.socket.readyState === WebSocket.CLOSED);
  clients.push(await until(() => openSocket(url, "api/watch", BEARER)));
  for (const { socket } of clients) socket.close();
});

test("connections beyond the limit are closed, and their places are free again afterwards", async () => {
  const { hostname, port } = new URL(url);
  let closed = 0;
  const lose = () => void closed++;
  const sockets = [];
  for (let count = 0; count < MAX_CONNECTIONS + 5; count++)
    sockets.push(await Bun.connect({ hostname, port: Number(port), socket: { data() {}, close: lose } }).catch(lose));
  await until(() => closed >= 5);
  expect(closed).toBeLessThan(MAX_CONNECTIONS / 2);
  for (const socket of sockets) socket?.end();
  await until(() =>
    statusOf("healthz", BEARER).then(
      (status) => status === 200,
      () => false,
    ),
  );
});

test("--inspect serves Stately's events on loopback, to its own page alone", async () => {
  const bridge = urlOf(gateway, "inspector");
  expect(new URL(bridge).hostname).toBe("127.0.0.1");
  expect(await (await fetch(bridge)).text()).toContain('<iframe src="https://stately.ai/inspect"');
  expect((await fetch(`${bridge}api/status`)).status).toBe(404);
  expect(await openSocket(bridge, "events", { origin: "http://other.example" })).toBeUndefined();
  using client = await openSocket(bridge, "events");
  const find = (type, check = () => true) =>
    until(() =>
      client.messages.find((event) => event.type === type && event.sessionId === `responder/${STRIP}` && check(event)),
    );
  expect(JSON.parse((await find("@xstate.actor")).definition)).toMatchObject({ id: "responder", type: "parallel" });
  const body = JSON.stringify({ fixture: STRIP, action: "set", parameter: "IDENTIFY_DEVICE", values: { on: true } });
  await ask("api/rdm", { ...BEARER, "content-type": "application/json" }, { method: "POST", body });
  expect((await find("@xstate.event")).event).toEqual({ type: "identify.on" });
  await find("@xstate.snapshot", ({ snapshot }) => snapshot.value.identify.on === "lit");
});
