// `[usbpro] device = "/dev/ttyGS0"`, with the kernel's dummy_hcd as the cable and the guest as the USB host too.
import { existsSync } from "node:fs";
import { check, test } from "../checks.ts";
import { apa102Frame, FORMATS, hex, look } from "../frames.ts";
import { get, healthy, STRIP, startGateway, strip } from "../gateway.ts";
import { openSerial } from "../serial.ts";
import { loadModules, sh, until } from "../shell.ts";
import { shown } from "../wire.ts";

const HOST_PORT = "/dev/ttyACM0";
const LABEL = { sendDmx: 6, sendRdm: 7, manufacturer: 77 };
const CONFIG = `[usbpro]\ndevice="/dev/ttyGS0"\n${strip("apa102", 170, 'on_loss="blackout"')}`;
/** The kernel waits 15 s for unread output, and the gateway gives up on a stop after 10 s. */
const PROMPT_STOP_MS = 5000;

const packet = (label: number, data: number[] = []) =>
  Uint8Array.of(0x7e, label, data.length & 255, data.length >> 8, ...data, 0xe7);
const levels = (seed: number) => packet(LABEL.sendDmx, [0, ...look(170, seed)]);
const requests = (count: number) => Buffer.concat(Array(count).fill(packet(LABEL.manufacturer)));

function ask(host, label: number, data?: number[]) {
  host.write(packet(label, data));
  return host.read((bytes) => bytes.length > 4 && bytes.length >= 5 + bytes.readUInt16LE(2));
}

async function namesItsMaker() {
  using host = await openSerial(HOST_PORT);
  return (await ask(host, LABEL.manufacturer)).includes("Footlight");
}

/** Switches the host's port: after the gadget's own soft_connect, dummy_hcd does not enumerate it again. */
async function setCable(plugged: boolean) {
  await sh(`echo ${plugged ? 0 : 1} > $(echo /sys/devices/platform/dummy_hcd.0/usb*/*-0:1.0/usb*-port1)/disable`);
  await until(() => existsSync(HOST_PORT) === plugged);
}

async function startUnplugged() {
  await loadModules("dummy_hcd", "cdc_acm", "usb_f_acm", "g_serial");
  await until(() => existsSync(HOST_PORT));
  await setCable(false);
  return startGateway(CONFIG);
}

async function checkStop(what: string, rig) {
  const ms = await rig.stop();
  const how = `exit ${rig.child.exitCode ?? rig.child.signalCode} after ${ms} ms: ${rig.sinceReady()}`;
  check(what, rig.child.exitCode === 0 && ms < PROMPT_STOP_MS, how);
}

test("gadget", "gadget", "", async () => {
  const rig = await startUnplugged();
  check("starts with no cable", rig.ready && (await healthy()), rig.sinceReady());
  await setCable(true);
  check("names its maker", await namesItsMaker());
  {
    using host = await openSerial(HOST_PORT);
    const rdm = [...Uint8Array.fromHex("cc01187ff0000000017ff000000099000100000020006000")];
    const sum = rdm.reduce((a, b) => a + b);
    const reply = await ask(host, LABEL.sendRdm, [...rdm, sum >> 8, sum & 255]);
    check("answers GET DEVICE_INFO", reply[1] === 5 && hex(reply.subarray(25, 29)) === "21006013", hex(reply));
    let right = 0;
    while (right < 30 && host.write(levels(right)) && (await shown(apa102Frame(right)))) right++;
    check("30 frames reach the strip", right === 30, `${right}`);
  }
  check("answers when the host opens the port again", await namesItsMaker());
  for (let round = 1; round <= 3; round++) {
    {
      using host = await openSerial(HOST_PORT);
      host.write(levels(round));
      await shown(apa102Frame(round));
    }
    await setCable(false);
    check(`unplugged ${round}: the strip follows on_loss`, await shown(FORMATS.apa102.frame(look(170).fill(0))));
    await setCable(true);
    check(`plugged in ${round}: it answers`, (await healthy()) && (await namesItsMaker()));
  }
});

test("gadget", "gadget with a host that does not read", "", async () => {
  const rig = await startUnplugged();
  await setCable(true);
  using host = await openSerial(HOST_PORT);
  // The answers are several times what the buffers on the way can hold. The frame shows that all have been made.
  for (let round = 0; round < 40; round++) {
    host.write(Buffer.concat([requests(100), levels(round)]));
    if (!(await shown(apa102Frame(round)))) return check("levels still reach the strip", false, rig.sinceReady());
  }
  check("Art-Net goes on working", (await get(`${STRIP} dmx_start_address`)).includes('"address"'));
  await checkStop("the gateway stops promptly", rig);
});

for (const count of [0, 40]) {
  test("gadget", `gadget whose host left with ${count} requests open`, "", async () => {
    const rig = await startUnplugged();
    await setCable(true);
    {
      using host = await openSerial(HOST_PORT);
      await ask(host, LABEL.manufacturer);
      host.write(Buffer.concat([requests(count), levels(1)]));
    }
    await shown(apa102Frame(1));
    await checkStop("the gateway stops promptly", rig);
  });
}
