import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import type { Browser } from "playwright-core";
import {
  Controller,
  DEVICE_LABEL,
  DMX_PERSONALITY,
  DMX_START_ADDRESS,
  IDENTIFY_DEVICE,
  LAMP_HOURS,
  STATUS_MESSAGES,
} from "../../index.ts";
import { launchBrowser, openPage } from "../support/browser.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

setDefaultTimeout(90_000);

const [SPOT, SENSORS, CONTACTS] = [1, 2, 3].map((device) => `7ff0:0000000${device}`);
const WASHES = [1, 2, 3].map((device) => `7ff0:0000001${device}`);
const address = loopbackAddress();
const CONFIG = {
  ...WEB,
  network: { interface: address },
  responder: [
    { model: "moving-light", uid: SPOT, label: "Spot" },
    { model: "sensor", uid: SENSORS },
    { model: "inputs", uid: CONTACTS, chip: "mcp23s08", spi: "simulated" },
    ...WASHES.map((uid, at) => ({
      model: "moving-light",
      uid,
      label: `<i>Wash ${at + 1}`,
      universe: 2,
      address: 1 + at,
    })),
  ],
};
let browser: Browser, gateway: Awaited<ReturnType<typeof startGateway>>, url: string, desk: Controller;

beforeAll(async () => {
  [browser, gateway] = await Promise.all([launchBrowser(), startGateway(CONFIG)]);
  url = urlOf(gateway);
  desk = await Controller.connect({ artnet: address, universe: 1 });
});
afterAll(async () => {
  desk?.[Symbol.dispose]();
  await Promise.all([browser?.close(), gateway?.[Symbol.asyncDispose]()]);
});

const button = (page, name) => page.getByRole("button", { name, exact: true });
const field = (page, name) => page.getByRole("textbox", { name, exact: true });

test("a fixture is set up by named controls, which follow a console, and its PIDs are under Advanced", async () => {
  await using tab = await openPage(browser, `${url}#rig/${SPOT}`);
  const { page } = tab;
  await field(page, "Address").fill("600");
  await button(page, "Set address").click();
  await page.getByText("An address is a number from 1 to 512.").waitFor();
  await field(page, "Label").fill("Key light");
  await button(page, "Set label").click();
  await page.getByRole("heading", { name: "Key light" }).waitFor();
  await page
    .getByLabel("Personality")
    .getByText(/^2: .+slots\)$/)
    .waitFor({ state: "attached" });
  await page.getByLabel("Personality").selectOption("2");
  await button(page, "Change it").click();
  await page.getByText("Personality set.").waitFor();
  await button(page, "Identify").click();
  await page.getByRole("button", { name: "Identify", pressed: true }).waitFor();
  expect(await desk.get(SPOT, DEVICE_LABEL)).toEqual({ label: "Key light" });
  expect(await desk.get(SPOT, DMX_PERSONALITY)).toMatchObject({ personality: 2 });
  expect(await desk.get(SPOT, IDENTIFY_DEVICE)).toEqual({ on: true });

  await desk.set(SPOT, DMX_PERSONALITY, { personality: 1 });
  await desk.set(SPOT, DMX_START_ADDRESS, { address: 40 });
  await until(async () => (await page.getByLabel("Personality").inputValue()) === "1");
  await until(async () => (await field(page, "Address").inputValue()) === "40");

  expect(await page.getByText("LAMP_HOURS").isVisible()).toBe(false);
  await page.getByText("Advanced").click();
  await page.getByText("LAMP_HOURS").click();
  await page.getByRole("textbox", { name: "Hours" }).fill("77");
  await page.keyboard.press("Enter");
  await page.getByText("Acknowledged").waitFor();
  expect(await desk.get(SPOT, LAMP_HOURS)).toEqual({ hours: 77 });
  expect(tab.complaints).toEqual([]);
});

