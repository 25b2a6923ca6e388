import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { decodeSacn } from "../../protocol/sacn/packet.ts";
import { backupOf } from "../support/backup.ts";
import { footlight, startGateway, tempFolder } from "../support/gateway.ts";
import { networkConfig, openPeer, quietPort, sacnData } from "../support/network.ts";
import { PanelFixture } from "../support/panel-fixture.ts";
import { fixture, mvr } from "../support/show-files.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

const LOOK = "16,32,48";
const LAMP = `import { defineModel } from "footlight";
import { NAME } from "./parts/name";
export default defineModel({ id: 0x7003, description: NAME, personalities: [{ name: "One", slots: ["intensity"] }] });`;

const rdm = (api, fixture, action, parameter, values) => api.post("rdm", { fixture, action, parameter, values });

/** Each fixture's UID, and its answers. */
async function answersOf(gateway) {
  const api = apiAt(urlOf(gateway));
  const answers = [];
  for (const { id } of await api.read("fixtures")) {
    const asked = ["DEVICE_INFO", "DEVICE_LABEL", "DEVICE_MODEL_DESCRIPTION"].map((name) => rdm(api, id, "get", name));
    answers.push({ id, values: (await Promise.all(asked)).map(({ body }) => body.values) });
  }
  return answers.sort((a, b) => a.values[1].label.localeCompare(b.values[1].label));
}

async function nextFrame(node) {
  node.packets.length = 0;
  await until(() => node.packets.length > 0);
  const { cid, slots } = decodeSacn(node.packets[0]);
  return { cid: cid.toHex(), levels: slots.subarray(0, 3).join() };
}

test.concurrent("a backup restored into an empty folder gives the same answers and levels; a copy differs only in identity", async () => {
  using home = tempFolder();
  using outside = tempFolder();
  await using node = await openPeer();
  mkdirSync(join(outside.path, "parts"));
  outside.write("parts/name.ts", 'export const NAME = "Lamp";');
  home.write("plot.mvr", mvr([fixture("Spot 1", 1)]));
  const [network, sacn] = [networkConfig(), { port: quietPort() }];
  const config = {
    ...WEB,
    network,
    sacn,
    playback: { on_start: "last" },
    import: [{ file: "plot.mvr" }],
    output: [{ via: "sacn", universe: 1, to: `${node.address}:${node.port}` }],
    responder: [{ model: outside.write("lamp.ts", LAMP), label: "A" }],
  };
  const file = join(home.path, "backup.zip");
  let [answers, frame] = [];
  {
    await using gateway = await startGateway(config, { folder: home });
    const [{ id }] = await answersOf(gateway);
    await rdm(apiAt(urlOf(gateway)), id, "set", "DMX_START_ADDRESS", { address: 77 });
    node.socket.send(sacnData({ slots: LOOK.split(",").map(Number) }), sacn.port, network.interface);
    await until(() => Bun.file(join(home.path, "shows/.last.show")).exists());
    [answers, frame] = [await answersOf(gateway), await nextFrame(node)];
    expect(await footlight(["backup", file], { cwd: home.path })).toMatchObject({ code: 0, stderr: "" });
  }
  expect([answers.length, answers[0].values[0].address, frame.levels]).toEqual([2, 77, LOOK]);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  outside[Symbol.dispose]();

  async function restored(...flags) {
    using folder = tempFolder();
    const path = join(folder.path, "new/footlight.toml");
    expect(await footlight(["restore", file, "--yes", "--config", path, ...flags])).toMatchObject({ code: 0 });
    await using gateway = await startGateway(undefined, { args: [path] });
    return { answers: await answersOf(gateway), frame: await nextFrame(node) };
  }
  expect(await restored()).toEqual({ answers, frame });
  const copy = await restored("--copy");
  expect([copy.answers.map(({ values }) => values), copy.frame.levels]).toEqual([
    answers.map(({ values }) => values),
    LOOK,
  ]);
  expect(copy.answers[0].id).not.toBe(answers[0].id);
  expect(copy.frame.cid).not.toBe(frame.cid);
}, 60_000);

