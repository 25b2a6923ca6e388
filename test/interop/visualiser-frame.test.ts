// The navigation, the manual and the way that charts open, in Chromium.
import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import type { Browser } from "playwright-core";
import { DESKTOP, goToView, launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { startGateway } from "../support/gateway.ts";
import { urlOf, WEB } from "../support/web.ts";
import { RESPONDERS, STRIP } from "../support/web-rig.ts";

setDefaultTimeout(90_000);

const TOKEN = "a-long-and-secret-token";
let browser: Browser, gateway: Awaited<ReturnType<typeof startGateway>>, url: string;

beforeAll(async () => {
  const config = {
    ...WEB,
    web: { ...WEB.web, token: TOKEN, setup: true },
    playback: {},
    output: [{ via: "usbpro", universe: 2, device: "unplugged" }],
    responder: RESPONDERS.slice(0, 2),
  };
  [browser, gateway] = await Promise.all([launchBrowser(), startGateway(config)]);
  url = urlOf(gateway);
});
afterAll(() => Promise.all([browser?.close(), gateway?.[Symbol.asyncDispose]()]));

const open = (hash, screen = DESKTOP) => openPage(browser, new URL(`?token=${TOKEN}${hash}`, url).href, screen);

test.each([`#charts/bus/simulated/${STRIP}/driver`, "#simulate/spiDriver"])(
  "%s opens whole at 1280 by 800, with no text under 11 px",
  async (hash) => {
    await using tab = await open(hash);
    const { page } = tab;
    await page.locator('[data-state="spiDriver.idle"][data-active]').waitFor();
    const { whole, leastText } = await page.getByRole("application").evaluate((svg) => {
      const isSeen = (x, y) => svg.contains(document.elementFromPoint(x, y));
      const states = [...svg.querySelectorAll("[data-state]")].filter((state) => {
        const { left, top, right, bottom } = state.getBoundingClientRect();
        return isSeen(left, top) && isSeen(right, top) && isSeen(left, bottom) && isSeen(right, bottom);
      });
      const sizes = [...svg.querySelectorAll("text")].map(
        (text) => text.getAttribute("font-size") * text.getScreenCTM().a,
      );
      return { whole: states.map(({ dataset }) => dataset.state.split(".").at(-1)), leastText: Math.min(...sizes) };
    });
    const states = ["idle", "sending", "waiting", "settling", "polling", "pausing", "givingUp", "reading", "failing"];
    expect(whole.filter((name) => name !== "spiDriver")).toEqual(states);
    expect(leastText).toBeGreaterThanOrEqual(11);
    expect(await page.getByText("Drag to see the rest").count()).toBe(0);
    expect(tab.complaints).toEqual([]);
  },
);

test("on a phone every view is two taps away, and links to its own page of the manual", async () => {
  await using tab = await open("", PHONE);
  const { page } = tab;
  const navigation = page.getByRole("navigation");
  await navigation.getByText("Set-up").waitFor({ state: "attached" });
  const widths = await navigation.locator("> a, > button").evaluateAll((all) => all.map((each) => each.offsetWidth));
  expect(widths).toEqual([78, 78, 78, 78, 78]);
  expect(await navigation.locator("section > *").allTextContents()).toEqual([
    "Inside the gateway",
    "Charts",
    "Simulate",
  ]);
  for (const name of await navigation.locator("a").allTextContents()) {
    await goToView(page, name);
    await navigation.locator('[aria-current="page"]:visible', { hasText: name }).waitFor();
    expect(await navigation.getByRole("heading").count(), name).toBe(0);
    const link = new URL(await page.getByTitle(`The manual on ${name}`).getAttribute("href"), url);
    const html = await (await fetch(link, { headers: { authorization: `Bearer ${TOKEN}` } })).text();
    expect(html, link.href).toContain(link.hash ? ` id="${link.hash.slice(1)}"` : "<h1 id=");
  }
  expect(tab.complaints).toEqual([]);
});

test("the manual fits a phone, shows its picture, and asks a stranger to sign in", async () => {
  await using tab = await open("#simulate", PHONE);
  const opened = tab.page.context().waitForEvent("page");
  await tab.page.getByRole("link", { name: "Manual" }).tap();
  await (await opened).getByRole("heading", { name: "Charts and Simulate" }).waitFor();
  const { page } = tab;
  await page.goto(new URL("manual/", url).href);
  expect(
    await page
      .locator("article img")
      .first()
      .evaluate((image) => image.naturalWidth),
  ).toBeGreaterThan(0);
  await page.locator('a[href="docs/reference/limits.md"]').first().tap();
  await page.waitForURL(/limits/);
  expect(await page.locator("table").count()).toBeGreaterThan(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
  expect(tab.complaints).toEqual([]);

  await page.context().clearCookies();
  await page.reload();
  await page.getByLabel("Token").waitFor();
});