test("sensors have units, and status messages are shown without being taken from a console", async () => {
  await using tab = await openPage(browser, `${url}#rig/${SENSORS}`);
  const { page } = tab;
  await page
    .getByLabel("Sensors", { exact: true })
    .getByText(/^\d\d(\.\d)? °C$/)
    .waitFor();
  await page.getByRole("link", { name: CONTACTS }).click();
  const messages = page.getByLabel("Status messages").getByRole("listitem");
  await button(page, "Input 3").click();
  await messages.getByText(/input.*3/i).waitFor();
  expect((await desk.get(CONTACTS, STATUS_MESSAGES, { type: "advisory" })).messages).toMatchObject([{ value1: 3 }]);
  await messages.waitFor({ state: "detached" });
  await button(page, "Input 5").click();
  await button(page, "Collect").click();
  await messages.getByText("collected").waitFor();
  expect(await desk.get(CONTACTS, STATUS_MESSAGES, { type: "advisory" })).toEqual({ messages: [] });
  expect(tab.complaints).toEqual([]);
});

test("fixtures are found by universe and model, addressed in a row, and seen on the patch map", async () => {
  await using tab = await openPage(browser, url);
  const { page } = tab;
  const list = page.getByLabel("Fixtures", { exact: true });
  const listed = (count) => until(async () => (await list.getByRole("link").count()) === count);
  const slots = (name) => page.getByLabel("Patch map").getByRole("link", { name, exact: true });
  await list.getByRole("button", { name: "Universe 1" }).click();
  await listed(3);
  await button(page, "By model").click();
  await list.getByRole("button", { name: "moving-light 4 fixtures" }).waitFor();
  await page.getByLabel("Model", { exact: true }).selectOption("moving-light");
  await listed(4);
  await page.getByLabel("Search fixtures").fill("universe 2");
  await listed(3);
  await page.getByLabel(`Select ${WASHES[0]}`).click();
  await page.getByLabel(`Select ${WASHES[2]}`).click({ modifiers: ["Shift"] });
  await button(page, "Patch map").click();
  await slots("Slot 2: <i>Wash 1 + <i>Wash 2").waitFor();

  await field(page, "First address").fill("505");
  await page.getByText(`<i>Wash 3 (${WASHES[2]}) would end at slot 516`).waitFor();
  expect(await button(page, "Address in a row").isDisabled()).toBe(true);
  await field(page, "First address").fill("101");
  await field(page, "Gap").fill("1");
  await button(page, "Address in a row").click();
  await page.getByText("Addressed 3 of 3.").waitFor();
  const addresses = WASHES.map(
    async (uid) => (await apiAt(url).rdm(uid, "get", "DMX_START_ADDRESS")).body.values.address,
  );
  expect(await Promise.all(addresses)).toEqual([101, 106, 111]);
  await page.getByText("500 slots free").waitFor();
  await slots("Slots 106–109: <i>Wash 2").click();
  await page.getByRole("heading", { name: "<i>Wash 2" }).waitFor();

  // All three are still ticked, but the search hides two.
  const addressOf = async (uid) => (await apiAt(url).rdm(uid, "get", "DMX_START_ADDRESS")).body.values.address;
  await page.getByLabel("Search fixtures").fill(WASHES[1]);
  await field(page, "First address").fill("201");
  await button(page, "Address in a row").click();
  await page.getByText("Addressed 1 of 1.").waitFor();
  expect(await Promise.all(WASHES.map(addressOf))).toEqual([101, 201, 111]);
  await button(page, "Undo").click();
  await page.getByText("Put back 1 of 1.").waitFor();
  expect(await Promise.all(WASHES.map(addressOf))).toEqual([101, 106, 111]);
  expect(tab.complaints).toEqual([]);
});

