import { expect, test } from "bun:test";
import { chmodSync, rmSync } from "node:fs";
import { footlight, startGateway } from "../support/gateway.ts";
import { createNetwork, Namespace, startOla } from "../support/ola.ts";
import { until } from "../support/until.ts";

test("our controller discovers, reads and sets OLA's dummy responders through OLA's Art-Net node", async () => {
  await using network = await createNetwork();
  await using ola = await startOla(network.node, {
    artnet: { ip: network.nodeAddress },
    dummy: { ack_timer_count: 1 },
  });
  await ola.patch(/Dummy/, 3);
  await ola.patch(/ArtNet/, 3, { input: true });
  const uids = await ola.discover(3);
  const attempt = (...words) =>
    footlight([...words, "--artnet", network.nodeAddress, "--json"], { prefix: network.desk.prefix });
  async function ours(...words) {
    const { stdout, stderr, code } = await attempt(...words);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  const found = await ours("discover", "--full");
  expect(found.map(({ uid, universe }) => [uid, universe])).toEqual(uids.map((uid) => [uid, 3]));
  const [dummy, slow] = [/Dummy Model/, /Ack Timer/].map((name) => found.find(({ model }) => name.test(model)).uid);
  expect(await ours("info", dummy)).toMatchObject({ manufacturer: "Open Lighting Project", footprint: 5 });
  expect((await ours("get", dummy, "code_version")).value).toMatch(/^\d+\.\d+/);

  await ours("set", dummy, "dmx_start_address", "123");
  expect(await ola.get(3, dummy, "dmx_start_address")).toContain("123");
  expect((await attempt("set", dummy, "dmx_start_address", "600")).stderr).toContain("NACK DATA_OUT_OF_RANGE");

  // This responder answers a SET with ACK_TIMER, and queues the real answer.
  await ours("identify", slow);
  expect(await ours("get", slow, "identify_device")).toEqual({ on: true });

  await ours("dmx", "1", "2", "254", "--universe", "3");
  await until(() => ola.log().includes("Dummy port: got 4 bytes: 0x1 0x2 0xfe"));
}, 60_000);

test("our controller sets and reads a fixture through olad and a USB Pro, which rewrite each request", async () => {
  const uid = "7ff0:00000001";
  await using cleanUp = new AsyncDisposableStack();
  const network = cleanUp.use(await createNetwork());
  // olad locks a port by its name alone, in a folder that all runs share.
  const pty = `ttyUSB-${network.node.name}`;
  cleanUp.defer(() => rmSync(`/var/lock/LCK..${pty}`, { force: true }));
  const config = { usbpro: { pty, access: "everyone" }, responder: [{ model: "moving-light", uid }] };
  const stage = cleanUp.adopt(await Namespace.create(), (made) => made.remove());
  const widget = cleanUp.use(await startGateway(config, { prefix: stage.prefix }));
  chmodSync(widget.folder.path, 0o755);
  await using ola = await startOla(network.node, {
    artnet: { ip: network.nodeAddress },
    usbserial: { device_dir: widget.folder.path, device_prefix: "ttyUSB" },
  });
  await ola.patch(/USB Pro/, 3);
  await ola.patch(/ArtNet/, 3, { input: true });
  await until(async () => (await ola.discover(3)).length > 0);
  const ours = (...words) => footlight([...words, "--artnet", network.nodeAddress], { prefix: network.desk.prefix });

  expect(await ours("set", uid, "dmx_start_address", "77")).toMatchObject({ code: 0, stderr: "" });
  expect(await ours("get", uid, "dmx_start_address")).toMatchObject({ code: 0, stdout: "address  77\n" });
}, 60_000);
