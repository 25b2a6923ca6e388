import { expect, test } from "bun:test";
import * as api from "../../index.ts";
import { loopbackAddress } from "../support/gateway.ts";
import { CONTACTS, STRIP, STRIP_UID } from "../support/tables.ts";
import { until } from "../support/until.ts";

test("a program runs a gateway, lights its strip and reads its inputs in all three styles", async () => {
  const address = loopbackAddress();
  await using gateway = await api.startGateway({ network: { interface: address }, responder: [STRIP, CONTACTS] });
  using controller = await api.Controller.connect({ artnet: address });
  expect(gateway.uids).toEqual([STRIP_UID, STRIP_UID + 1]);
  expect(await controller.get(STRIP.uid, api.DMX_START_ADDRESS)).toEqual({ address: 1 });
  await controller.sendLevels([1, 2, 3, 4, 5, 6]);
  await until(async () => (await gateway.simulation(STRIP_UID).pixels()).join() === "1,2,3,4,5,6");

  const inputs = gateway.inputs(CONTACTS.uid);
  await until(() => inputs.readAll() === 0);
  const edge = new Promise((resolve) => inputs.subscribe(resolve));
  await gateway.simulation(CONTACTS.uid).setPin(2, true);
  expect(await inputs.refresh()).toBe(0b100);
  expect(await edge).toEqual({ pin: 2, level: true });
  expect([inputs.read(2), inputs.readAll()]).toEqual([true, 0b100]);
  expect(() => gateway.inputs(STRIP_UID)).toThrow("7ff0:00000001 has no inputs");
}, 30_000);

test.each([
  ["index.ts", "library", "test-rig"],
  ["testing/index.ts", "library", "library-charts"],
  ["portable/machines.ts", "library-charts"],
  ...["rdm", "artnet", "sacn", "host-link", "usb-pro"].map((name) => [`portable/${name}.ts`, "library-rdm"]),
])("every export of %s is documented", async (entry, ...names) => {
  const read = (path) => Bun.file(`${import.meta.dir}/../../${path}`).text();
  const pages = (
    await Promise.all([...names, "../reference/parameters"].map((name) => read(`docs/development/${name}.md`)))
  ).join();
  // Types are gone at run time, so those that the entry point names are read from its text.
  const lists = (await read(entry)).matchAll(/^export (?:type )?(?:\{([^}]*)\}|type (\w+))/gm);
  const listed = [...lists].flatMap(([, list, one]) => one ?? list.match(/\w+(?=\s*(,|$))/g));
  const exported = [...Object.keys(await import(`../../${entry}`)), ...listed];
  expect(exported.filter((name) => !new RegExp(`\\b${name}\\b`).test(pages))).toEqual([]);
});

test("every event of the exported charts is documented", async () => {
  const page = await Bun.file(`${import.meta.dir}/../../docs/development/library-charts.md`).text();
  const charts = Object.values(await import("../../portable/machines.ts")).filter(({ events }) => events);
  const events = charts.flatMap(({ events }) => events.filter((type) => !type.startsWith("xstate.")));
  expect([charts.length, events.filter((type) => !page.includes(`\`${type}\``))]).toEqual([6, []]);
});
