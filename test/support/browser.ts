import { chmodSync } from "node:fs";
import { chromium } from "playwright-core";

export const DESKTOP = { viewport: { width: 1280, height: 800 } };
export const PHONE = { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true };

/** Debian's Chromium, which can resolve no name and so reaches loopback alone, or the addresses given. */
export const launchBrowser = (executablePath = Bun.which("chromium") ?? "/usr/bin/chromium", addresses = "127.*") =>
  chromium.launch({
    executablePath,
    args: ["--no-proxy-server", `--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE ${addresses}`],
  });

/** In a network namespace, from which it reaches `address`. */
export function launchBrowserIn(namespace, folder, address) {
  const script = folder.write("chromium", `#!/bin/sh\nexec nsenter --net=/run/netns/${namespace.name} chromium "$@"`);
  chmodSync(script, 0o755);
  return launchBrowser(script, address);
}

/** `complaints` gathers console errors, uncaught ones, and requests to any other host. */
export async function openPage(browser, url, screen = DESKTOP) {
  const context = await browser.newContext(screen);
  const page = await context.newPage();
  const complaints = [];
  const check = (request) => new URL(request.url()).host === new URL(url).host || complaints.push(request.url());
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.stack));
  page.on("request", check).on("websocket", check);
  await page.goto(url);
  return { page, complaints, [Symbol.asyncDispose]: () => context.close() };
}

/** Presses a view's link, which on a phone may be under More. */
export async function goToView(page, name) {
  const navigation = page.getByRole("navigation");
  const link = navigation.getByRole("link", { name, exact: true, includeHidden: true });
  await link.waitFor({ state: "attached" });
  if (!(await link.isVisible())) await navigation.getByRole("button", { name: "More views" }).click();
  await link.click();
}
