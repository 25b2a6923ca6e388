import { expect, test } from "bun:test";
import { chmodSync, realpathSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { startGateway, tempFolder } from "../support/gateway.ts";
import { Namespace, startOla } from "../support/ola.ts";
import { ULTRA_DMX_PRO } from "../support/simulated-usb-pro.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";

/** olad and a gateway, each with a simulated ultraDMX Pro of its own. */
async function sideBySide(cleanUp, tablesFor) {
  const [theirs, ours] = await Promise.all([Namespace.create(), Namespace.create()]);
  for (const namespace of [theirs, ours]) cleanUp.defer(() => namespace.remove());
  const folder = cleanUp.use(tempFolder());
  const links = [`ttyUSB-${basename(folder.path)}`, "ours", "ours-in"].map((name) => join(folder.path, name));
  cleanUp.defer(() => rmSync(`/var/lock/LCK..${basename(links[0])}`, { force: true }));
  const usbPros = await Promise.all(links.map(async (link) => cleanUp.use(await plugUsbPro(link, ULTRA_DMX_PRO))));
  chmodSync(folder.path, 0o755);
  chmodSync(realpathSync(links[0]), 0o666);
  const ola = cleanUp.use(await startOla(theirs, { usbserial: { device_dir: folder.path, device_prefix: "ttyUSB" } }));
  cleanUp.use(await startGateway(tablesFor(links[1], links[2]), { prefix: ours.prefix }));
  return { ola, usbPros };
}

test("olad reads an input as we do, and sends a DMXking's ports the same bytes", async () => {
  await using cleanUp = new AsyncDisposableStack();
  // What our input shows is seen on our two ports.
  const { ola, usbPros } = await sideBySide(cleanUp, (device, input) => ({
    input: [{ via: "usbpro", universe: 1, device: input }],
    output: [1, 2].map((port) => ({ via: "usbpro", universe: 1, device, port })),
  }));
  const [theirs, ours, ourInput] = usbPros;
  await ola.patch(/Ultra/i, 1, { input: true });
  const look = Array.from({ length: 512 }, (_, slot) => (slot * 7 + 1) & 0xff);
  for (const usbPro of [theirs, ourInput]) {
    usbPro.hear(look);
    for (const how of [{ status: 1 }, { startCode: 0xdd }]) usbPro.hear(Array(512).fill(255), how);
  }
  await until(async () => (await ola.levels(1)).length > 0);
  expect(await ola.levels(1)).toEqual(look);

  for (const port of [0, 1]) await ola.patch(/Ultra/i, 2, { port });
  const lastGiven = (usbPro) => [1, 2].map((port) => usbPro.givenTo(port).at(-1)?.slots.toHex());
  await until(async () => {
    await ola.setLevels(2, look);
    return lastGiven(theirs).every(Boolean);
  });
  expect(lastGiven(ours)).toEqual(lastGiven(theirs));
}, 25_000);
