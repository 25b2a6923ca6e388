import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { Namespace } from "../support/namespaces.ts";
import { artDmx } from "../support/network.ts";
import { startOla } from "../support/ola.ts";
import { createShow, remotePeer } from "../support/show.ts";
import { until } from "../support/until.ts";

setDefaultTimeout(60_000);

let show: Awaited<ReturnType<typeof createShow>>;
let ola: Awaited<ReturnType<typeof startOla>>;
let gateway: Awaited<ReturnType<typeof show.start>>;
let third: Namespace;

beforeAll(async () => {
  show = await createShow();
  third = await Namespace.create();
  await show.node.join(third, "far0", "10.78.0.2", "10.78.0.1");
  [ola, gateway] = await Promise.all([
    startOla(show.desk, { artnet: { ip: show.deskAddress }, e131: { ip: show.deskAddress } }),
    show.start({
      network: { interface: show.device },
      web: {},
      sacn: {},
      output: [
        { via: "sacn", universe: 1, send_as: 11, priority: 120, sync: 900 },
        { via: "artnet", universe: 2, send_as: 12 },
        // Both come back to the gateway, on the universe that they were sent from.
        { via: "sacn", universe: 3 },
        { via: "artnet", universe: 3 },
        { via: "artnet", universe: 3, to: "10.78.0.1" },
        { via: "artnet", universe: 3, to: "10.79.0.1" },
      ],
    }),
  ]);
});
afterAll(async () => {
  await ola?.stop();
  await Promise.all([show?.remove(), third?.remove()]);
});

const read = async (path) => {
  const script = `console.log(await (await fetch("http://127.0.0.1:8080/api/${path}")).text())`;
  return JSON.parse(await show.node.run([process.execPath, "-e", script]));
};

test.each([
  ["Art-Net", "sACN", /ArtNet/, 1, /E1\.31/, 11],
  ["sACN", "Art-Net", /E1\.31/, 2, /ArtNet/, 12],
])("what olad sends as %s reaches it again as %s", async (_in, _out, sender, sent, receiver, received) => {
  await ola.patch(receiver, received, { input: true });
  await ola.patch(sender, sent);
  const levels = Array.from({ length: 512 }, (_, slot) => (slot * 7 + sent) % 256);
  await until(async () => {
    await ola.setLevels(sent, levels);
    return Bun.deepEquals(await ola.levels(received), levels);
  });
});

test("its own packets are no source; a receiver on another network is reached, and one with no route is named", async () => {
  const [desk, far] = await Promise.all([remotePeer(show.desk), remotePeer(third, 6454)]);
  desk.send(show.nodeAddress, 6454, artDmx(3, [200]), artDmx(3, [20]));
  await until(() => far.received().length >= 4);
  const [{ sources, levels }] = await read("levels?universes=3");
  expect([sources.map(({ name }) => name), levels[0]]).toEqual([[`Art-Net ${show.deskAddress}`], 20]);
  expect((await read("status")).outputs.slice(-2).map(({ state }) => state)).toEqual(["sending", "down"]);
  await until(() => gateway.stderr.includes("10.79.0.1:"));
  expect(gateway.stderr.match(/cannot send levels to 10\.79\.0\.1/g)).toHaveLength(1);
});
