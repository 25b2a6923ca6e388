import { afterAll, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { startGateway, tempFolder } from "../support/gateway.ts";
import { fixture, matrixAt, mvr } from "../support/show-files.ts";
import { until } from "../support/until.ts";
import { apiAt, urlOf, WEB } from "../support/web.ts";

setDefaultTimeout(90_000);

// A cross, seen from above, with 1 in the middle, 2 and 3 to the left and right, and 4 and 5 upstage and downstage.
const PLACES = [
  [0, 0, 5000],
  [-1000, 0, 5000],
  [1000, 0, 5000],
  [0, 1000, 4000],
  [0, -1000, 6000],
];
const stack = new AsyncDisposableStack();
let url = "";
let browser: Awaited<ReturnType<typeof launchBrowser>>;

beforeAll(async () => {
  const folder = stack.use(tempFolder());
  const hung = PLACES.map((place, at) =>
    fixture("Spot", 1 + 10 * at, { uuid: `${at + 1}`, id: `${at + 1}`, matrix: matrixAt(...place) }),
  );
  const gateway = stack.use(await startGateway({ ...WEB, import: [{ file: folder.write("show.mvr", mvr(hung)) }] }));
  browser = stack.use(await launchBrowser());
  url = urlOf(gateway);
  await apiAt(url).post("faders", { universe: 1, levels: { 4: 255, 5: 255, 34: 255, 36: 255 } });
});
afterAll(() => stack.disposeAsync());

/** The middle of all that is in one colour, on the screen, once it has stopped moving. */
async function spotOf(page, colour) {
  const find = () =>
    page.locator(".stage canvas").evaluate(async (canvas, wanted) => {
      await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const { left, top } = canvas.getBoundingClientRect();
      let [x, y, count] = [0, 0, 0];
      for (let at = 0; at < data.length / 4; at++)
        if (wanted.every((part, nth) => data[4 * at + nth] === part))
          [x, y, count] = [x + (at % canvas.width), y + Math.floor(at / canvas.width), count + 1];
      return count > 0 && { x: Math.round(left + x / count), y: Math.round(top + y / count) };
    }, colour);
  return until(async () => {
    const [first, second] = [await find(), await find()];
    return Bun.deepEquals(first, second) && first;
  });
}

/** Fixture 1 is red and fixture 4 is green, so `metre` is how far the second is above the first. */
async function viewOf(page) {
  const [red, green] = [await spotOf(page, [255, 0, 0]), await spotOf(page, [0, 255, 0])];
  return { ...red, metre: red.y - green.y };
}

test("the plan's buttons cover none of the stage", async () => {
  await using tab = await openPage(browser, url);
  const stage = await tab.page.getByRole("application").boundingBox();
  const button = await tab.page.getByRole("button", { name: "Select", exact: true }).boundingBox();
  expect(button.y).toBeGreaterThanOrEqual(stage.y + stage.height);
});

test("the page opens on the plan, where the mouse selects, opens, pans and zooms", async () => {
  await using tab = await openPage(browser, url);
  const { page } = tab;
  const { mouse } = page;
  const { x, y, metre } = await viewOf(page);
  expect(metre).toBeGreaterThan(50);
  async function drag(from, to, button) {
    await mouse.move(...from);
    await mouse.down({ button });
    await mouse.move(...to, { steps: 2 });
    await mouse.up({ button });
  }
  await drag([x, y], [x + 60, y], "right");
  expect((await viewOf(page)).x).toBe(x + 60);
  await mouse.wheel(0, -200);
  await until(async () => (await viewOf(page)).metre > 1.3 * metre);
  await page.getByRole("button", { name: "From the front" }).click();
  expect((await viewOf(page)).metre).toBeLessThan(-50);
  await page.getByRole("button", { name: "From above" }).click();

  await drag([x - 1.5 * metre, y - 30], [x + 30, y + 30], "left");
  await page.getByText("2 selected").waitFor();
  const now = await viewOf(page);
  await mouse.click(now.x + now.metre, now.y);
  await page.locator(".detail").getByText("slots 21–27").first().waitFor();
  await page.getByRole("link", { name: "Rig", exact: true }).click();
  await page.locator(".long-list input:checked").nth(1).waitFor();
  expect(await page.locator(".long-list input:checked").count()).toBe(2);
  expect(tab.complaints).toEqual([]);
});

test("the keyboard goes from fixture to fixture, selects, and enters and leaves a panel", async () => {
  await using tab = await openPage(browser, `${url}#plan`);
  const { page } = tab;
  const { x } = await viewOf(page);
  await page.getByRole("application").focus();
  for (const [key, id] of [
    ["Right", 1],
    ["Right", 3],
    ["Up", 4],
    ["Down", 1],
    ["Down", 5],
  ]) {
    await page.keyboard.press(`Arrow${key}`);
    await page.locator(".pointed").getByText(`ID ${id} ·`).waitFor();
  }
  await page.keyboard.press("Shift+ArrowLeft");
  expect((await viewOf(page)).x).toBeGreaterThan(x);
  await page.keyboard.press("Space");
  await page.getByText("1 selected").waitFor();
  await page.keyboard.press("Enter");
  await page.locator(".detail :focus").waitFor();
  await page.locator(".detail").getByText("slots 41–47").first().waitFor();
  await page.keyboard.press("Escape");
  await page.locator(".stage:focus").waitFor();
  // Every fixture is in universe 1, but one alone has that ID.
  await page.keyboard.type("/1");
  await page.locator(".total").getByText("1 fixture", { exact: true }).waitFor({ timeout: 10_000 });
  for (const key of ["Backspace", "3", "Enter"]) await page.keyboard.press(key);
  await page.locator(".detail :focus").getByText("ID 3 ·").waitFor();
  expect(tab.complaints).toEqual([]);
});

test("on a phone one finger pans, two zoom, and a tap opens a fixture", async () => {
  await using tab = await openPage(browser, `${url}#plan`, PHONE);
  const { page } = tab;
  const devTools = await page.context().newCDPSession(page);
  async function touch(from, to) {
    const send = (type, points) =>
      devTools.send("Input.dispatchTouchEvent", { type, touchPoints: points.map(([x, y], id) => ({ x, y, id })) });
    await send("touchStart", from);
    await send("touchMove", to);
    await send("touchEnd", []);
  }
  const { x, y, metre } = await viewOf(page);
  await touch([[x, y]], [[x + 40, y]]);
  expect(await viewOf(page)).toEqual({ x: x + 40, y, metre });
  await touch(
    [
      [x - 60, y],
      [x + 60, y],
    ],
    [
      [x - 90, y],
      [x + 90, y],
    ],
  );
  const zoomed = await viewOf(page);
  expect(zoomed.metre / metre).toBeCloseTo(1.5, 1);
  await page.touchscreen.tap(zoomed.x, zoomed.y);
  await page.locator(".detail").getByText("slots 1–7").first().waitFor();
  await page.getByRole("link", { name: "Back to the whole plan" }).tap();
  expect(await viewOf(page)).toEqual(zoomed);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  expect(tab.complaints).toEqual([]);
});
