import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import type { Browser } from "playwright-core";
import { Controller, DMX_START_ADDRESS, IDENTIFY_DEVICE, parseUid, SENSOR_VALUE } from "../../index.ts";
import { DESKTOP, goToView, launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { artDmx, openPeer } from "../support/network.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";
import { CONTACTS, GAUGE, RESPONDERS, STRIP } from "../support/web-rig.ts";

setDefaultTimeout(90_000);

const address = loopbackAddress();
let browser: Browser, gateway: Awaited<ReturnType<typeof startGateway>>, url: string, desk: Controller;

beforeAll(async () => {
  const config = { ...WEB, network: { interface: address }, responder: RESPONDERS };
  [browser, gateway] = await Promise.all([launchBrowser(), startGateway(config)]);
  url = urlOf(gateway);
  desk = await Controller.connect({ artnet: address, universe: 1 });
});
afterAll(async () => {
  desk?.[Symbol.dispose]();
  await Promise.all([browser?.close(), gateway?.[Symbol.asyncDispose]()]);
});

const lit = (page, state) => page.locator(`[data-state="${state}"][data-active]`).waitFor();
const button = (page, name) => page.getByRole("button", { name, exact: true });

test("a responder's chart changes state when a console identifies it", async () => {
  await using tab = await openPage(browser, `${url}#charts`);
  const { page } = tab;
  await page.getByLabel("Search charts").fill(`responder ${STRIP}`);
  await page.getByRole("link", { name: "<b>x</b>" }).click();
  await button(page, "identify off").click();
  await lit(page, "responder.identify.off");
  await desk.set(parseUid(STRIP), IDENTIFY_DEVICE, { on: true });
  await lit(page, "responder.identify.on");
  await desk.set(parseUid(STRIP), IDENTIFY_DEVICE, { on: false });
  await lit(page, "responder.identify.off");
  expect(tab.complaints).toEqual([]);
});

test("the status page names a sender of unpatched universes, as the log does", async () => {
  await using tab = await openPage(browser, `${url}#status`);
  using stray = await openPeer();
  for (const universe of [21, 22, 23, 30]) stray.socket.send(artDmx(universe, [1]), 6454, address);
  await tab.page.getByText(`Art-Net ${stray.address} on universe 21–23, 30: nothing is patched`).waitFor();
  await gateway.logged(`Ignoring Art-Net ${stray.address} on universe 21: nothing is patched`);
  expect(tab.complaints).toEqual([]);
});

test("the timeline shows the SPI driver's four states, and can be paused and stepped through", async () => {
  await using tab = await openPage(browser, `${url}#charts/bus/simulated/${GAUGE}/driver`);
  const { page } = tab;
  const states = () => page.getByLabel("Timeline").locator("b").allTextContents();
  await lit(page, "spiDriver.idle");
  await apiAt(url).rdm(GAUGE, "get", "GAUGE_LEVEL");
  await until(async () => (await states()).length >= 5);
  expect((await states()).reverse()).toEqual(["idle", "sending", "waiting.settling", "reading", "idle"]);
  await button(page, "Pause").click();
  await apiAt(url).rdm(GAUGE, "get", "GAUGE_LEVEL");
  for (const state of ["reading", "waiting", "sending"]) {
    await button(page, "Earlier step").click();
    await lit(page, `spiDriver.${state}`);
  }
  expect(await states()).toHaveLength(5);
  expect(tab.complaints).toEqual([]);
});

test("an address is set by form, and the strip takes the colour that Art-Net sends there", async () => {
  await using tab = await openPage(browser, url);
  const { page } = tab;
  await page.getByRole("heading", { name: "<b>x</b>" }).waitFor();
  await page.getByRole("textbox", { name: "Address" }).fill("4");
  await page.keyboard.press("Enter");
  await page.getByText("Address set.").waitFor();
  expect(await desk.get(parseUid(STRIP), DMX_START_ADDRESS)).toEqual({ address: 4 });
  await page.getByRole("link", { name: /4–15/ }).waitFor();
  await desk.sendLevels(Uint8Array.of(0, 0, 0, 255, 128, 7));
  const firstPixel = (canvas) => canvas.getContext("2d").getImageData(0, 0, 1, 1).data.join();
  await until(async () => (await page.locator(".detail canvas").evaluate(firstPixel)) === "255,128,7,255");
  expect(tab.complaints).toEqual([]);
});

test("on a phone an input is pressed, a fader moved, and no view is wider than the screen", async () => {
  await using tab = await openPage(browser, url, PHONE);
  const { page } = tab;
  await page.getByRole("link", { name: CONTACTS }).tap();
  await button(page, "Input 3").tap();
  await page.getByRole("button", { name: "Input 3", pressed: true }).waitFor();
  expect(await desk.get(parseUid(CONTACTS), SENSOR_VALUE, { sensor: 3 })).toMatchObject({ value: 1 });
  await page.getByRole("link", { name: "universe 1" }).tap();
  await page.getByRole("slider", { name: "Slot 2" }).fill("200");
  await page.getByRole("cell", { name: "Visualiser faders" }).waitFor();
  await button(page, "Release").tap();
  for (const name of ["Rig", "Levels", "Traffic", "Charts", "Simulate", "Status"]) {
    await goToView(page, name);
    await page.locator("main .long-list, main .card").first().waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
  }
  expect(tab.complaints).toEqual([]);
});

test.each([
  ["a desktop", DESKTOP],
  ["a phone", PHONE],
])("on %s every view says that someone else's faders are live, until the bar's button ends them", async (_, screen) => {
  const api = apiAt(url);
  await api.post("faders", { universe: 1, levels: { 2: 200 } });
  await using tab = await openPage(browser, url, screen);
  const { page } = tab;
  const bar = page.getByRole("status").filter({ hasText: "Faders are live" });
  for (const name of ["Rig", "Levels", "Traffic", "Charts", "Simulate", "Status"]) {
    await goToView(page, name);
    await page.locator("main .long-list, main .card").first().waitFor();
    const words = bar.getByText("Faders are live: universe 1");
    expect(await words.evaluate((text) => text.scrollWidth <= text.clientWidth), name).toBe(true);
    const { x, y, width, height } = await bar.getByRole("button").boundingBox();
    expect([x + width <= screen.viewport.width, y + height <= screen.viewport.height], name).toEqual([true, true]);
  }
  await button(page, "End all faders").click();
  await bar.waitFor({ state: "detached" });
  expect((await api.read("status")).faders).toEqual([]);
  expect(tab.complaints).toEqual([]);
});

test("the sandbox is driven by events and its clock, leaves the rig alone, and gives its walk as a test", async () => {
  await using tab = await openPage(browser, `${url}#simulate/gauge`);
  const { page } = tab;
  for (const name of ["identify.on", "read"]) await button(page, name).click();
  await lit(page, "responder.gauge.working.reading");
  await page.getByRole("button", { name: "Next timer" }).click();
  await lit(page, "responder.gauge.testing");
  expect(await desk.get(parseUid(GAUGE), IDENTIFY_DEVICE)).toEqual({ on: false });
  await button(page, "Copy as test").click();
  expect(await page.getByRole("textbox", { name: "Test" }).inputValue()).toContain("chart.advance(250);");
  expect(tab.complaints).toEqual([]);
});

test("behind a token, 10,000 responders make a few rows that the keyboard can search and open", async () => {
  const responder = [{ model: "moving-light", uid: "7ff0:00010000", count: 10_000 }];
  await using large = await startGateway({ ...WEB, web: { ...WEB.web, token: "secret" }, responder });
  await using tab = await openPage(browser, urlOf(large));
  const { page } = tab;
  await page.getByLabel("Token").fill("secret");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Universe 1 10,000 fixtures" }).waitFor();
  expect(await page.getByLabel("Fixtures", { exact: true }).getByRole("link").count()).toBeLessThan(30);
  await page.keyboard.type("/1270");
  await page.getByRole("link", { name: "7ff0:00012700" }).focus();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.locator(".detail").getByText("7ff0:00012701").waitFor();
  expect(tab.complaints).toEqual([expect.stringContaining("401")]);
});
