// Takes the manual's pictures of the plan and the Rig view: bun test/support/manual-pictures.ts
import { join } from "node:path";
import { launchBrowser, openPage } from "./browser.ts";
import { loopbackAddress, startGateway, tempFolder } from "./gateway.ts";
import { artDmx, openPeer, quietPort } from "./network.ts";
import { stageLook, stageShow } from "./stage-show.ts";
import { urlOf, WEB } from "./web.ts";

using folder = tempFolder();
const network = { interface: loopbackAddress(), port: quietPort() };
const file = folder.write("stage.mvr", stageShow());
await using gateway = await startGateway({ ...WEB, network, import: [{ file }] }, { folder });
using desk = await openPeer();
await using browser = await launchBrowser();
await using tab = await openPage(browser, `${urlOf(gateway)}#plan`);
await tab.page.getByRole("application").waitFor();
for (let frame = 0; frame < 20; frame++) {
  for (const [at, levels] of stageLook().entries())
    desk.socket.send(artDmx(at + 1, levels), network.port, network.interface);
  await Bun.sleep(100);
}
await tab.page.screenshot({ path: join(import.meta.dir, "../../docs/images/plan.png") });
await tab.page.getByRole("link", { name: "Rig", exact: true }).click();
await tab.page.locator("a.row").nth(5).click();
await Bun.sleep(1000);
await tab.page.screenshot({ path: join(import.meta.dir, "../../docs/images/visualiser.png") });