test("a locked fixture that refuses its place in a row is named, and the rest are addressed", async () => {
  const [rack, spot] = ["7ff0:00000021", "7ff0:00000022"];
  const responder = [
    { model: "dimmer", uid: rack, channels: 1 },
    { model: "moving-light", uid: spot, address: 9 },
  ];
  await using other = await startGateway({ ...WEB, responder });
  const api = apiAt(urlOf(other));
  expect((await api.rdm(rack, "set", "LOCK_STATE", { pin: 0, state: 1 })).body).toMatchObject({ values: {} });
  await using tab = await openPage(browser, urlOf(other));
  const { page } = tab;
  await page.getByLabel("Select Universe 1").click();
  await field(page, "First address").fill("50");
  await page
    .getByText("2 fixtures will take slots 50–54 of universe 1, in the list's order. 1 with no slots")
    .waitFor();
  await button(page, "Address in a row").click();
  await page.getByText(`Addressed 1 of 2. Sub-device 1 (${rack}/1): Refused: the fixture is locked`).waitFor();
  expect((await api.rdm(spot, "get", "DMX_START_ADDRESS")).body.values).toEqual({ address: 51 });
});

test("Traffic opens with what came before, and goes on from there with nothing twice", async () => {
  await desk.set(SPOT, DEVICE_LABEL, { label: "Before" });
  await using tab = await openPage(browser, `${url}#traffic`);
  const { page } = tab;
  const rows = page.getByLabel("RDM traffic").getByRole("button");
  await page.getByLabel("Search traffic").fill("art-net set device_label");
  await rows.getByText("label Before").waitFor();
  await desk.set(SPOT, DEVICE_LABEL, { label: "After" });
  await rows.getByText("label After").waitFor();
  expect(await rows.allTextContents()).toEqual([
    expect.stringContaining("label After"),
    expect.stringContaining("label Before"),
  ]);
  expect(tab.complaints).toEqual([]);
});

test("a moving light's chart opens on its own region with no text under 11 px, and the others unfold", async () => {
  await using tab = await openPage(browser, `${url}#charts/responder/${WASHES[0]}`);
  const { page } = tab;
  const smallestText = () =>
    page
      .locator(".canvas text")
      .evaluateAll((all) => Math.min(...all.map((text) => text.getAttribute("font-size") * text.getScreenCTM().a)));
  const state = (id) => page.locator(`[data-state^="responder.${id}"]`).first();
  await state("light").waitFor();
  expect(await state("identify").count()).toBe(0);
  expect(await smallestText()).toBeGreaterThanOrEqual(11);
  await page.getByRole("button", { name: /^signal/ }).click();
  await state("signal").waitFor();
  expect(await smallestText()).toBeGreaterThanOrEqual(11);
  await page.getByText("Drag to see the rest").waitFor();
  await button(page, "Whole chart").click();
  await state("identify").waitFor();
  expect(await page.getByText("Drag to see the rest").count()).toBe(0);
  expect(tab.complaints).toEqual([]);
});

test("Status has the sources and the log, and reloads the config; a refusal stays until one is accepted", async () => {
  await using tab = await openPage(browser, `${url}#status`);
  const { page } = tab;
  await desk.sendLevels([1]);
  await page
    .getByLabel("Sources")
    .getByText(/Art-Net.* on universe 1 /)
    .waitFor();
  const withResponder = (table) => ({ ...CONFIG, responder: [...CONFIG.responder, table] });
  gateway.folder.write("footlight.toml", withResponder({ model: "<b>nothing</b>" }));
  await button(page, "Reload the config").click();
  await page.getByRole("link", { name: "1 problem" }).waitFor();
  await page.reload();
  await page.getByRole("alert").getByText("<b>nothing</b>").waitFor();
  await page
    .getByLabel("Log", { exact: true })
    .getByText(/not reloaded.*<b>nothing<\/b>/)
    .waitFor();

  gateway.folder.write("footlight.toml", withResponder({ model: "sensor", uid: "7ff0:00000099" }));
  await button(page, "Reload the config").click();
  await page.getByLabel("Outcome of the reload").getByText(/added/i).waitFor();
  await page.getByRole("link", { name: "Healthy" }).waitFor();
  expect((await apiAt(url).read("status")).responders).toBe(7);
  expect(tab.complaints).toEqual([]);
});
