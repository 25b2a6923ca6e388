import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import type { Browser } from "playwright-core";
import { launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { fseqFile } from "../support/fseq.ts";
import { footlight, loopbackAddress, startGateway, tempFolder } from "../support/gateway.ts";
import { run } from "../support/namespaces.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

setDefaultTimeout(60_000);

let browser: Browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

async function openShows(network = {}) {
  await using opened = new AsyncDisposableStack();
  const folder = opened.use(tempFolder());
  const frames = Array.from({ length: 2400 }, () => Uint8Array.of(7));
  folder.write("<i>Carol.fseq", fseqFile(frames, { variables: [["mf", "carol.mp3"]] }));
  folder.write("broken.fseq", "not a sequence");
  const address = loopbackAddress();
  const config = { ...WEB, network: { interface: address, ...network }, osc: {}, playback: { folder: "." } };
  const gateway = opened.use(await startGateway({ ...config, responder: [{ model: "moving-light" }] }, { folder }));
  const { page, complaints } = opened.use(await openPage(browser, `${urlOf(gateway)}#shows`, PHONE));
  const api = apiAt(urlOf(gateway));
  const shows = (level) =>
    until(async () => (await api.read("levels?universes=1"))[0].levels[0] === level, `level ${level}`);
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  return Object.assign(opened.move(), { page, complaints, address, folder, shows, press });
}

test("on a phone, a show is looped and released, a look saved and replaced, and a console recorded", async () => {
  await using view = await openShows();
  const { page, press, shows } = view;
  await page.getByText("it is not an .fseq file").waitFor();
  await press("Loop <i>Carol.fseq");
  await shows(7);
  await page.getByText("playing, in a loop").waitFor();
  await until(() => page.getByLabel("Progress of <i>Carol").evaluate((bar) => bar.position > 0));

  const saveAs = (name, button) =>
    page
      .getByLabel("Name to save as")
      .fill(name)
      .then(() => press(button));
  await saveAs("house", "Save look");
  await page.getByText("Saved house.show: 1 universe.").waitFor();
  await press("Release");
  await shows(0);
  await press("Play house.show");
  await shows(7);

  await saveAs("house", "Record");
  await press("Replace it");
  await page.getByText("Recording house").waitFor();
  await footlight(["dmx", "--artnet", view.address, "1=99"]);
  await press("Stop recording");
  await page.getByText("Saved house.show: 1 universe, 0:").waitFor();
  expect(await Bun.file(`${view.folder.path}/house.show`).text()).toContain("\n1 99");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
  expect(view.complaints).toEqual([]);
});

test("with read_only shows play but nothing is saved, and the page releases what OSC has set", async () => {
  await using view = await openShows({ read_only: true });
  await view.page.getByText("Nothing can be saved").waitFor();
  expect(await view.page.getByLabel("Name to save as").count()).toBe(0);
  await view.press("Play <i>Carol.fseq");
  await run(["oscsend", view.address, "7770", "/dmx/universe/1/1", "i", "200"]);
  await view.shows(200);
  await view.press("End OSC levels");
  await view.shows(7);
});
