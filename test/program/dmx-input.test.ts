import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { RunningGateway } from "../../actors/gateway/gateway.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { checkConfig } from "../../config/schema.ts";
import { tempFolder } from "../support/gateway.ts";
import { FOUR_PORT_DMXKING } from "../support/simulated-usb-pro.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";

const on = (device, keys) => ({ via: "usbpro", universe: 1, device, ...keys });

async function start(address, interfaces, tables) {
  const cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.use(tempFolder());
  const plug = async (name) => cleanUp.use(await plugUsbPro(join(folder.path, name), interfaces[name]));
  const usbPros = await Promise.all(Object.keys(interfaces).map(plug));
  const logged = [];
  const note = (message) => logged.push(message);
  const services = createServices({ log: { info: note, warn: note, error: note } });
  const check = (given) => checkConfig({ network: { interface: address }, ...given }, folder.path);
  const gateway = await RunningGateway.start(await check(tables), services);
  cleanUp.defer(() => gateway.stop());
  const reload = async (given) => gateway.reload(await check(given));
  return Object.assign(cleanUp, { gateway, usbPros, plug, logged, reload, problems: services.health.problems });
}

test.concurrent("a desk on a cable reaches an output through reloads and replugging, and its device can become an output", async () => {
  const tables = (universe, priority) => ({
    input: [on("in", { universe, priority })],
    output: [on("out", { universe, on_loss: "blackout", rdm: false })],
  });
  await using rig = await start("127.0.28.1", { in: {}, out: {} }, tables(1, 100));
  let [input, output] = rig.usbPros;
  const status = async () => (await rig.gateway.status()).inputs[0];
  const shows = (level) => until(() => input.hear([200, level]) ?? output.shown() === `200,${level}`);
  expect((await status()).state).toBe("waiting");
  for (const _ of [1, 2]) input.hear([7, 7], { status: 2 });
  await shows(1);
  expect(await status()).toMatchObject({ state: "receiving", damaged: 2, slots: 2 });
  expect(rig.logged.filter((line) => line.includes("damaged"))).toHaveLength(1);

  await rig.reload(tables(2, 150));
  expect((await rig.gateway.status()).sources).toMatchObject([{ universe: 2, priority: 150 }]);
  await shows(2);
  await input[Symbol.asyncDispose]();
  await until(async () => (await status()).state === "no device");
  input = await rig.plug("in");
  await shows(3);
  expect([new Set(output.given.map(({ slots }) => slots[0])), output.cutFrames]).toEqual([new Set([200]), 0]);

  await rig.reload({ input: [on("out")], output: [on("in", { rdm: false })] });
  expect([...rig.problems]).toEqual([]);
  [input, output] = [output, input];
  await shows(4);
}, 20_000);

test.concurrent("a DMXking's ports come and go one by one, and one that it lacks is named", async () => {
  const port = (number, keys) => on("king", { port: number, universe: number, on_loss: "blackout", ...keys });
  const mk2 = on("mk2", { port: 2 });
  await using rig = await start(
    "127.0.28.2",
    { king: FOUR_PORT_DMXKING, mk2: { hardware: 2 } },
    { output: [port(4), mk2] },
  );
  const [king] = rig.usbPros;
  const desk = { name: "desk", timeoutMs: Number.POSITIVE_INFINITY };
  const show = (number, level) => rig.gateway.universes.levels.receive(number, desk, Uint8Array.of(level));
  const levelsOn = (number) => [...new Set(king.givenTo(number).map(({ slots }) => slots[0]))];
  expect([...rig.problems.values()]).toEqual([expect.stringContaining("needs a key from Enttec")]);
  show(4, 40);
  await rig.reload({ output: [port(1, { rdm: false }), port(4), port(5)] });
  expect([...rig.problems.values()]).toEqual([expect.stringContaining("no port 5: the interface has 4 output ports")]);
  show(5, 50);
  show(1, 10);
  await until(() => levelsOn(1).length > 0);
  await rig.reload({ output: [port(4, { max_rate: 30 })] });
  show(4, 41);
  await until(() => levelsOn(4).includes(41) && levelsOn(1).includes(0));
  expect([levelsOn(1), levelsOn(4), levelsOn(5), [...rig.problems]]).toEqual([[10, 0], [40, 41], [], []]);
  expect(rig.logged.filter((line) => line.includes("king port 4: DMXking"))).toHaveLength(1);
}, 20_000);

test.concurrent("an input whose cable is pulled loses its signal, and on_loss acts", async () => {
  const tables = { input: [on("in")], output: [on("out", { on_loss: "blackout", rdm: false })] };
  await using rig = await start("127.0.28.3", { in: {}, out: {} }, tables);
  const [input, output] = rig.usbPros;
  input.hear([5, 6]);
  await until(() => output.shown() === "5,6");
  await until(async () => output.shown() === "0,0" && (await rig.gateway.status()).inputs[0].state === "signal lost");
  expect([rig.logged.filter((line) => line.includes("DMX has stopped")).length, [...rig.problems]]).toEqual([1, []]);
}, 20_000);

test.concurrent("an output that is cabled back to its universe's input is reported as a loop", async () => {
  await using rig = await start(
    "127.0.28.4",
    { in: {}, out: {} },
    { input: [on("in")], output: [on("out", { rdm: false })] },
  );
  const [input, output] = rig.usbPros;
  const desk = { name: "desk", timeoutMs: Number.POSITIVE_INFINITY };
  const { levels } = rig.gateway.universes;
  output.frames.push = ({ slots }) => input.hear(slots);
  levels.receive(1, desk, Uint8Array.of(200));
  await until(() => levels.sourcesOf(1).length === 2);
  await Bun.sleep(500);
  levels.receive(1, desk, Uint8Array.of(0));
  expect(await until(() => rig.problems.get("universe 1"))).toContain("give the input another universe");
}, 20_000);

test.each([
  [{ input: [on("link")], output: [on("tty")] }, "an input or an output, never both"],
  [{ input: [on("tty"), on("tty")] }, "a device of its own"],
  [{ output: [on("tty"), on("tty", { port: 1 })] }, "already sends on"],
  [{ output: [on("tty"), on("link", { port: 2 })] }, "one name for it"],
  [{ output: [on("tty"), on("tty", { port: 2, baud: 250_000 })] }, "must be the same as for output[0]"],
  [{ output: [on("tty", { port: 2, rdm: true })] }, "only port 1 carries RDM"],
])("tables that cannot share a device are refused: %#", async (tables, problem) => {
  using folder = tempFolder();
  folder.write("tty", "");
  symlinkSync("tty", join(folder.path, "link"));
  await expect(checkConfig(tables, folder.path)).rejects.toThrow(problem);
});
