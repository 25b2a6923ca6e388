import { expect, test } from "bun:test";
import { join } from "node:path";
import { ackResponse } from "../../protocol/rdm/message.ts";
import { startGateway, tempFolder } from "../support/gateway.ts";
import { PanelFixture } from "../support/panel-fixture.ts";
import { fixture, gdtf, matrixAt, mvr } from "../support/show-files.ts";
import { until } from "../support/until.ts";
import { plugUsbPro } from "../support/usb-pro-terminal.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

const SLOT_INFO = 0x0120;
const hung = (id, address, x) => fixture("Spot", address, { id, matrix: matrixAt(x, 2000, 6000) });
const fade = (api, universe, first, levels) =>
  api.post("faders", { universe, levels: Object.fromEntries(levels.map((level, at) => [first + at, level])) });

/** Waits until the plan has these colours, in patch order. */
async function untilColours(api, wanted) {
  let seen = "";
  const read = async () =>
    Buffer.from((await api.read("plan-colours")).colours, "base64")
      .toHex()
      .match(/.{6}/g)
      ?.join(" ");
  await until(
    async () => {
      seen = await read();
      return seen === wanted;
    },
    () => `${wanted}, not ${seen}`,
  );
}

/** Its slots 1 to 3 are blue, green and red. The bytes are laid out from E1.20. */
class DescribedFixture extends PanelFixture {
  respond(request) {
    if (request.pid !== SLOT_INFO) return super.respond(request);
    return ackResponse(request, Uint8Array.fromHex("000000020700010002060002000205"));
  }
}

test.concurrent("imported fixtures, long strips and start-up looks have colours, and a reload moves a fixture", async () => {
  using folder = tempFolder();
  const file = folder.write("show.mvr", mvr([hung("101", 11, -1500)]));
  const strip = { model: "pixels", chip: "ws2801", spi: "simulated" };
  const responder = [
    { ...strip, universe: 2, pixels: 171 },
    { ...strip, universe: 4, pixels: 2, scene: [0, 9, 200], on_start: "scene" },
  ];
  await using gateway = await startGateway({ ...WEB, import: [{ file }], responder }, { folder });
  const api = apiAt(urlOf(gateway));
  const [spot] = await api.read("fixtures");
  expect(spot).toMatchObject({ fixtureId: "101", mode: "Full", position: [-1.5, 2, 6] });
  await fade(api, 1, 14, [51, 255, 0, 100]);
  await fade(api, 3, 1, [171]);
  await untilColours(api, "330014 010000 0009c8");

  folder.write("show.mvr", mvr([hung("102", 11, 500)]));
  await api.post("reload", {});
  expect((await api.read("fixtures"))[0]).toMatchObject({ id: spot.id, fixtureId: "102", position: [0.5, 2, 6] });
}, 30_000);

test.concurrent("real fixtures take their places and slots from the drawing, or their slots from SLOT_INFO", async () => {
  using folder = tempFolder();
  const [one, two, three] = [1, 2, 3].map((device) => 0x4c55_0000_0000 + device);
  const fixtures = [
    new PanelFixture(one),
    new DescribedFixture(two, { address: 101 }),
    new PanelFixture(three, { address: 201, mode: 1 }),
  ];
  await using usbPro = await plugUsbPro(join(folder.path, "real"), { fixtures });
  const other = fixture("Blinder", 50, { spec: "Blinder.gdtf", id: "9", matrix: matrixAt(0, 0, 1000) });
  const files = { "Spot.gdtf": gdtf(), "Blinder.gdtf": gdtf({ name: "Blinder" }) };
  const drawing = folder.write("show.mvr", mvr([hung("101", 1, -1500), other], files));
  const output = [{ via: "usbpro", universe: 1, device: "real", discovery_interval: 1 }];
  await using gateway = await startGateway({ ...WEB, output, monitor: { drawing, interval: 1 } }, { folder });
  const api = apiAt(urlOf(gateway));
  await until(async () => (await api.read("fixtures"))[0]?.position);
  expect((await api.read("fixtures")).map(({ fixtureId, mode, position }) => [fixtureId, mode, position])).toEqual([
    ["101", "Full", [-1.5, 2, 6]],
    [undefined, "Full", undefined],
    [undefined, "Basic", undefined],
  ]);
  await fade(api, 1, 4, [255, 1, 2, 3]);
  await fade(api, 1, 101, [4, 5, 6]);
  await fade(api, 1, 201, [7]);
  await untilColours(api, "010203 060504 070707");
  expect(await api.read("plan")).toMatchObject({
    unknown: ["4c55:00000003"],
    missing: [
      { label: "Blinder", fixtureId: "9", position: [0, 0, 1], missing: expect.stringContaining("is missing") },
    ],
  });
  expect(usbPro.requests.filter(({ pid, destination }) => pid === SLOT_INFO && destination === two)).toHaveLength(1);
}, 30_000);
