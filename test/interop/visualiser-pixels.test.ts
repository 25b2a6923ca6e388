import { expect, test } from "bun:test";
import { launchBrowser, openPage } from "../support/browser.ts";
import { startGateway } from "../support/gateway.ts";
import { until } from "../support/until.ts";
import { urlOf, WEB } from "../support/web.ts";

test("a matrix is drawn in rows, with the pattern that its button starts, until the notice ends it", async () => {
  const matrix = { model: "pixels", label: "<i>Panel", chip: "apa102", pixels: 6, width: 3, serpentine: true };
  await using gateway = await startGateway({ ...WEB, responder: [{ ...matrix, spi: "simulated" }] });
  await using browser = await launchBrowser();
  await using tab = await openPage(browser, urlOf(gateway));
  const { page } = tab;
  const drawn = () =>
    page.locator(".detail canvas").evaluate((canvas) => {
      const colourAt = (x, y) =>
        canvas
          .getContext("2d")
          .getImageData(8 * x, 8 * y, 1, 1)
          .data.subarray(0, 3);
      return [0, 1].map((y) => [0, 1, 2].map((x) => ".RGB"[colourAt(x, y).indexOf(255) + 1]).join("")).join(" ");
    });

  await page.getByRole("button", { name: "Order" }).click();
  await until(async () => (await drawn()) === "RGG BBB");
  await page.getByText("Test pattern on: <i>Panel (order)").waitFor();
  await page.getByRole("button", { name: "End all tests" }).click();
  await until(async () => (await drawn()) === "... ...");
  await page.getByText("Test pattern on").waitFor({ state: "detached" });
  expect(tab.complaints).toEqual([]);
}, 90_000);
