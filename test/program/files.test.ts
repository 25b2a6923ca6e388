import { expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Controller, DMX_START_ADDRESS } from "../../index.ts";
import { footlight, loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { CONTACTS, STRIP, STRIP_UID } from "../support/tables.ts";

setDefaultTimeout(60_000);

test("init writes a config that passes check, and never overwrites one", async () => {
  using folder = tempFolder();
  const run = (...args) => footlight(args, { cwd: folder.path });
  expect((await run("init")).code).toBe(0);
  expect(await run("check")).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringContaining("overlap another: 0"),
  });
  expect(["footlight.schema.json", "footlight.state.db"].map((name) => existsSync(join(folder.path, name)))).toEqual([
    true,
    false,
  ]);
  folder.write("footlight.toml", "# mine");
  expect(await run("init")).toMatchObject({ code: 1, stderr: expect.stringContaining("exists already") });
  expect(readFileSync(join(folder.path, "footlight.toml"), "utf8")).toBe("# mine");
});

test("check prints the patch with overlaps, and warns of a shared bus and a long label", async () => {
  using folder = tempFolder();
  const responder = [
    { ...STRIP, pixels: 171, spi: "spidev0.0", label: "\x1b[2J is only the start of this long label" },
    { ...STRIP, uid: "7ff0:00000002", universe: 2, address: 3, spi: "spidev0.1" },
    { ...STRIP, uid: "7ff0:00000003", universe: 2, address: 9 },
  ];
  const path = folder.write("rig.toml", { responder });
  const { patch, warnings } = JSON.parse((await footlight(["check", path, "--json"])).stdout);
  expect(patch.map(({ universe, first, last, overlaps }) => [universe, first, last, overlaps])).toEqual([
    [1, 1, 510, undefined],
    [2, 1, 3, "7ff0:00000002"],
    [2, 3, 8, "7ff0:00000001"],
    [2, 9, 14, undefined],
  ]);
  expect(warnings.join()).toMatch(/no select line.*RDM carries 32 bytes/);
  const { stdout, stderr } = await footlight(["check", path]);
  expect(stdout).toContain("overlaps 7ff0:00000002");
  expect(stdout + stderr).not.toContain("\x1b");
});

test.each([
  [STRIP.uid, 0, "cue[0].input: no responder with contact inputs"],
  [CONTACTS.uid, 8, "cue[0].pin: 7ff0:00000002 has pins 0 to 7"],
])("check refuses a cue on %s pin %d", async (input, pin, message) => {
  using folder = tempFolder();
  const cue = [{ input, pin, level: { via: "local", universe: 1, slot: 1 } }];
  const path = folder.write("rig.toml", { responder: [STRIP, CONTACTS], cue });
  expect(await footlight(["check", path])).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});

test("check refuses a clock that the chip cannot take, and warns of a universe that sACN lacks", async () => {
  using folder = tempFolder();
  const check = (config) => footlight(["check", folder.write("rig.toml", config)]);
  const slow = await check({ responder: [{ ...STRIP, chip: "ws2812", speed_hz: 800_000 }] });
  expect(slow).toMatchObject({ code: 1, stderr: expect.stringContaining("responder[0].speed_hz: 800000 is not") });
  const zero = await check({ sacn: {}, responder: [{ ...STRIP, universe: 0 }] });
  expect(zero).toMatchObject({ code: 0, stderr: expect.stringContaining("sACN universe 0") });
});

test("stored settings can be seen and exported while it runs, and reset and imported once it has stopped", async () => {
  const address = loopbackAddress();
  await using gateway = await startGateway({ network: { interface: address }, responder: [STRIP] });
  using controller = await Controller.connect({ artnet: address });
  const run = (...args) => footlight(args, { cwd: gateway.folder.path });
  const stored = async () => JSON.parse((await run("state", "--json")).stdout);
  await controller.set(STRIP_UID, DMX_START_ADDRESS, { address: 40 });
  const override = [{ owner: "7ff0:00000001", name: "address", stored: 40, config: 1, effect: "overrides the config" }];
  expect(await stored()).toEqual(override);
  expect((await run("check")).stdout).toMatch(/40-45 .*set over RDM/);
  expect((await run("state", "export", "saved.json")).code).toBe(0);
  expect((await run("state", "import", "saved.json")).stderr).toContain("another gateway is using it");
  await gateway.stop();

  expect((await run("state", "reset", "7FF0:00000001", "adress")).stderr).toContain('Did you mean "address"?');
  await run("state", "reset", "7FF0:00000001");
  expect(await stored()).toEqual([]);
  gateway.folder.write("newer.json", '{ "format": 2, "settings": {} }');
  expect((await run("state", "import", "newer.json")).stderr).toContain("format: it is 2");
  await run("state", "import", "saved.json");
  expect(await stored()).toEqual(override);
});
