import { check, note, test } from "../checks.ts";
import { apa102Frame, look } from "../frames.ts";
import { failing, healthy, holdLevels, inputs, readPin, sendLevels, startGateway, strip } from "../gateway.ts";
import { sh, until } from "../shell.ts";
import { setParameter, shown, spidevDriver, takeEvents } from "../wire.ts";

const ETIMEDOUT = 110;

async function failedTransfers(): Promise<number> {
  const metrics = await (await fetch("http://127.0.0.1:8080/metrics")).text();
  return Number(/^footlight_spi_errors_total\S* (\d+)/m.exec(metrics)?.[1]);
}

test("spi", "unbind and bind", "pins=1", async () => {
  const rig = await startGateway(strip("apa102", 170) + inputs());
  sendLevels(look(170));
  await shown(apa102Frame());
  spidevDriver("unbind", 0, 1);
  const reported = await until(() => ["spidev0.0", "spidev0.1"].every((name) => rig.sinceReady().includes(name)));
  check("both are reported", reported, rig.sinceReady());
  check("the cause has a name, not a number", !/\(error \d+\)/.test(rig.sinceReady()));
  takeEvents();
  spidevDriver("bind", 0, 1);
  check("the still look is sent again", await shown(apa102Frame()));
  check("the inputs return", (await healthy()) && (await readPin(0)) === "1");
  {
    using _desk = holdLevels(look(170, 2));
    await shown(apa102Frame(2));
    for (let round = 0; round < 40; round++) {
      spidevDriver(round % 2 ? "bind" : "unbind", 0, 1);
      // Varied, so that the changes fall on every phase of the gateway's retries.
      await Bun.sleep((round * 37) % 400);
    }
  }
  sendLevels(look(170, 3));
  const well = (await shown(apa102Frame(3))) && (await healthy());
  const noLeak = await until(async () => (await rig.openDevices()) === 2);
  check("well after 20 rounds during a show, with no descriptor leaked", well && noLeak);
  note([...new Set(rig.sinceReady().split("\n"))].join("\n"));
  await sh("rmmod vspi");
  await failing();
  await sh("insmod /modules/vspi.ko pins=1");
  check("well after the controller is removed and added", (await shown(apa102Frame(3))) && (await healthy()));
});

test("spi", "transfers that fail", "", async () => {
  const rig = await startGateway(strip("apa102", 170));
  setParameter("fail", ETIMEDOUT);
  sendLevels(look(170));
  const repeated = await until(async () => (await failedTransfers()) >= 5);
  check("reported once", repeated && rig.sinceReady().split("ETIMEDOUT").length === 2, rig.sinceReady());
  setParameter("fail", 0);
  check("the look is sent when they work", (await shown(apa102Frame())) && (await healthy()));
});

test("spi", "not root", "", async () => {
  const refused = await startGateway(strip("apa102", 170), { user: "user" });
  check("refused without permission", refused.refusedWith("no permission"), refused.log());
  const permit = () => sh("chgrp spi /dev/spidev0.0; chmod 660 /dev/spidev0.0");
  await permit();
  const rig = await startGateway(strip("apa102", 170), { user: "user" });
  sendLevels(look(170));
  check("works in the group spi", await shown(apa102Frame()));
  spidevDriver("unbind", 0);
  spidevDriver("bind", 0);
  await rig.logged(/no permission/);
  await permit();
  check("recovers when a new node is given its group late", await shown(apa102Frame()), rig.sinceReady());
});

test("spi", "no device", "", async () => {
  spidevDriver("unbind", 0);
  const rig = await startGateway(strip("apa102", 170));
  check("refused", rig.refusedWith("does not exist"), rig.log());
});
