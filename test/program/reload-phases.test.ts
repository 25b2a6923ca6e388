import { expect, setDefaultTimeout, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as api from "../../index.ts";
import { loopbackAddress, tempFolder } from "../support/gateway.ts";
import { rejection } from "../support/hardware.ts";
import { connectHost } from "../support/host.ts";
import { CONTACTS, STRIP } from "../support/tables.ts";
import { until } from "../support/until.ts";

setDefaultTimeout(30_000);

const LIGHT = { model: "moving-light", uid: "7ff0:00000010" };
const ECHO = 0xf0;

const occupy = (hostname, port) => Bun.listen({ hostname, port, socket: { data() {} } });

async function edgesOf(gateway) {
  const inputs = gateway.inputs(CONTACTS.uid);
  await until(() => inputs.readAll() === 0);
  const edges = [];
  return { inputs, edges, unsubscribe: inputs.subscribe(({ pin, level }) => edges.push(`${pin} ${level}`)) };
}

test("a reload that relabels everything and names a busy port changes nothing", async () => {
  const address = loopbackAddress();
  const config = (label, port) => ({
    network: { interface: address },
    host: { listen: `${address}:${port}` },
    responder: [LIGHT, CONTACTS].map((table) => ({ ...table, label })),
  });
  await using gateway = await api.startGateway(config("Old", 9020));
  using controller = await api.Controller.connect({ artnet: address });
  using host = await connectHost({ host: address, port: 9020 });
  using _ = occupy(address, 9021);
  const { edges } = await edgesOf(gateway);
  await controller.set(LIGHT.uid, api.IDENTIFY_DEVICE, { on: true });

  expect((await rejection(gateway.reload(config("New", 9021)))).message).toMatch(/host.listen: .* another program/);
  expect(await controller.get(LIGHT.uid, api.IDENTIFY_DEVICE)).toEqual({ on: true });
  expect(gateway.responder(LIGHT.uid).settings).toMatchObject({ label: "Old", powerCycles: 1 });
  expect([...(await host.ask(ECHO, [7])).payload]).toEqual([7]);
  await gateway.simulation(CONTACTS.uid).setPin(2, true);
  await until(() => edges.includes("2 true"));
});

test("what the library handed out follows a responder that is replaced", async () => {
  const config = (label) => ({
    network: { interface: loopbackAddress() },
    responder: [STRIP, CONTACTS].map((table) => ({ ...table, label })),
  });
  await using gateway = await api.startGateway(config("Old"));
  const { inputs, edges, unsubscribe } = await edgesOf(gateway);
  const [strip, contacts] = [gateway.responder(STRIP.uid), gateway.simulation(CONTACTS.uid)];
  await contacts.setPin(1, true);
  await until(() => edges.length === 1);

  await gateway.reload(config("New"));
  expect(strip.settings.label).toBe("New");
  await contacts.setPin(2, true);
  await until(() => inputs.readAll() === 0b110);
  expect([edges, await inputs.refresh()]).toEqual([["1 true", "2 true"], 0b110]);

  unsubscribe();
  await gateway.reload(config("Newer"));
  await contacts.setPin(3, true);
  await until(() => inputs.read(3));
  expect(edges).toHaveLength(2);
});

test("parts keep their ports through a change of other keys, and can swap them", async () => {
  const address = loopbackAddress();
  const config = ([artnet, sacn, host, web], universe) => ({
    network: { interface: address, port: artnet, read_only: universe > 1 },
    sacn: { port: sacn },
    host: { listen: `${address}:${host}`, universe },
    web: { listen: `${address}:${web}`, token: `secret${universe}` },
  });
  const portsOf = ({ serving }) => serving.map((line) => Number(/:(\d+)/.exec(line)[1]));
  await using gateway = await api.startGateway(config([6454, 5568, 9020, 8080], 1));
  for (const [ports, universe] of [
    [[6454, 5568, 9020, 8080], 2],
    [[5568, 6454, 8080, 9020], 3],
  ]) {
    await gateway.reload(config(ports, universe));
    expect(portsOf(gateway)).toEqual(ports);
    using host = await connectHost({ host: address, port: ports[2] });
    expect([...(await host.ask(ECHO, [universe])).payload]).toEqual([universe]);
    const headers = { authorization: `Bearer secret${universe}` };
    expect((await fetch(`http://${address}:${ports[3]}/api/status`, { headers })).status).toBe(200);
  }
  // Only one part can take over a port.
  expect((await rejection(gateway.reload(config([5568, 6454, 8080, 8080], 4)))).message).toStartWith("web.listen");
  expect((await rejection(gateway.reload(config([5568, 5568, 8080, 9020], 1)))).message).toStartWith("sacn.port");
  expect(portsOf(gateway)).toEqual([5568, 6454, 8080, 9020]);
});

test("a socket file and a pty stay through a change of other keys, and a refused reload leaves none behind", async () => {
  using folder = tempFolder();
  const network = { interface: loopbackAddress() };
  const paths = (name) => [".sock", ".pty"].map((end) => join(folder.path, name + end));
  const config = (name, universe) => ({
    network,
    host: { listen: paths(name)[0], universe },
    usbpro: { pty: paths(name)[1], universe },
  });
  await using gateway = await api.startGateway(config("a", 1));
  await gateway.reload(config("a", 2));
  const cue = [{ input: CONTACTS.uid, pin: 0, level: { via: "local", universe: 1, slot: 1 } }];
  expect((await rejection(gateway.reload({ ...config("b", 3), cue }))).message).toStartWith("cue[0].input");
  expect(gateway.serving.slice(1)).toEqual(
    paths("a").map((path) => expect.stringMatching(new RegExp(`${path}.*universe 2`))),
  );
  expect([...paths("a"), ...paths("b")].map((path) => existsSync(path))).toEqual([true, true, false, false]);
});

test("a stop writes everyone's counters, though one model's handler hangs", async () => {
  using folder = tempFolder();
  const address = loopbackAddress();
  const begun = Promise.withResolvers();
  const set = () => new Promise(() => begun.resolve());
  const stuck = api.defineModel({ id: 1, description: "Stuck", parameters: [api.handle(api.RESET_DEVICE, { set })] });
  const config = {
    gateway: { state: join(folder.path, "state.db") },
    network: { interface: address },
    responder: [LIGHT, { model: stuck, uid: "7ff0:00000020" }],
  };
  const gateway = await api.startGateway(config, { logLevel: "error" });
  using controller = await api.Controller.connect({ artnet: address });
  controller.set("7ff0:00000020", api.RESET_DEVICE, { mode: "warm" }).catch(() => {});
  await begun.promise;
  let hasStopped = false;
  void gateway.stop().then(() => {
    hasStopped = true;
  });
  // `footlight run` gives a stop this long.
  await until(() => hasStopped, "the stop", 10_000);
  await using again = await api.startGateway(config);
  expect(again.responder(LIGHT.uid).settings.powerCycles).toBe(2);
});
