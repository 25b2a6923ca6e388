// An open-dmx output on QEMU's FTDI device, under ftdi_sio. ftdi-peer.ts judges what can be seen from outside the guest.
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { check, test } from "../checks.ts";
import { failing, health, healthy, holdLevels, startGateway } from "../gateway.ts";
import { loadModules, until } from "../shell.ts";

const OUTPUT = '[[output]]\nvia="open-dmx"\nuniverse=1\ndevice="/dev/ttyUSB0"\n';
const DRIVER = "/sys/bus/usb/drivers/ftdi_sio";

async function framesSent(): Promise<number> {
  const page = await (await fetch("http://127.0.0.1:8080/metrics")).text();
  return Number(/^footlight_line_frames_total\S* .*?(\d+)$/m.exec(page)?.[1]);
}

async function sendsFrames(count: number): Promise<boolean> {
  const before = await framesSent();
  return Boolean(await until(async () => (await framesSent()) >= before + count));
}

test("usb", "FTDI", "", async () => {
  const gateway = await startGateway(OUTPUT);
  check("starts with the cable missing, and says so", gateway.ready && (await failing()), await health());
  await loadModules("xhci_pci", "ftdi_sio");
  check("ftdi_sio gives /dev/ttyUSB0", await until(() => existsSync("/dev/ttyUSB0")));
  check("takes the cable once it is there", await healthy(), gateway.sinceReady());

  const rival = await startGateway(`listen="127.0.0.1:8081"\n[network]\nport=6455\n${OUTPUT}`);
  check("a second gateway is told that it is in use", await rival.logged(/is in use by/), rival.log());
  await rival.stop();

  using _desk = holdLevels(Array.from({ length: 510 }, (_, slot) => (slot + 1) & 0xff));
  check("sends frames", await sendsFrames(60));
  const port = readdirSync(DRIVER).find((name) => name.includes(":")) ?? "";
  writeFileSync(`${DRIVER}/unbind`, port);
  check("reports an unplugged cable", await failing(), await health());
  await until(() => !existsSync("/sys/class/tty/ttyUSB0"));
  await gateway.logged(/lost [\s\S]*is not there/);
  writeFileSync(`${DRIVER}/bind`, port);
  check("sends again once it is back", (await healthy()) && (await sendsFrames(30)), gateway.sinceReady());
});