test.concurrent("the levels go on through a backup and a refused restore, and the gateway then runs a good one", async () => {
  using folder = tempFolder();
  await using node = await openPeer();
  await using _usbPro = await plugUsbPro(join(folder.path, "tty"), {
    fixtures: [new PanelFixture(0x4c55_0000_0001, { address: 101 })],
  });
  const [network, sacn, listen] = [networkConfig(), { port: quietPort() }, `127.0.0.1:${quietPort()}`];
  const output = [
    { via: "sacn", universe: 1, to: `${node.address}:${node.port}` },
    { via: "usbpro", universe: 2, device: "tty" },
  ];
  const responder = [{ model: "moving-light", uid: "7ff0:00000001" }];
  const config = { web: { listen }, network, sacn, output, responder, monitor: {}, gateway: { name: "Then" } };
  await using gateway = await startGateway(config, { folder });
  const api = apiAt(urlOf(gateway));
  const run = (...args) => footlight([...args, "--config", "footlight.toml"], { cwd: folder.path });
  const label = (...values) => rdm(api, "7ff0:00000001", values[0] ? "set" : "get", "DEVICE_LABEL", values[0]);
  await label({ label: "Then" });
  await until(async () => (await api.read("inventory"))[0]?.record.address === 101);

  let sequence = 0;
  const send = () =>
    node.socket.send(sacnData({ slots: [16, 32, 48], sequence: ++sequence % 256 }), sacn.port, network.interface);
  using _desk = setInterval(send, 25);
  await nextFrame(node);
  expect(await run("backup", "b.zip")).toMatchObject({ code: 0, stdout: expect.stringContaining("the inventory") });
  await label({ label: "Now" });
  folder.write("bad.zip", backupOf({ "footlight.toml": '[usbpro]\ndevice = "absent"' }));
  expect((await run("restore", "bad.zip", "--yes")).stderr).toMatch(/usbpro.device.*Nothing was changed/s);
  const frames = node.packets.map(decodeSacn);
  expect(new Set(frames.map(({ slots }) => slots.subarray(0, 3).join()))).toEqual(new Set([LOOK]));
  expect(frames.map(({ sequence }) => sequence)).toEqual(frames.map((_, at) => (frames[0].sequence + at) % 256));
  expect(gateway.stderr).not.toContain("Stopping for a restore");

  folder.write("footlight.toml", { ...config, gateway: { name: "Now" } });
  await api.post("reload", {});
  expect((await run("restore", "b.zip", "--yes")).stdout).toContain("The gateway runs it now.");
  expect([(await api.read("status")).name, (await label()).body.values.label]).toEqual(["Then", "Then"]);
  expect((await nextFrame(node)).levels).toBe(LOOK);
  expect(readFileSync(join(folder.path, "footlight.inventory.toml"), "utf8")).toContain("DMX_START_ADDRESS = 101");
  expect(await gateway.stop()).toBe(0);
}, 60_000);

test.concurrent("backup overwrites nothing unasked and leaves no half file; restore does nothing unasked", async () => {
  using folder = tempFolder();
  const run = (...args) => footlight(args, { cwd: folder.path });
  folder.write("footlight.toml", { playback: {} });
  folder.write("b.zip", backupOf());
  mkdirSync(join(folder.path, "shows"));
  for (const name of ["a", "A"]) folder.write(`shows/${name}.show`, "");
  const results = await Promise.all([run("backup", "b.zip"), run("backup", "b.zip", "--overwrite")]);
  results.push(await run("restore", "b.zip"));
  expect(results).toMatchObject(
    ["exists already", "could be the same file", "add --yes"].map((text) => ({
      code: 1,
      stderr: expect.stringContaining(text),
    })),
  );
  expect(readdirSync(folder.path).sort()).toEqual(["b.zip", "footlight.toml", "shows"]);
  expect(readFileSync(join(folder.path, "b.zip"))).toEqual(Buffer.from(backupOf()));
}, 60_000);
