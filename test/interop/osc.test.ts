import { expect, test } from "bun:test";
import { Controller } from "../../index.ts";
import { loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { run } from "../support/namespaces.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

test("liblo's oscsend, a contact and a console's slot set levels and play a look", async () => {
  using folder = tempFolder();
  folder.write("house.show", "OLA Show\n1 1,2,3,4\n");
  const [address, input] = [loopbackAddress(), "7ff0:00000002"];
  const show = { name: "house", action: "while" };
  await using gateway = await startGateway(
    {
      ...WEB,
      network: { interface: address },
      osc: {},
      playback: { folder: "." },
      responder: [
        { model: "inputs", uid: input, universe: 1, chip: "mcp23s08", spi: "simulated" },
        { model: "dimmer" },
      ],
      cue: [{ input, pin: 0, show }],
      trigger: [{ universe: 2, slot: 1, show }],
    },
    { folder },
  );
  const api = apiAt(urlOf(gateway));
  const levels = async () => (await api.read("levels?universes=1"))[0].levels.slice(0, 4).join();
  const leadsTo = async (wanted, doing) => {
    await doing;
    await until(async () => (await levels()) === wanted, `the levels ${wanted}`);
  };
  const oscsend = (words) => run(["oscsend", address, "7770", ...words.split(" ")]);
  await leadsTo("200,0,0,0", oscsend("/dmx/universe/1/1 i 200"));
  await leadsTo("200,127,0,0", oscsend("/dmx/universe/1 if 2 0.5"));
  await leadsTo("200,127,3,4", oscsend("/footlight/play s house"));
  await leadsTo("1,2,3,4", oscsend("/dmx/release"));
  await leadsTo("0,0,0,0", oscsend("/footlight/release"));
  await oscsend("/footlight/play/hose f 1");
  await gateway.logged('/footlight/play/hose failed: there is no show or look "hose"');

  await leadsTo("1,2,3,4", api.post("input", { fixture: input, pin: 0, on: true }));
  await leadsTo("0,0,0,0", api.post("input", { fixture: input, pin: 0, on: false }));
  using desk = await Controller.connect({ artnet: address, universe: 2 });
  await desk.sendLevels([0]);
  await leadsTo("1,2,3,4", desk.sendLevels([255]));
  await leadsTo("0,0,0,0", desk.sendLevels([0]));
  expect((await api.read("playback")).shows).toEqual([]);
}, 30_000);
