import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { startGateway, tempFolder } from "../support/gateway.ts";
import { fixture, mvr } from "../support/show-files.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

setDefaultTimeout(90_000);

const [REAL, STRIP, SPOT_10, SPOT_9] = [1, 2, 3, 4].map((device) => `7ff0:0000000${device}`);
const stack = new AsyncDisposableStack();
let browser: Browser, url: string, api: ReturnType<typeof apiAt>, lineApi: typeof api;

beforeAll(async () => {
  const device = join(stack.use(tempFolder()).path, "usbpro");
  const onLine = [{ model: "moving-light", uid: REAL, label: "Real", address: 11 }];
  const line = stack.use(await startGateway({ ...WEB, usbpro: { pty: device }, responder: onLine }));
  const responder = [
    { model: "pixels", uid: STRIP, label: "Cyc", chip: "ws2801", pixels: 200, spi: "simulated", universe: 2 },
    { model: "moving-light", uid: SPOT_10, label: "Spot 10", universe: 4 },
    { model: "moving-light", uid: SPOT_9, label: "<i>Spot 9", universe: 4, address: 5 },
  ];
  url = urlOf(stack.use(await startGateway({ ...WEB, output: [{ via: "usbpro", universe: 1, device }], responder })));
  [api, lineApi] = [apiAt(url), apiAt(urlOf(line))];
  browser = stack.use(await launchBrowser());
});
afterAll(() => stack.disposeAsync());

const button = (page, name) => page.getByRole("button", { name, exact: true });
const slider = (page, name) => page.getByRole("slider", { name, exact: true });
const rows = (page) => page.getByLabel("Fixtures", { exact: true }).getByRole("link");
const levelsOf = async (universe, from = api) => (await from.read(`levels?universes=${universe}`))[0].levels;
const lit = (levels) => levels.flatMap((level, at) => (level ? `${at + 1}=${level}` : [])).join(" ");

test("a real fixture's 16-bit pan is one fader, which is released after its personality has changed", async () => {
  await until(async () => (await api.read("fixtures")).some(({ label }) => label === "Real"));
  await using tab = await openPage(browser, `${url}#rig/${REAL}`);
  const { page } = tab;
  const personality = async () => (await lineApi.rdm(REAL, "get", "DMX_PERSONALITY")).body.values.personality;
  await page.getByLabel("Personality", { exact: true }).selectOption("2");
  await page.getByRole("dialog", { name: "Change the personality of Real?" }).getByText(REAL).waitFor();
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect([await personality(), await page.getByLabel("Personality", { exact: true }).inputValue()]).toEqual([1, "1"]);
  await page.getByLabel("Personality", { exact: true }).selectOption("2");
  await button(page, "Change it").click();
  await rows(page).getByText("Personality 2").waitFor();

  await slider(page, "Pan").and(page.locator('[max="65535"]')).fill(String(0x1234));
  const { slots } = await until(async () =>
    (await lineApi.read(`outputs?fixtures=${REAL}`))[REAL].attributes.find(({ value }) => value === 0x1234),
  );
  expect(lit(await levelsOf(1, lineApi))).toBe(`${slots[0]}=18 ${slots[1]}=52`);
  await page.getByText("Faders are live: universe 1").waitFor();

  await page.getByText("Advanced").click();
  await page.getByText("DMX_PERSONALITY", { exact: true }).click();
  await page.locator(".forms .facts").waitFor();
  await page.getByRole("textbox", { name: "Personality" }).fill("1");
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor();
  expect(await personality()).toBe(2);
  await button(page, "Change it").click();
  await page.getByText("Its faders still hold its old slots").waitFor();
  await button(page, "Release this fixture").click();
  await page.getByText("Faders are live").waitFor({ state: "detached" });
  expect(lit(await levelsOf(1))).toBe("");
  expect(tab.complaints).toEqual([]);
});

