import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { launchBrowser, openPage, PHONE } from "../support/browser.ts";
import { loopbackAddress, startGateway } from "../support/gateway.ts";
import { artDmx, openPeer, quietPort } from "../support/network.ts";
import { fixture, mvr } from "../support/show-files.ts";

const [TOKEN, NEW_TOKEN] = ["k3Jx9Qm2vLp8Zr4Tn6W", "Yb7Hc1Fd5Gs0Ne3Ua9Xi"];

test("an empty gateway is set up from a phone, and a new token is kept after signing in with it", async () => {
  const [listen, port] = [`${loopbackAddress()}:8080`, quietPort()];
  await using gateway = await startGateway({ network: { port }, web: { listen, token: TOKEN, setup: true } });
  await using browser = await launchBrowser();
  await using tab = await openPage(browser, `http://${listen}/?token=${TOKEN}`, PHONE);
  const { page } = tab;
  const config = () => Bun.TOML.parse(readFileSync(`${gateway.folder.path}/footlight.toml`, "utf8"));
  const press = (name) => page.getByRole("button", { name }).click();
  const key = (name) => page.locator(`dialog [name=${name}]`);
  async function save() {
    await press(/^Save$/);
    await page.locator("dialog").waitFor({ state: "detached" });
  }

  await press(/^lo /);
  await page.getByRole("status").waitFor();
  expect(page.url()).toBe(`http://${listen}/#setup`);
  await page.getByText("No console is heard yet. If yours sends sACN, turn that on.").waitFor();
  using desk = await openPeer();
  desk.socket.send(artDmx(7, [1, 2, 3]), port, "127.0.0.1");
  await page.getByText("Universes heard now: 7").waitFor();

  await press("Add a strip or matrix");
  await key("chip").selectOption("ws2801");
  await key("spi").selectOption("simulated");
  await key("pixels").fill("0");
  await press(/^Save$/);
  await page.locator("[name=pixels][aria-invalid=true] + * [role=alert]").getByText("from 1 to 16384").waitFor();
  await key("pixels").fill("30");
  await save();
  expect(await page.getByRole("status").textContent()).toContain("1 responder added");
  await press(/^Strip/);
  await key("on_loss").selectOption("Black out");
  await save();
  expect(config().responder).toEqual([
    { model: "pixels", universe: 7, chip: "ws2801", pixels: 30, spi: "simulated", on_loss: "blackout" },
  ]);
  await press(/^Strip/);
  page.once("dialog", (question) => question.accept());
  await press("Remove");
  await page.getByText("1 responder removed").waitFor();

  await press("Add an MVR file");
  const buffer = Buffer.from(mvr([fixture("Spot 1", 1)]));
  await page.locator("dialog [type=file]").setInputFiles({ name: "Gala.mvr", mimeType: "application/zip", buffer });
  await page.locator("dialog option:checked", { hasText: "Gala.mvr" }).waitFor({ state: "attached" });
  await save();
  expect(config()).toMatchObject({ network: { interface: "lo" }, import: [{ file: "drawings/Gala.mvr" }] });

  await page.getByText("Everything else").click();
  await press(/^This page/);
  await key("token").fill(NEW_TOKEN);
  await press(/^Save$/);
  await page.locator(".sign-in [name=token]").fill(NEW_TOKEN);
  await press("Sign in");
  await press("Keep");
  await page.getByLabel("Unconfirmed change").waitFor({ state: "detached" });
  expect([page.url(), config().web.token]).toEqual([`http://${listen}/#setup`, NEW_TOKEN]);

  await page.getByText("Everything else").click();
  await press(/^This page/);
  await key("listen").fill(listen.replace("8080", "8081"));
  await press(/^Save$/);
  await page.getByText("keep the change within a minute").waitFor();
  expect(await page.getByText("did not answer").count()).toBe(0);
  expect(tab.complaints.filter((text) => !/Failed to load resource|WebSocket/.test(text))).toEqual([]);
}, 90_000);
