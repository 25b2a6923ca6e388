import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { DDP_SENDERS, ddpFrame, ddpPacket, XLIGHTS_SYNC } from "../support/ddp-senders.ts";
import { FakeSpidev } from "../support/fake-spidev.ts";
import { footlight, loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { openPeer, quietPort } from "../support/network.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

setDefaultTimeout(60_000);

const [FIRST, SECOND] = ["7ff0:00000001", "7ff0:00000002"];
const BROADCAST = "127.255.255.255";
const strip = (uid, keys) => ({ model: "pixels", uid, chip: "ws2801", pixels: 2, spi: "simulated", ...keys });
const hexOf = (levels) => Uint8Array.from(levels).toHex();

test("every sender's packets light 2,000 pixels with whole frames only, and xLights finds the gateway", async () => {
  using spi = new FakeSpidev({ bufsiz: 8192 });
  const [address, port] = [loopbackAddress(), quietPort()];
  const config = {
    network: { interface: address, port: 0 },
    merge: { mode: "ltp" },
    ddp: { port, offset: 3000 },
    responder: [strip(FIRST, { pixels: 2000, speed_hz: 30e6, spi: spi.attach("spidev0.0") })],
  };
  await using gateway = await startGateway(config, { prefix: spi.wrap([]) });
  using peer = await openPeer();
  const sent = new Set();
  // In this order, none has to wait for the gateway to forget the pushes of the one before.
  for (const name of Object.keys(DDP_SENDERS).reverse()) {
    const packetsOf = DDP_SENDERS[name]();
    for (let count = 0; count < 3; count++) {
      const frame = ddpFrame(sent.size, 6000);
      sent.add(hexOf(frame));
      for (const packet of packetsOf(frame, 3000)) peer.socket.send(packet, port, address);
      if (name === "xLights with sync") peer.socket.send(XLIGHTS_SYNC, port, BROADCAST);
      await until(() => spi.messages().at(-1)?.hex === hexOf(frame), `a frame of ${name}\n${gateway.stderr}`);
    }
  }
  expect(spi.messages().filter(({ hex }) => !sent.has(hex)).length).toBe(0);

  for (const id of [251, 250]) peer.socket.send(ddpPacket([0x42, 0, 0, id], 0), port, BROADCAST);
  expect((await peer.take(2)).map((packet) => JSON.parse(new TextDecoder().decode(packet.subarray(10))))).toMatchObject(
    [{ status: { man: "Footlight" } }, { config: { ip: address, ports: [{ ts: 0, l: 2000 }] } }],
  );
});

test("the DDP map follows a console's changes and a reload, and network.allow holds", async () => {
  using peer = await openPeer();
  using stranger = await openPeer();
  const [address, port] = [loopbackAddress(), quietPort()];
  const network = { interface: address, port: 0, allow: [peer.address] };
  const config = { ...WEB, network, ddp: { port }, responder: [strip(FIRST), strip(SECOND, { width: 1 })] };
  await using gateway = await startGateway(config);
  const api = apiAt(urlOf(gateway));
  const outputs = () => api.read(`outputs?fixtures=${FIRST},${SECOND}`);
  const packet = ddpPacket(
    [0x41, 0, 0, 1],
    0,
    [1, 2, 3, 4, 5].flatMap((level) => [level, level, level]),
  );
  const shows = (...expected) =>
    until(async () => {
      peer.socket.send(packet, port, address);
      const pixels = Object.values(await outputs()).map(({ colours }) => colours.replace(/.(.).{4}/g, "$1"));
      return Bun.deepEquals(pixels, expected);
    }, `pixels ${expected}`);

  await shows("12", "34");
  expect((await outputs())[SECOND].width).toBe(1);
  await api.rdm(FIRST, "set", "DMX_START_ADDRESS", { address: 100 });
  await api.rdm(FIRST, "set", "PIXEL_COUNT", { pixels: 3 });
  await shows("123", "45");
  await api.rdm(FIRST, "set", "DMX_PERSONALITY", { personality: 2 });
  await shows("111", "45");
  await api.rdm(FIRST, "set", "PIXEL_COUNT", { pixels: 1 });
  await shows("1", "23");
  gateway.folder.write("footlight.toml", { ...config, responder: config.responder.toReversed() });
  gateway.process.kill("SIGHUP");
  await shows("3", "12");

  stranger.socket.send(packet, port, address);
  await gateway.logged(`DDP ${stranger.address}: it is not in network.allow`);
  expect((await api.post("test", { pattern: "red", fixture: FIRST })).body.tests).toEqual(await api.read("tests"));
  expect([(await outputs())[FIRST].colours, (await api.post("test", { pattern: "pink" })).status]).toEqual([
    "ff0000",
    400,
  ]);
});

test("check prints the DDP map, and warns of strips that share slots", async () => {
  using folder = tempFolder();
  const responder = [
    strip(FIRST, { pixels: 200, universe: 1 }),
    strip(SECOND, { chip: "sk6812", universe: 2, ddp_offset: 9000 }),
    strip("7ff0:00000003", { chip: "sk6812", white_from_rgb: "add" }),
  ];
  const { stdout, stderr } = await footlight(["check", folder.write("a.toml", { ddp: { offset: 30 }, responder })]);
  expect(
    stdout
      .split("DDP OFFSETS")[1]
      .split("\n")
      .slice(1, 4)
      .map((line) => line.split(/ {2,}/)),
  ).toEqual([
    ["30-629", "31-630", "200 RGB", FIRST, "1/1-2/90"],
    ["9000-9007", "9001-9008", "2 RGBW", SECOND, "2/1-2/8"],
    ["9008-9013", "9009-9014", "2 RGB", "7ff0:00000003", "3/1-3/6"],
  ]);
  expect(stderr).toContain(`${FIRST} and ${SECOND} share slots of universe 2`);
});

test("footlight test drives segments on a gateway with no web server, and a stop leaves no pattern", async () => {
  using spi = new FakeSpidev();
  const wire = { strip: "a", pixels: 1, spi: spi.attach("spidev0.0") };
  const address = loopbackAddress();
  const responder = [strip(FIRST, wire), strip(SECOND, { ...wire, address: 4, label: "Right" })];
  await using gateway = await startGateway({ network: { interface: address }, responder }, { prefix: spi.wrap([]) });
  const run = (...words) => footlight(["test", ...words, "--config", join(gateway.folder.path, "footlight.toml")]);
  const shows = (hex) => until(() => spi.messages().at(-1)?.hex === hex, hex);

  expect((await footlight(["test", "green", "Right"], { cwd: gateway.folder.path })).stdout).toMatch(
    /Right +green +60 s/,
  );
  await shows("00000000ff00");
  await run("blue", "--universe", "1");
  await shows("0000ff00ff00");
  expect((await footlight(["get", FIRST, "pixel_type", "--artnet", address])).stdout).toContain("ws2801");
  expect((await footlight(["set", FIRST, "pixel_type", "WS2812B", "--artnet", address])).stderr).toContain(
    "DATA_OUT_OF_RANGE",
  );
  await gateway.logged("ws2801");
  expect(gateway.stderr).not.toContain("select line");

  await gateway.stop();
  expect(spi.messages().at(-1).hex).toBe("000000000000");
  expect(await run("red")).toMatchObject({ code: 1, stderr: expect.stringContaining("no gateway on this machine") });
});