test("on a phone, a strip takes a colour and a brightness in both its universes", async () => {
  await using tab = await openPage(browser, `${url}#rig/${STRIP}`, PHONE);
  const { page } = tab;
  await page.getByLabel("Colour", { exact: true }).fill("#c80064");
  await slider(page, "Brightness").fill("50");
  await until(async () => (await levelsOf(3)).slice(87, 91).join() === "100,0,50,0");
  await page.getByText("Faders are live: universes 2, 3").waitFor();
  await button(page, "End all faders").tap();
  await until(async () => (await slider(page, "Brightness").inputValue()) === "0");
  expect(tab.complaints).toEqual([]);
});

test("a universe's pattern asks first, unless the universe has strips alone", async () => {
  await using tab = await openPage(browser, `${url}#levels/4`);
  const { page } = tab;
  await page.getByLabel("Levels by slot").getByRole("link", { name: "<i>Spot 9" }).waitFor();
  await button(page, "White").click();
  await page.getByRole("dialog").getByText("2 fixtures other than strips: Spot 10, <i>Spot 9").waitFor();
  await button(page, "Cancel").click();
  await page.getByRole("link", { name: /^Universe 2/ }).click();
  await page.getByRole("heading", { name: "Universe 2" }).waitFor();
  await button(page, "Red").click();
  await page.getByText("Test pattern on: universe 2 (red)").waitFor();
  await page.getByRole("link", { name: /^Universe 1/ }).click();
  await page.getByRole("heading", { name: "Universe 1" }).waitFor();
  await button(page, "Blue").click();
  await page.getByRole("dialog").getByText("fixtures that Footlight does not know of").waitFor();
  await button(page, "Show the pattern").click();
  await page.getByText("universe 1 (blue)").waitFor();
  expect((await api.read("tests")).map(({ universe }) => universe)).toEqual([2, 1]);
  await api.post("test", { pattern: "off" });
  expect(tab.complaints).toEqual([]);
});

test("rows are sorted, the keyboard goes to a panel and back, and Traffic names the fixture", async () => {
  await using tab = await openPage(browser, url);
  const { page } = tab;
  const listed = (names) => until(async () => (await rows(page).locator("b").allTextContents()).join() === names);
  const hasFocus = (locator) => locator.and(page.locator(":focus-visible")).waitFor();
  await button(page, "One list").click();
  await button(page, "Sort by Name").click();
  await listed("<i>Spot 9,Cyc,Real,Spot 10");
  await button(page, "Sort by Name").click();
  await listed("Spot 10,Real,Cyc,<i>Spot 9");
  await page.keyboard.type("/spot");
  await listed("Spot 10,<i>Spot 9");
  for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await hasFocus(page.getByLabel("Fixture panel").filter({ hasText: SPOT_9 }));
  for (const key of ["Tab", "Enter", "Escape"]) await page.keyboard.press(key);
  await hasFocus(rows(page).last());

  await page.getByRole("navigation").getByRole("link", { name: "Traffic" }).click();
  await page.getByLabel("Search traffic").fill("<i>spot");
  await page.getByRole("button", { name: /<i>Spot 9.*SET IDENTIFY_DEVICE/ }).waitFor();
  expect(tab.complaints).toEqual([]);
});

test("on a phone, rows of an MVR have their ID and mode, and a search for an ID opens that fixture", async () => {
  using folder = tempFolder();
  const drawn = ["10", "9", "1"].map((id, at) => fixture("Spot", 1 + 10 * at, { id, uuid: `spot ${id}` }));
  await using show = await startGateway({ ...WEB, import: [{ file: folder.write("show.mvr", mvr(drawn)) }] });
  await using tab = await openPage(browser, `${urlOf(show)}#rig`, PHONE);
  const { page } = tab;
  const listed = (ids) => until(async () => (await rows(page).locator(".id").allTextContents()).join() === ids);
  await button(page, "Sort by ID").tap();
  await listed("1,9,10");
  expect(await rows(page).first().innerText()).toBe("1\nSpot\nFull\nslots 21–27");
  await page.getByLabel("Search fixtures").fill("1");
  await listed("1");
  await page.keyboard.press("Enter");
  await page.getByLabel("Fixture panel").and(page.locator(":focus")).getByText("ID 1 ·").waitFor();
  await page.keyboard.press("Escape");
  await rows(page).and(page.locator(":focus")).waitFor();
  expect(tab.complaints).toEqual([]);
});
