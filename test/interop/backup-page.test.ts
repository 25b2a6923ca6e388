import { expect, test } from "bun:test";
import { mkdirSync, readFileSync } from "node:fs";
import { strFromU8, unzipSync } from "fflate";
import { launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { until } from "../support/until.ts";

test("a phone downloads a backup, and restores it as a copy", async () => {
  const [listen, token] = [`${loopbackAddress()}:8080`, "k3Jx9Qm2vLp8Zr4Tn6W"];
  const config = { network: { port: 0 }, web: { listen, token, setup: true }, playback: {} };
  await using gateway = await startGateway({ ...config, responder: [{ model: "dimmer" }], gateway: { name: "Foyer" } });
  const { folder } = gateway;
  mkdirSync(`${folder.path}/shows`);
  folder.write("shows/house.show", "OLA Show\n1 1,2,3\n");
  await using browser = await launchBrowser();
  await using tab = await openPage(browser, `http://${listen}/?token=${token}#setup`, PHONE);
  const { page } = tab;
  const card = page.getByRole("region", { name: "Backup" });
  // On a slow network, the answer to a question about the download comes once the restore has begun.
  const questions = [];
  await page.route("**/backup-status", (route) => (questions.push(route) > 1 ? route.continue() : undefined));
  const [download] = await Promise.all([page.waitForEvent("download"), card.getByText("Download a backup").click()]);
  const file = await download.path();
  expect(download.suggestedFilename()).toMatch(/^footlight-[\d-]+\.zip$/);
  expect(strFromU8(unzipSync(readFileSync(file))["shows/house.show"])).toBe("OLA Show\n1 1,2,3\n");
  folder.write("footlight.toml", config);
  folder.write("shows/house.show", "OLA Show\n");

  const choose = (path) => card.locator("input[type=file]").setInputFiles(path);
  await choose(folder.write("cut.zip", readFileSync(file).subarray(0, 400)));
  await card.getByRole("alert").getByText("damaged or incomplete").waitFor();
  await choose(file);
  await card.getByText("1 look or show").waitFor();
  const restore = card.getByRole("button", { name: "Restore" });
  expect(await restore.isDisabled()).toBe(true);
  await card.getByText("A copy").click();
  const question = await until(() => questions[0]);
  await restore.click();
  await card.locator("input[type=file]:disabled").waitFor({ state: "attached" });
  await question.fulfill({ json: { isBusy: false, notes: [] } });
  await card.getByText("Restored.").waitFor();
  expect(readFileSync(`${folder.path}/shows/house.show`, "utf8")).toBe("OLA Show\n1 1,2,3\n");
  await page.getByRole("button", { name: /dimmer/i }).waitFor();
}, 90_000);
