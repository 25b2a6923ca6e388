// The stage changes only when someone asks: each case is watched on a wire, with the gateway as a process.
import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { decodeDmx } from "../../protocol/artnet/dmx.ts";
import { decodeSacn, sourceName } from "../../protocol/sacn/packet.ts";
import { footlight, startGateway, tempFolder } from "../support/gateway.ts";
import { artDmx, networkConfig, openPeer, quietPort, sacnData } from "../support/network.ts";
import { STRIP } from "../support/tables.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

setDefaultTimeout(60_000);

const LOOK = Array(512).fill(200);

/** A gateway with universe 1 out by sACN to `node`, and an sACN desk that is off. */
async function venue(keys = {}, outputKeys = {}, prepare = async (_) => {}) {
  const stack = new AsyncDisposableStack();
  const [node, desk] = [stack.use(await openPeer()), stack.use(await openPeer())];
  const folder = stack.use(tempFolder());
  const [network, sacn] = [networkConfig(), { port: quietPort() }];
  const output = { via: "sacn", universe: 1, to: `${node.address}:${node.port}`, ...outputKeys };
  const config = { ...WEB, network, sacn, output: [output], ...keys };
  let timer: Timer | undefined;
  let sequence = 0;
  const send = (fields) =>
    desk.socket.send(sacnData({ slots: LOOK, sequence: ++sequence % 256, ...fields }), sacn.port, network.interface);
  const deskOn = () => {
    timer = setInterval(send, 25);
  };
  stack.defer(() => clearInterval(timer));
  await prepare({ folder, deskOn, stack });
  const gateway = stack.use(await startGateway(config, { folder }));
  const packets = () => node.packets.map(decodeSacn);
  const wordOf = ({ slots, terminated }) => (terminated ? "end" : slots.subarray(3, 6).join());
  /** Slots 4 to 6 of each packet, without repeats. */
  const looks = () =>
    packets()
      .map(wordOf)
      .filter((look, at, all) => look !== all[at - 1]);
  let reloads = 0;
  return {
    ...{ gateway, config, node, desk, network, packets, looks, deskOn },
    api: apiAt(urlOf(gateway)),
    shows: (look) =>
      until(
        () => looks().at(-1) === look,
        () => `${look} after ${looks().join(" ")}`,
      ),
    deskOff({ terminates = true } = {}) {
      clearInterval(timer);
      if (terminates) send({ terminated: true });
    },
    async reload(changes) {
      folder.write("footlight.toml", { ...config, ...changes });
      gateway.process.kill("SIGHUP");
      reloads++;
      await until(
        () => gateway.stderr.split("Config reloaded").length > reloads,
        () => gateway.stderr,
      );
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

const signalLost = (api) => until(async () => !(await api.read("levels?universes=1"))[0].signal);

test.concurrent("a fader moves only its own slot of a held look, outlasts a reload, and gives the slot back", async () => {
  await using rig = await venue();
  rig.deskOn();
  await rig.shows("200,200,200");
  rig.deskOff();
  await signalLost(rig.api);
  await rig.api.post("faders", { universe: 1, levels: { 5: 50 } });
  await rig.shows("200,50,200");
  const web = { listen: new URL(urlOf(rig.gateway)).host, token: "a-long-and-random-token" };
  await rig.reload({ web });
  const api = apiAt(urlOf(rig.gateway), { authorization: `Bearer ${web.token}` });
  expect((await api.read("status")).faders).toEqual([1]);
  await api.post("faders", { universe: 1, levels: null });
  await rig.shows("200,200,200");
  expect(rig.looks()).toEqual(["200,200,200", "200,50,200", "200,200,200"]);
});

test.concurrent("a fader that was left at 0 does not take the look when the desk falls silent", async () => {
  await using rig = await venue();
  rig.deskOn();
  await rig.shows("200,200,200");
  for (const level of [255, 0]) await rig.api.post("faders", { universe: 1, levels: { 5: level } });
  rig.deskOff({ terminates: false });
  await until(async () => (await rig.api.read("levels?universes=1"))[0].sources.length === 1);
  const [{ levels, sources }] = await rig.api.read("levels?universes=1");
  expect([levels, sources[0].name]).toEqual([LOOK, "Visualiser faders"]);
});

test.concurrent("after a test pattern the start-up scene is back, and an output with no desk is silent again", async () => {
  await using rig = await venue({ responder: [{ ...STRIP, universe: 1, pixels: 1, on_start: "scene", scene: [9] }] });
  const strip = async () => (await rig.api.read(`outputs?fixtures=${STRIP.uid}`))[STRIP.uid].colours;
  const config = join(rig.gateway.folder.path, "footlight.toml");
  await footlight(["test", "red", "--universe", "1", "--seconds", "1", "--config", config]);
  await rig.shows("end");
  expect(rig.looks()).toEqual(["255,0,0", "0,0,0", "end"]);
  expect(await strip()).toBe("090909");
});

test.concurrent("a reload of the name, or of any key of an output, ends no stream and skips no number", async () => {
  await using rig = await venue({}, { on_loss: "blackout" });
  rig.deskOn();
  await rig.shows("200,200,200");
  await rig.reload({ gateway: { name: "Renamed" } });
  await until(() => sourceName(rig.packets().at(-1)) === "Renamed");
  await rig.reload({ output: [{ ...rig.config.output[0], priority: 150, max_rate: 30, on_loss: "stop" }] });
  await until(() => rig.packets().at(-1).priority === 150);
  expect(rig.looks()).toEqual(["200,200,200"]);
  expect(rig.packets().map(({ sequence }) => sequence)).toEqual(rig.packets().map((_, at) => (at + 1) % 256));
});

test.concurrent("a USB Pro takes each key in place, with no black frame and without being opened again", async () => {
  let usbPro: Awaited<ReturnType<typeof plugUsbPro>>;
  const output = { via: "usbpro", universe: 1, device: "tty", on_loss: "blackout" };
  await using rig = await venue({ output: [output] }, {}, async ({ folder, stack }) => {
    usbPro = stack.use(await plugUsbPro(join(folder.path, "tty"), { fixtures: [0x7ff0_0000_0009] }));
  });
  const fixtures = async () => (await rig.api.read("status")).outputs[0].fixtures;
  rig.deskOn();
  await until(async () => usbPro.shown() === "200,200" && (await fixtures()) === 1);
  const searches = () => usbPro.requests.filter(({ pid }) => pid === 1).length;
  const before = searches();
  await rig.reload({ output: [{ ...output, discovery_interval: 1 }] });
  await until(() => searches() > before);
  for (const keys of [{ rdm: false }, { on_loss: "stop" }]) {
    await rig.reload({ output: [{ ...output, ...keys }] });
    await until(async () => (await fixtures()) === (keys.rdm === false ? undefined : 1));
  }
  expect(new Set(usbPro.frames.map(({ slots }) => slots[0]))).toEqual(new Set([200]));
  expect(rig.gateway.stderr.match(/with RDM/g)).toHaveLength(1);
});

test.concurrent("a pause of the process is no loss of signal", async () => {
  await using rig = await venue({ merge: { signal_timeout_ms: 1500 } }, { on_loss: "blackout" });
  rig.deskOn();
  await rig.shows("200,200,200");
  for (const _ of [1, 2]) {
    rig.gateway.process.kill("SIGSTOP");
    await Bun.sleep(1800);
    const { length } = rig.node.packets;
    rig.gateway.process.kill("SIGCONT");
    await until(() => rig.node.packets.length > length + 10);
  }
  expect(rig.looks()).toEqual(["200,200,200"]);
});

test.concurrent("a model that writes into its levels harms only itself", async () => {
  const model = `import { defineModel } from "footlight";
    export default defineModel({
      id: 0x7002,
      description: "Inverter",
      personalities: [{ name: "Level", slots: ["level"] }],
      output: (_, levels) => (levels[0] = 255 - levels[0]),
    });`;
  const responder = [{ model: "./inverter.ts", universe: 1, address: 5 }];
  await using rig = await venue({ responder }, {}, async ({ folder }) => folder.write("inverter.ts", model));
  rig.deskOn();
  await until(() => rig.packets().length > 5);
  expect(rig.looks()).toEqual(["200,200,200"]);
});

test.concurrent("a desk that is sending already at the start is never told that nothing is patched", async () => {
  const output = Array.from({ length: 60 }, (_, at) => ({ via: "sacn", universe: 60 - at, to: "127.0.0.1:9" }));
  const network = networkConfig();
  using desk = await openPeer();
  const timer = setInterval(
    () => Promise.try(() => desk.socket.send(artDmx(1, [1]), network.port, network.interface)).catch(() => {}),
    1,
  );
  using _ = { [Symbol.dispose]: () => clearInterval(timer) };
  await using gateway = await startGateway({ network, output });
  expect(gateway.stderr).not.toContain("nothing is patched");
});

test.concurrent("an output that is removed blacks out, and its universe's look is not there for a later one", async () => {
  await using rig = await venue({}, { via: "artnet", on_loss: "blackout" });
  const levels = () => rig.node.packets.map((bytes) => decodeDmx(bytes).slots[0]);
  rig.deskOn();
  await until(() => levels().at(-1) === 200);
  await rig.reload({ output: [] });
  await until(() => levels().at(-1) === 0);
  rig.deskOff({ terminates: false });
  await rig.reload({ output: [{ ...rig.config.output[0], on_loss: "hold" }] });
  expect((await rig.api.read("levels?universes=1"))[0]).toMatchObject({ sources: [], levels: Array(512).fill(0) });
  expect((await rig.api.read("status")).outputs[0]).toMatchObject({ state: "idle", frames: 0 });
});
