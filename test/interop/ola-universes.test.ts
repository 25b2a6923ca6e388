import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { decodePollReply, encodePoll } from "../../protocol/artnet/poll.ts";
import { artDmx } from "../support/network.ts";
import { startOla } from "../support/ola.ts";
import { createShow, remotePeer, responder } from "../support/show.ts";
import { until } from "../support/until.ts";

setDefaultTimeout(60_000);

const UNIVERSES = [1, 17, 273, 7, 8];
const SECOND = { node: "2.0.0.10", desk: "2.0.0.1" };
const deviceOf = (universe) => `spidev${UNIVERSES.indexOf(universe)}.0`;
const uidOf = (universe) => `7ff0:${String(universe).padStart(8, "0")}`;

let show: Awaited<ReturnType<typeof createShow>>;
let gateway: Awaited<ReturnType<typeof show.start>>;

beforeAll(async () => {
  show = await createShow();
  await show.node.ip(`address add ${SECOND.node}/8 broadcast + dev ${show.device}`);
  await show.desk.ip(`address add ${SECOND.desk}/8 broadcast + dev ${show.device}`);
  const strips = UNIVERSES.map((universe) => {
    const spi = show.spi.attach(deviceOf(universe));
    return responder({ model: "pixels", chip: "ws2801", pixels: 1, universe, uid: uidOf(universe), spi });
  });
  gateway = await show.start(`[network]\ninterface = "${show.device}"\n[sacn]\n${strips.join("")}`);
});

afterAll(() => show?.remove());

/** Sends until the strip lights: olad sends Art-Net only to a node whose poll reply it has had, and has matched. */
const light = (ola, universe) =>
  until(async () => {
    await ola.setLevels(universe, [1, 2, universe & 0xff]);
    return /[1-9]/.test(show.lastFrame(deviceOf(universe)) ?? "");
  }, `universe ${universe} to light`);

test.each([
  [1, 0, 0],
  [17, 0, 1],
  [273, 1, 1],
])("olad lights universe %d, with net %d and subnet %d", async (universe, net, subnet) => {
  await using ola = await startOla(show.desk, { artnet: { ip: show.deskAddress, net, subnet } });
  await ola.patch(/ArtNet/, universe);
  await light(ola, universe);
  expect(show.lastFrame(deviceOf(universe))).toBe(Uint8Array.of(1, 2, universe).toHex());
});

test("olad lights a universe by draft sACN", async () => {
  await using ola = await startOla(show.desk, { e131: { ip: show.deskAddress, revision: "0.2" } });
  await ola.patch(/E1\.31/, 7);
  await light(ola, 7);
  expect([show.lastFrame(deviceOf(7)), gateway.stderr.includes("Ignoring")]).toEqual(["010207", false]);
});

test("every address of a named interface is served, and the one on the asker's subnet is announced", async () => {
  const peer = await remotePeer(show.desk, 7000);
  const poll = encodePoll({ target: { first: 8, last: 8 } });
  const addresses = () => peer.received().flatMap((packet) => decodePollReply(packet)?.address ?? []);
  for (const [at, to] of [SECOND.node, "2.255.255.255", show.broadcast].entries()) {
    peer.send(to, 6454, artDmx(8, [at + 1, 0, 0]), poll);
    await until(
      () => addresses().length > at && show.lastFrame(deviceOf(8)) === `0${at + 1}0000`,
      `an answer by ${to}`,
    );
    if (at === 1) peer.send(to, 6454, artDmx(8, [0, 0, 0]));
  }
  expect(addresses()).toEqual([SECOND.node, SECOND.node, show.nodeAddress]);
});
