import { expect, test } from "bun:test";
import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { encodeFrame } from "../../protocol/rdm/frame.ts";
import { ackResponse } from "../../protocol/rdm/message.ts";
import { footlight, tempFolder } from "../support/gateway.ts";
import { plugModel } from "../support/model-usb-pro.ts";
import { createNetwork, startOla } from "../support/ola.ts";
import { until } from "../support/until.ts";

const UID = "7ff0:00000001";
const DEVICE_LABEL = 0x82;

test("through olad, which rewrites each request, verify blames the fixture only for its own fault", async () => {
  await using cleanUp = new AsyncDisposableStack();
  const [network, folder] = [cleanUp.use(await createNetwork()), cleanUp.use(tempFolder())];
  // olad locks a port by its name alone, in a folder that all runs share.
  const name = `ttyUSB-${network.node.name}`;
  cleanUp.defer(() => rmSync(`/var/lock/LCK..${name}`, { force: true }));
  const usbPro = cleanUp.use(await plugModel(join(folder.path, name), { model: "sensor", uid: UID, label: "Spot 1" }));
  chmodSync(folder.path, 0o755);
  chmodSync(join(folder.path, name), 0o666);
  await using ola = await startOla(network.node, {
    artnet: { ip: network.nodeAddress },
    usbserial: { device_dir: folder.path, device_prefix: "ttyUSB" },
  });
  await ola.patch(/USB Pro/i, 3);
  await ola.patch(/ArtNet/, 3, { input: true });
  await until(async () => (await ola.discover(3)).length > 0);
  async function verify(...flags) {
    const env = { ...process.env, XDG_STATE_HOME: folder.path };
    // olad cannot pass on an answer that came in parts, and each of those costs a time-out.
    const words = ["verify", UID, "--artnet", network.nodeAddress, "--timeout", "300", "--json", "--write", ...flags];
    const { stdout, stderr } = await footlight(words, { prefix: network.desk.prefix, env });
    expect(stdout, stderr).not.toBe("");
    return Object.groupBy(JSON.parse(stdout).checks, ({ verdict }) => verdict);
  }

  const sound = await verify("--alone");
  expect([sound.fail, sound.warning]).toEqual([undefined, undefined]);
  expect(sound.pass.map(({ id }) => id)).toContain("change.label");
  expect(sound.unknown.map(({ id }) => id)).toContainValues([
    "header.transaction",
    "damaged.checksum",
    "discovery.mute",
  ]);

  // It now takes a label of any length.
  usbPro.tamper = (answer, request) =>
    request.pid === DEVICE_LABEL && request.data.length > 32 ? encodeFrame(ackResponse(request)) : answer;
  const faulty = await verify("--only", "set.length,change.label");
  expect(faulty.fail ?? faulty.warning).toMatchObject([{ message: expect.stringContaining("DEVICE_LABEL") }]);
  expect(usbPro.rig.firstResponder.root.view.settings.label).toBe("Spot 1");
}, 60_000);
