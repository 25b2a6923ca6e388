import { expect, setDefaultTimeout, test } from "bun:test";
import { readdirSync } from "node:fs";
import { Controller, DMX_START_ADDRESS } from "../../index.ts";
import { footlight, loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { artDmx } from "../support/network.ts";
import { STRIP } from "../support/tables.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf } from "../support/web.ts";

setDefaultTimeout(90_000);

const SPOT = { model: "moving-light", uid: "7ff0:00000010", label: "Spot", address: 100 };
const SPOT_UID = 0x7ff0_0000_0010;

test("reload prints what changed or why not, and status keeps a refusal until a reload is accepted", async () => {
  const network = { interface: loopbackAddress() };
  await using gateway = await startGateway({ network, responder: [STRIP, SPOT] });
  const run = (...args) => footlight(args, { cwd: gateway.folder.path });
  const reload = (responder, more) => {
    gateway.folder.write("footlight.toml", { network, ...more, responder });
    return run("reload");
  };
  const moved = await reload([STRIP, { ...SPOT, address: 5 }], { sacn: {} });
  expect(moved).toMatchObject({ code: 0, stderr: "" });
  expect(moved.stdout).toMatch(/footlight\.toml:\n {2}1 responder changed\n {2}sacn started\n/);
  expect(moved.stdout).toMatch(/new overlap: 7ff0:00000010 \(Spot\) overlaps 7ff0:00000001.* slot 5 of universe 1\n/);

  const refused = await reload([STRIP, { ...SPOT, address: 600 }]);
  expect(refused.code).toBe(1);
  expect(refused.stderr).toMatch(/not reloaded; the old config stays.\n.*toml:\d+: responder\[1\]\.address: 600/);

  const desk = await Bun.udpSocket({ hostname: "127.0.0.1" });
  const send = () => {
    for (const universe of [1, 7]) desk.send(artDmx(universe, [1, 2]), 6454, network.interface);
  };
  const timer = setInterval(send, 50);
  send();
  const { stdout } = await run("status").finally(() => {
    clearInterval(timer);
    desk.close();
  });
  expect(stdout).toContain(`Art-Net on ${network.interface}:6454`);
  expect(stdout).toMatch(/Sources:\n {2}universe 1 {2}Art-Net 127\.0\.0\.1/);
  expect(stdout).toMatch(/Heard but ignored:\n {2}universe 7 {2}Art-Net 127\.0\.0\.1.*nothing is patched/);
  expect(stdout).toMatch(/last reload was refused.*\n.*responder\[1\]\.address: 600/);

  const emptied = await reload([], { output: [{ via: "usbpro", universe: 1, device: "unplugged" }] });
  expect(emptied).toMatchObject({ code: 0, stderr: expect.stringContaining("warning: No virtual fixtures are left") });
  await gateway.logged("unplugged: ");
  // From another folder, the only gateway that runs is found.
  const after = (await footlight(["status"], { cwd: "/" })).stdout;
  expect(after).not.toContain("refused");
  expect(after).toMatch(/Outputs:\n {2}universe 1 {2}usbpro .* down .*\n[\s\S]*Problems:\n {2}.*unplugged/);
});

test("a stored setting that wins over an edit is named, and its remedy works while the gateway runs", async () => {
  using folder = tempFolder();
  const run = (...args) => footlight(args, { cwd: folder.path });
  const network = { interface: loopbackAddress() };
  const at = (address) => ({ network, responder: [{ ...SPOT, address }] });
  const remedy = "To use the config's: footlight state reset 7ff0:00000010 address";
  {
    await using _first = await startGateway(at(100), { folder });
    // With no flag, though the gateway does not serve 127.0.0.1.
    expect(await run("set", SPOT.uid, "dmx_start_address", "40")).toMatchObject({
      code: 0,
      stderr: `Using this machine's gateway, at ${network.interface}:6454\n`,
    });
    folder.write("footlight.toml", at(200));
    expect((await run("reload")).stderr).toContain(`the stored address, 40, overrides the config's 200. ${remedy}`);
  }
  await using gateway = await startGateway(at(300), { folder });
  await gateway.logged(`overrides the config's 300. ${remedy}`);
  expect((await run("state", "reset", SPOT.uid, "address")).stdout).toBe("Reset the settings of 1 device.\n");
  using controller = await Controller.connect({ artnet: network.interface, timeoutMs: 5000 });
  expect(await controller.get(SPOT_UID, DMX_START_ADDRESS)).toEqual({ address: 300 });
  await gateway.stop("SIGKILL");
  expect((await run("state")).stdout).toMatch(/^DEVICE(?![\s\S]*address)/);
});

test("of several gateways, a controller command takes the one whose config is in its folder", async () => {
  const network = { interface: loopbackAddress() };
  await using _other = await startGateway({ network: { interface: loopbackAddress() }, responder: [STRIP] });
  await using gateway = await startGateway({ network, responder: [SPOT] });
  expect(await footlight(["get", SPOT.uid, "device_label"], { cwd: gateway.folder.path })).toMatchObject({
    stdout: expect.stringContaining("Spot"),
    stderr: `Using this machine's gateway, at ${network.interface}:6454\n`,
  });
  expect((await footlight(["discover"], { cwd: "/" })).stderr).toContain("several gateways run on this machine");
});

test("with no gateway, commands name the flag to use", async () => {
  const [status, discover] = await Promise.all([
    footlight(["status"], { cwd: "/" }),
    footlight(["discover", "--artnet", "127.0.0.1"]),
  ]);
  expect(status).toMatchObject({ code: 1, stderr: expect.stringContaining("name its config with --config FILE") });
  expect(discover.stderr).toContain("such as eth0, give that address with --artnet");
});

test("the banner's columns line up, and a strip that runs on gets a true hint", async () => {
  const strip = { ...STRIP, label: "Long", pixels: 300 };
  const many = { ...SPOT, count: 100, universe: 32000, address_step: 4 };
  await using gateway = await startGateway({ network: { interface: loopbackAddress() }, responder: [strip, many] });
  expect(gateway.stdout).toContain(
    "  7ff0:00000001  pixels              universe 1, address 1        Long\n" +
      "  7ff0:00000010  100 × moving-light  universe 32000, address 100  Spot\n",
  );
  const set = (address) => footlight(["set", strip.uid, "dmx_start_address", address]);
  const [outside, late] = await Promise.all([set("600"), set("510")]);
  expect(outside.stderr).toEndWith("DATA_OUT_OF_RANGE. A universe has slots 1 to 512\n");
  expect(late.stderr).toContain("From 510, too few of the universe's 512 slots are left");
});

test("the demo moves to a free web port", async () => {
  using _squatter = Bun.listen({ hostname: "127.0.0.1", port: 8080, socket: { data() {} } });
  await using demo = await startGateway();
  await demo.logged("Port 8080 is taken");
  expect((await fetch(`${/http:\/\/[\d.]+:\d+/.exec(demo.stdout)[0]}/healthz`)).status).toBe(200);
});

test("the demo opens with a show on its strip and spot, writes no file, and gives way to a console", async () => {
  await using demo = await startGateway();
  const api = apiAt(urlOf(demo));
  const levels = async () => (await api.read("levels?universes=1"))[0].levels;
  const first = await levels();
  expect([first[2], first[89], first[200]].every((level) => level > 100)).toBe(true);
  await until(async () => (await levels())[202] !== first[202]);
  expect((await api.post("look", { name: "mine" })).body.error).toContain("the demo stores nothing");
  expect(readdirSync(demo.folder.path)).toEqual([]);
  await footlight(["dmx", "10=255", "128", "0"]);
  expect((await levels()).filter(Boolean)).toEqual([255, 128]);
});

test("check warns of an interface that does not exist and of a weak token", async () => {
  using folder = tempFolder();
  const path = folder.write("rig.toml", { network: { interface: "nosuch0" }, web: { token: "change-me" } });
  const { code, stderr } = await footlight(["check", path]);
  expect(code).toBe(0);
  expect(stderr).toMatch(/warning: network\.interface: there is no nosuch0 .* this host has lo/);
  expect(stderr).toContain("warning: web.token: it is weak");
  expect(stderr).toContain("warning: the config has no [[responder]]");
});
