import { expect, test } from "bun:test";
import { join } from "node:path";
import { Controller } from "../../index.ts";
import { goToView, launchBrowser, openPage } from "../support/browser.ts";
import { loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { channel, fixture, gdtf, mode, mvr } from "../support/show-files.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

const uid = (number) => `7ff0:0000000${number}`;
const BAR = gdtf({ name: "Bar", modes: [mode("Long", channel("Dimmer", 1), channel("Zoom", 40))] });

test("a rig is compared, walked, put right, undone and restored in the page, and a dark fixture says why", async () => {
  using folder = tempFolder();
  const [device, address] = [join(folder.path, "usbpro"), loopbackAddress()];
  const [Spot, Bar] = [folder.write("Spot.gdtf", gdtf()), folder.write("Bar.gdtf", BAR)];
  const drawn = [
    fixture("Left", 11),
    fixture("&lt;i>Right", 21),
    fixture("Cyc", 101, { spec: "Bar.gdtf", mode: "Long" }),
  ];
  const drawing = folder.write("show.mvr", mvr(drawn, { "Spot.gdtf": gdtf(), "Bar.gdtf": BAR }));
  const responder = [
    { model: Spot, uid: uid(1), address: 1, personality: 2 },
    { model: Spot, uid: uid(2), address: 1, personality: 2 },
    { model: Bar, uid: uid(3), address: 200 },
  ];
  await using line = await startGateway({ ...WEB, usbpro: { pty: device }, responder });
  await using gateway = await startGateway({
    ...WEB,
    network: { interface: address },
    output: [{ via: "usbpro", universe: 1, device }],
    monitor: {},
  });
  const onLine = async (key) =>
    (await apiAt(urlOf(line)).read("fixtures")).sort((a, b) => a.id.localeCompare(b.id)).map((each) => each[key]);
  const setOnLine = (number, ...order) => apiAt(urlOf(line)).rdm(uid(number), "set", ...order);
  const addresses = () =>
    Promise.all(
      [1, 2, 3].map(
        async (each) => (await apiAt(urlOf(line)).rdm(uid(each), "get", "DEVICE_INFO")).body.values.address,
      ),
    );
  await using browser = await launchBrowser();
  await using tab = await openPage(browser, urlOf(gateway));
  const { page } = tab;
  const press = (name) => page.getByRole("button", { name }).first().click();
  const go = (name) => goToView(page, name);
  const shows = (text) => page.getByText(text).first().waitFor();
  async function apply(count) {
    await press(`Make ${count} change`);
    await page.getByLabel("Plan", { exact: true }).waitFor({ state: "detached" });
    await page.getByRole("button", { name: "Compare again", disabled: false }).waitFor();
  }

  await page.getByRole("link", { name: "2 findings" }).click();
  await page.getByLabel("Findings").getByText("at 1.1-7 overlaps").first().waitFor();
  await go("Load-in");
  await page.getByLabel("Upload an MVR").setInputFiles(drawing);
  await shows("3 wrong address");
  await press("Walk the rig: 2 in doubt");
  await shows(`It is ${uid(1)}`);
  expect(await onLine("identify")).toEqual([true, false, false]);
  await press('"<i>Right"');

  await page.getByLabel("Search fixtures").fill("spot");
  await press("Put right");
  await shows("2 changes to 2 fixtures");
  expect(await addresses()).toEqual([1, 1, 200]);
  await apply(2);
  expect(await addresses()).toEqual([21, 11, 200]);
  await page.getByRole("link", { name: "Healthy" }).waitFor();
  await page.getByLabel("Search fixtures").fill("");

  await press("Save the rig");
  const downloading = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download rig.toml" }).click();
  const saved = join(folder.path, "rig.toml");
  await (await downloading).saveAs(saved);
  await press("Undo");
  await apply(2);
  expect(await addresses()).toEqual([1, 1, 200]);
  await setOnLine(3, "DEVICE_LABEL", { label: "Changed" });
  await page.getByLabel("Upload a rig file").setInputFiles(saved);
  await press("Show the differences");
  await apply(3);
  expect(await addresses()).toEqual([21, 11, 200]);

  await go("Rig");
  await page.getByRole("link", { name: uid(3) }).click();
  await shows("Universe 1 has had no signal");
  await page.getByLabel("Levels by attribute").getByText("239").locator("..").getByText("Zoom").waitFor();
  using desk = await Controller.connect({ artnet: address, universe: 1 });
  await desk.sendLevels([255, 255]);
  await shows("nobody sends slots 200–239");
  await desk.sendLevels([...Array(238).fill(0), 255]);
  await shows("Its intensity is at zero");
  expect(tab.complaints).toEqual([]);
}, 120_000);
