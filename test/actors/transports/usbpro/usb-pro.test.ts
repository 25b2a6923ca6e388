import { afterEach, beforeEach, expect, test } from "bun:test";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startUsbPro } from "../../../../actors/transports/usbpro/usb-pro.ts";
import { fromHex, joinBytes, toHex } from "../../../../base/bytes.ts";
import { ManualClock } from "../../../../base/clock.ts";
import { FrameDecoder } from "../../../../base/framing.ts";
import { openPty } from "../../../../io/pty.ts";
import { writeSome } from "../../../../io/tty.ts";
import { dubRequest, encodeDubReply } from "../../../../protocol/rdm/discovery.ts";
import { encodeFrame } from "../../../../protocol/rdm/frame.ts";
import { ALL_DEVICES } from "../../../../protocol/rdm/uid.ts";
import { encodeUsbPro, USB_PRO_MESSAGES } from "../../../../protocol/usbpro/message.ts";
import { contextAround, DESK, FakeLine, FIXTURE, getFrame } from "../../../support/fake-line.ts";
import { until } from "../../../support/until.ts";

let folder: string;
let link: string;
let cleanUp: AsyncDisposableStack;
beforeEach(() => {
  folder = fs.mkdtempSync(join(tmpdir(), "footlight-usbpro-"));
  link = join(folder, "ttyUSB-rig");
  cleanUp = new AsyncDisposableStack();
});
afterEach(async () => {
  await cleanUp.disposeAsync();
  fs.rmSync(folder, { recursive: true });
});

async function start(config = { pty: link }, services = {}) {
  const context = contextAround(new FakeLine(), services);
  const transport = await startUsbPro({ universe: 2, ...config }, context);
  cleanUp.defer(() => transport.stop());
  return { context, transport };
}

/** An application that leaves the terminal's settings as it finds them. */
function openApplication() {
  const fd = fs.openSync(link, fs.constants.O_RDWR | fs.constants.O_NOCTTY | fs.constants.O_NONBLOCK);
  const messages = [];
  const decoder = new FrameDecoder(USB_PRO_MESSAGES, ({ label, data }) => messages.push(`${label}:${toHex(data)}`));
  function readAll() {
    const buffer = new Uint8Array(4096);
    try {
      for (;;) decoder.push(buffer.subarray(0, fs.readSync(fd, buffer)));
    } catch (error) {
      expect(error.code).toBe("EAGAIN");
    }
    return messages;
  }
  return {
    readAll,
    async write(bytes) {
      let at = 0;
      await until(() => {
        at += writeSome(fd, bytes.subarray(at));
        return at === bytes.length;
      });
    },
    async ask(label, data, replies = 1) {
      fs.writeSync(fd, encodeUsbPro(label, data));
      await until(() => readAll().length >= replies);
      return messages.splice(0);
    },
    [Symbol.dispose]: () => fs.closeSync(fd),
  };
}

test("it answers as an interface with RDM firmware", async () => {
  await start();
  using application = openApplication();
  expect(await application.ask(3, fromHex("0000"))).toEqual(["3:0402090128"]);
  await application.write(joinBytes([encodeUsbPro(14), encodeUsbPro(4, fromHex("0100 0a0203 11"))]));
  expect(await application.ask(3, fromHex("0100"))).toEqual(["3:04020a020311"]);
  expect(await application.ask(78)).toEqual([`78:0100${toHex(Buffer.from("DMX USB Pro"))}`]);
  expect((await application.ask(7, getFrame()))[0]).toStartWith("5:00cc01");
  for (const frame of [getFrame(ALL_DEVICES), getFrame(FIXTURE + 1), fromHex("cc01"), fromHex("")]) {
    expect(await application.ask(7, frame)).toEqual(["12:"]);
  }
  const dub = (upper) => encodeFrame(dubRequest(DESK, 0, upper));
  expect(await application.ask(11, dub(FIXTURE), 2)).toEqual([`5:00${toHex(encodeDubReply(FIXTURE))}`, "12:"]);
  expect(await application.ask(11, dub(FIXTURE - 1))).toEqual(["12:"]);
});

test("every byte value passes, only start code 0 carries levels, and closing releases them", async () => {
  const { context } = await start();
  const slots = [...Array(256).keys()];
  {
    using application = openApplication();
    await application.write(encodeUsbPro(6, Uint8Array.from([0, ...slots])));
    await application.write(encodeUsbPro(6, fromHex("dd6464")));
    await application.ask(10);
    expect([...context.sources.values()]).toEqual([{ universe: 2, slots }]);
  }
  await until(() => context.sources.size === 0);
});

test("an application that stops reading costs replies, and the next one finds nothing stale", async () => {
  const { context } = await start();
  const dropped = context.metrics.counter("footlight_usbpro_dropped_total", "");
  {
    using application = openApplication();
    await application.write(joinBytes([...Array(400).fill(encodeUsbPro(3, fromHex("fc01"))), fromHex("7e060102")]));
    await until(() => dropped.value > 0);
    await application.write(encodeUsbPro(6, fromHex("0001")));
    await until(() => context.sources.size === 1);
    await application.write(fromHex("7e060102"));
  }
  await until(() => context.sources.size === 0);
  using next = openApplication();
  expect(next.readAll()).toEqual([]);
  expect(await next.ask(7, getFrame(ALL_DEVICES))).toEqual(["12:"]);
});

test("a second opener that comes and goes does not disturb the first, and reopening at once works", async () => {
  const { context } = await start();
  for (let round = 0; round < 20; round++) {
    using application = openApplication();
    await application.write(encodeUsbPro(6, Uint8Array.of(0, round)));
    openApplication()[Symbol.dispose]();
    expect(await application.ask(10)).toHaveLength(1);
    expect([...context.sources.values()]).toMatchObject([{ slots: [round] }]);
  }
});

test.each([
  ["owner", 0o600],
  ["everyone", 0o666],
])("access for %s", async (access, mode) => {
  await start({ pty: link, access });
  expect(fs.statSync(link).mode & 0o777).toBe(mode);
});

test("a dead link is replaced and ours is removed; a live one or a file is left alone", async () => {
  fs.symlinkSync("/dev/pts/999999", link);
  const { transport } = await start();
  await expect(start()).rejects.toThrow(/usbpro.pty: .*in use/);
  await transport.stop();
  expect(fs.readdirSync(folder)).toEqual([]);
  fs.writeFileSync(link, "cues");
  await expect(start()).rejects.toThrow("not a link to a pseudo-terminal");
  await expect(start({ device: link })).rejects.toThrow(/usbpro.device: .*not a serial device/);
  expect(fs.readFileSync(link, "utf8")).toBe("cues");
  await expect(start({})).rejects.toThrow("either pty or device");
  await expect(start({ pty: link, device: link })).rejects.toThrow("not both");
});

test("a device that vanishes is reported, and served again when it is back", async () => {
  const heard = [];
  const listener = { attached() {}, detached() {}, lost() {}, data: (chunk) => heard.push(toHex(chunk)) };
  const clock = new ManualClock();
  let cable = await openPty(link, "owner", listener);
  cleanUp.defer(() => cable.close());
  const { context } = await start({ device: link }, { clock });
  await cable.close();
  await until(() => context.health.problems.has("usbpro"));
  cable = await openPty(link, "owner", listener);
  await until(() => clock.advance(1000) ?? !context.health.problems.has("usbpro"));
  await until(() => cable.write(encodeUsbPro(7)) && heard.length > 0);
  expect(heard[0]).toStartWith("7e0c0000e7");
});
