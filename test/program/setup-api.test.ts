import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { MAX_DRAWINGS } from "../../workers/web/setup/uploads.ts";
import { fseqFile } from "../support/fseq.ts";
import { loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { fixture, mvr } from "../support/show-files.ts";
import { until } from "../support/until.ts";
import { apiAt, openSocket } from "../support/web.ts";

setDefaultTimeout(60_000);

const [TOKEN, NEW_TOKEN] = ["k3Jx9+Qm2vLp8Zr4Tn6W", "Yb7Hc1Fd5Gs0Ne3Ua9Xi"];
const host = loopbackAddress();
const url = `http://${host}:8080/`;
const CONFIG = `# Foyer\n[network]\nport = 0 # any\n\n[web]\nlisten = "${host}:8080"\ntoken = "${TOKEN}"\nsetup = true\n`;
const bearer = (token = TOKEN) => ({ authorization: `Bearer ${token}`, connection: "close" });
const api = apiAt(url, bearer());
const folder = tempFolder();
const inFolder = (name) => `${folder.path}/${name}`;
const file = () => readFileSync(inFolder("footlight.toml"), "utf8");
let gateway: Awaited<ReturnType<typeof startGateway>>;

beforeAll(async () => {
  gateway = await startGateway(CONFIG, { folder });
});
afterAll(async () => {
  await gateway.stop();
  folder[Symbol.dispose]();
});

async function save(path, value, version) {
  return api.post("setup", { version: version ?? (await api.read("setup")).version, edits: [{ path, value }] });
}

async function upload(kind, name, body) {
  const headers = { ...bearer(), "content-type": "application/octet-stream" };
  const answer = await fetch(`${url}api/setup/files?${new URLSearchParams({ kind, name })}`, {
    method: "POST",
    headers,
    body,
  });
  return [answer.status, Object.values(await answer.json())[0]];
}

const statusWith = (token) =>
  apiAt(url, bearer(token))
    .read("status")
    .catch(() => ({}));

test("a save is written with the comments kept, and reloaded; the token is not shown", async () => {
  const state = await api.read("setup");
  expect(state.config.web).toEqual({ listen: `${host}:8080`, setup: true });
  expect(JSON.stringify(state)).not.toContain(TOKEN);
  const { body } = await save(["responder", 0], { model: "dimmer" });
  expect(body).toMatchObject({ changes: ["1 responder added"], needsConfirming: false });
  expect(file()).toBe(`${CONFIG}\n[[responder]]\nmodel = "dimmer"\n`);
  expect(readFileSync(inFolder("footlight.toml.previous"), "utf8")).toBe(CONFIG);
});

test("what the guard, the check or the machine refuses changes nothing, and no model is imported", async () => {
  folder.write("fogger.ts", `await Bun.write("${inFolder("imported")}", "");`);
  const before = file();
  for (const [key, path, value] of [
    ["responder[1].model", ["responder", 1], { model: "./fogger.ts" }],
    ["responder[0].address", ["responder", 0, "address"], 513],
    ["host.listen", ["host"], { listen: `${host}:8080` }],
  ])
    expect(await save(path, value)).toMatchObject({ status: 400, body: { problems: [{ key }] } });
  expect([file(), existsSync(inFolder("imported"))]).toEqual([before, false]);
  const { responders, refusedReload } = await api.read("status");
  expect([responders, refusedReload]).toEqual([1, undefined]);
});

test("a file that was edited by hand is not overwritten, and of two saves at once the second is told", async () => {
  const { version } = await api.read("setup");
  folder.write("footlight.toml", `${file()}# By hand\n`);
  expect((await save(["gateway", "name"], "A", version)).status).toBe(409);
  const fresh = (await api.read("setup")).version;
  const answers = await Promise.all(["A", "B"].map((name) => save(["gateway", "name"], name, fresh)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect(file()).toEndWith(`# By hand\n\n[gateway]\nname = "${(await api.read("status")).name}"\n`);
});

test("an upload is checked, makes only a new file of data in its folder, and stays while it is used", async () => {
  const drawing = mvr([fixture("Spot 1", 1)]);
  const show = "OLA Show\n1 1,2,3\n";
  symlinkSync(folder.path, inFolder("drawings"));
  expect(await upload("drawing", "a.mvr", drawing)).toEqual([403, expect.stringContaining("is a link")]);
  rmSync(inFolder("drawings"));
  expect(await upload("show", "a.show", show)).toEqual([409, "turn playback on first"]);
  await save(["playback"], {});
  mkdirSync(inFolder("shows"));
  symlinkSync("../footlight.toml", inFolder("shows/link.show"));
  for (const [kind, name, body, status] of [
    ["drawing", "../a.mvr", drawing, 400],
    ["drawing", "a.mvr", "not a zip", 400],
    ["show", "fogger.ts", show, 400],
    ["show", "a.show", "not a show", 400],
    ["show", "a.fseq", show, 400],
    ["show", "link.show", show, 409],
    ["show", "a.show", show, 200],
    ["show", "a.show", show, 409],
    ["show", "b.fseq", fseqFile([Uint8Array.of(1, 2, 3)]), 200],
  ])
    expect([name, (await upload(kind, name, body))[0]]).toEqual([name, status]);
  expect(readdirSync(inFolder("shows")).sort()).toEqual(["a.show", "b.fseq", "link.show"]);
  for (const name of ["drawings/a.mvr", "drawings/a-2.mvr"])
    expect(await upload("drawing", "a.mvr", drawing)).toEqual([200, name]);
  expect((await save(["import", 0], { file: "drawings/a.mvr" })).body.changes).toEqual(["1 responder added"]);
  const remove = async (name) => (await api.post("setup/remove-file", { kind: "drawing", name })).status;
  expect([await remove("a.mvr"), await remove("../footlight.toml"), await remove("a-2.mvr")]).toEqual([409, 400, 200]);
  for (let count = 1; count < MAX_DRAWINGS; count++) folder.write(`drawings/${count}.mvr`, "");
  expect(await upload("drawing", "b.mvr", drawing)).toEqual([409, expect.stringContaining("100 files already")]);
});

test("a new token ends every sign-in and WebSocket, and is undone by a restart before it is confirmed", async () => {
  const signedIn = await fetch(`${url}?token=${TOKEN}`, { redirect: "manual", keepalive: false });
  expect([signedIn.status, signedIn.headers.get("location")]).toEqual([303, "./"]);
  const [cookie, ...attributes] = signedIn.headers.get("set-cookie").split("; ");
  expect(attributes).toContain(`Max-Age=${400 * 86_400}`);
  const browser = apiAt(url, { cookie, connection: "close" });
  using watcher = await openSocket(url, "api/watch", { cookie });
  const before = file();
  await save(["web", "token"], NEW_TOKEN).catch(() => {});
  await until(async () => (await statusWith(NEW_TOKEN)).setup?.undoInMs);
  await until(() => watcher.socket.readyState === WebSocket.CLOSED);
  expect((await browser.get("status")).status).toBe(401);
  const { version } = await apiAt(url, bearer(NEW_TOKEN)).read("setup");
  const meanwhile = { version, edits: [{ path: ["sacn"], value: {} }] };
  expect((await apiAt(url, bearer(NEW_TOKEN)).post("setup", meanwhile)).status).toBe(409);
  await gateway.stop("SIGKILL");
  gateway = await startGateway(file(), { folder });
  expect([file(), (await browser.get("status")).status]).toEqual([before, 200]);
  expect(gateway.stderr).toContain("not confirmed");
});

test("turning set-up off can be undone or confirmed, and then every route refuses", async () => {
  async function turnOff() {
    await save(["web", "setup"], false).catch(() => {});
    await until(async () => (await statusWith()).setup?.undoInMs);
  }
  await turnOff();
  expect((await api.get("setup/files")).status).toBe(403);
  await api.post("setup/undo", {}).catch(() => {});
  await until(async () => (await statusWith()).setup?.isOn);
  await turnOff();
  expect((await api.post("setup/confirm", {})).status).toBe(200);
  expect([file().includes("setup = false"), existsSync(inFolder("footlight.toml.unconfirmed"))]).toEqual([true, false]);
  const answers = [api.get("setup"), save(["sacn"], {}, ""), api.get("setup/files"), api.post("setup/undo", {})];
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([403, 403, 403, 403]);
  expect((await upload("show", "c.show", "OLA Show\n1 1\n"))[0]).toBe(403);
});
