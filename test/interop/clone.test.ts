import { expect, test } from "bun:test";
import { footlight, startGateway, tempFolder } from "../support/gateway.ts";
import { createNetwork, startOla } from "../support/ola.ts";

/** Read by OLA's own tool, from the original and from the clone. */
const QUESTIONS = [
  ...["device_info", "supported_parameters", "device_label", "manufacturer_label", "dmx_personality", "slot_info"],
  ...["dmx_personality_description 2", "dmx_personality_description 99", "parameter_description 32769", "curve"],
];

test("clones of olad's dummy responders give the same answers as their originals", async () => {
  await using network = await createNetwork();
  await using ola = await startOla(network.node, { artnet: { ip: network.nodeAddress }, dummy: {} });
  await ola.patch(/Dummy/, 3);
  await ola.patch(/ArtNet/, 3, { input: true });
  await ola.discover(3);
  async function ours(node, ...words) {
    const { stdout, stderr, code } = await footlight([...words, "--artnet", node, "--json"], {
      prefix: network.desk.prefix,
    });
    expect(code, stderr).toBe(0);
    expect(stderr).not.toContain("warning");
    return stdout;
  }
  const found = JSON.parse(await ours(network.nodeAddress, "discover", "--full"));
  const uids = ["Dummy Model", "OLA Dimmer"].map((name) => found.find(({ model }) => model === name).uid);
  const files = [];
  for (const uid of uids) files.push(await ours(network.nodeAddress, "clone", uid));
  expect(JSON.parse(files[1]).devices.length).toBeGreaterThan(1);
  expect(files[0]).toMatch(/"pid":"0x8001","about":"Code Version","text":"\d+\.\d+/);

  using folder = tempFolder();
  const responder = uids.map((uid, index) => ({
    model: folder.write(`${index}.json`, files[index]),
    uid,
    universe: 4,
  }));
  await using _ = await startGateway(
    { network: { interface: network.deskAddress }, responder },
    { folder, prefix: network.desk.prefix },
  );
  await ola.patch(/ArtNet/, 4);
  expect(await ola.discover(4)).toEqual(uids.toSorted());
  for (const uid of uids) {
    for (const words of QUESTIONS.map((question) => question.split(" ")))
      expect(await ola.get(4, uid, ...words), words[0]).toBe(await ola.get(3, uid, ...words));
  }

  // Every other answer is compared by cloning the clones.
  for (const [index, uid] of uids.entries()) {
    const again = await footlight(["clone", uid, "-", "--artnet", network.deskAddress, "-u", "4"], {
      prefix: network.desk.prefix,
    });
    expect(again.stdout).toBe(files[index]);
  }
}, 120_000);
