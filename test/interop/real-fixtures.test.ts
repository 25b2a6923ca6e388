import { expect, test } from "bun:test";
import { join } from "node:path";
import { Controller, DEVICE_LABEL } from "../../index.ts";
import { launchBrowser, openPage } from "../support/browser.ts";
import { loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

const [STRIP, RACK, VIRTUAL] = ["7ff0:00000100", "7ff0:00000200", "7ff0:00000300"];

test("fixtures on a line are listed beside virtual ones, set by form, and follow a console", async () => {
  using folder = tempFolder();
  const [device, address] = [join(folder.path, "usbpro"), loopbackAddress()];
  const responder = [
    { model: "pixels", uid: STRIP, label: "<b>Cyc</b>", chip: "ws2801", pixels: 4, spi: "simulated" },
    { model: "dimmer", uid: RACK, address: 200, channels: 2 },
  ];
  await using line = await startGateway({ ...WEB, usbpro: { pty: device }, responder });
  await using gateway = await startGateway({
    ...WEB,
    network: { interface: address },
    output: [{ via: "usbpro", universe: 5, device }],
    responder: [{ model: "moving-light", uid: VIRTUAL, universe: 5, address: 100 }],
  });
  await using browser = await launchBrowser();
  await using tab = await openPage(browser, urlOf(gateway));
  const { page } = tab;
  const row = (name) => page.getByLabel("Fixtures", { exact: true }).getByRole("link", { name });
  await row(VIRTUAL).waitFor();
  await row(new RegExp(`${RACK}/2.*201`)).waitFor();
  await row(/<b>Cyc<\/b>.*1–12/).click();

  await page.getByText("Advanced").click();
  await page.getByText("PIXEL_COUNT").waitFor();
  await page.getByRole("textbox", { name: "Address" }).fill("4");
  await page.keyboard.press("Enter");
  await row(/4–15/).waitFor();
  expect((await apiAt(urlOf(line)).read("fixtures"))[0]).toMatchObject({ id: STRIP, address: 4 });
  expect((await apiAt(urlOf(gateway)).rdm(STRIP, "get", "PIXEL_COUNT")).body.values).toEqual({ value: 4 });
  expect(await page.locator(".detail").getByRole("link", { name: "Chart" }).count()).toBe(0);

  using desk = await Controller.connect({ artnet: address, universe: 5 });
  await desk.set(STRIP, DEVICE_LABEL, { label: "Border" });
  await desk.sendLevels([0, 0, 0, 255, 128]);
  await row(/Border/)
    .getByRole("img", { name: "Levels 255 128 0" })
    .waitFor();
  await page.getByRole("navigation").getByRole("link", { name: "Status" }).click();
  await page
    .getByLabel("Outputs")
    .getByText(/sending.*2 fixtures/)
    .waitFor();
  expect(tab.complaints).toEqual([]);
}, 90_000);
