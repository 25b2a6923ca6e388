import { expect, test } from "bun:test";
import { ManualClock } from "../../../base/clock.ts";
import { UsbProDriver } from "../../../drivers/usbpro/driver.ts";
import { CLEAN_END_MS } from "../../../drivers/usbpro/level-reader.ts";
import { PROBE_WAIT_MS, PROBES } from "../../../machines/usb-pro-line.ts";
import { InputReporter } from "../../../workers/serial/input-reporter.ts";
import { SimulatedUsbPro } from "../../support/simulated-usb-pro.ts";

const message = (slots) => [0x7e, 5, (slots.length + 2) & 0xff, (slots.length + 2) >> 8, 0, 0, ...slots, 0xe7];
const full = (level) => Array(512).fill(level);

function listen(before = () => {}) {
  const clock = new ManualClock();
  const [shown, refused, failures] = [[], [], []];
  const usbPro = new SimulatedUsbPro({ clock, write: (bytes) => driver.receive(bytes) });
  const input = { onLevels: (slots) => shown.push([...slots]), onRefused: (why) => refused.push(why) };
  const write = (bytes) => usbPro.receive(bytes) ?? bytes.length;
  const onFailure = (problem) => failures.push(problem);
  const driver = new UsbProDriver({ clock, write, probe: true, input, onReady() {}, onFailure });
  before(usbPro);
  driver.start();
  clock.advance(5);
  function hear(slots, how) {
    usbPro.hear(slots, how);
    clock.advance(25);
  }
  return { clock, usbPro, shown, refused, failures, hear, read: (...bytes) => driver.receive(Uint8Array.from(bytes)) };
}

test("an interface that was left sending and in changes-only mode listens, and its stale frames are not shown", () => {
  const { shown, hear } = listen((usbPro) => {
    usbPro.hear([99]);
    usbPro.receive([0x7e, 8, 1, 0, 1, 0xe7, 0x7e, 6, 2, 0, 0, 5, 0xe7]);
  });
  hear([1, 2]);
  expect(shown).toEqual([[1, 2]]);
});

test("damaged frames and other start codes are refused", () => {
  const { shown, refused, hear } = listen();
  for (const status of [1, 2]) hear([9], { status });
  hear([...full(9), 9]);
  for (const startCode of [0xcc, 0x17, 0xdd]) hear([9], { startCode });
  hear([]);
  expect([shown, refused]).toEqual([[], [...Array(3).fill("damaged"), ...Array(3).fill("otherStartCode")]]);
});

test("a message that lost its end never becomes levels, even among levels that look like an end", () => {
  const { shown, read } = listen();
  for (let cut = 1; cut < 519; cut += 3) {
    read(...message(full(0xe7)).slice(0, cut));
    for (const _ of [1, 2])
      for (const part of [[0, 519 - cut], [519 - cut]]) read(...message(full(0xe7)).slice(...part));
  }
  expect(new Set(shown.flat())).toEqual(new Set([0xe7]));
});

test("levels that look like a message are shown as levels, and never as that message", () => {
  const { clock, shown, read } = listen();
  const slots = [1, 0x7e, 0x81, 0, 0, 0xe7, ...message([77]), 2];
  read(...message(slots).slice(3));
  read(...message(slots));
  clock.advance(CLEAN_END_MS);
  expect(shown).toEqual([slots]);
});

test("an interface with no DMX is left open, and one that hangs is given up", () => {
  const { clock, usbPro, failures } = listen();
  clock.advance(10_000);
  expect(failures).toEqual([]);
  usbPro.faults.wedged = true;
  clock.advance(4100);
  expect(failures).toEqual([expect.stringContaining("stopped answering")]);
});

function openMuteInput() {
  const clock = new ManualClock();
  const [shown, failures, written] = [[], [], []];
  const input = { onLevels: (slots) => shown.push([...slots]), onRefused() {} };
  const write = (bytes) => written.push(bytes.toHex()) && bytes.length;
  const onFailure = (problem) => failures.push(problem);
  const driver = new UsbProDriver({ clock, write, probe: true, input, onReady() {}, onFailure }).start();
  return { clock, shown, failures, written, hear: (slots) => driver.receive(Uint8Array.from(message(slots))) };
}

test("an interface that answers nothing is told to listen, is known by its frames, and outlasts a pulled cable", () => {
  const { clock, shown, failures, written, hear } = openMuteInput();
  expect(written.join("")).toEndWith("7e08010000e7");
  hear([1]);
  clock.advance(PROBE_WAIT_MS);
  hear([2]);
  clock.advance(20_000);
  hear([3]);
  expect([shown, failures]).toEqual([[[2], [3]], []]);
});

test("a device that neither answers nor passes on frames is given up, with advice that suits an input", () => {
  const { clock, failures } = openMuteInput();
  clock.advance(PROBES * PROBE_WAIT_MS);
  expect(failures).toEqual([expect.stringContaining("passes on no DMX")]);
});

test("of a flood, the dispatch thread gets the newest frame once it has read the last", () => {
  const [clock, posted] = [new ManualClock(), []];
  const reports = { hasMessages: false, post: (report) => posted.push(report[2]?.[0] ?? report[1]) };
  const reporter = new InputReporter(reports, clock);
  for (let level = 1; level <= 200; level++) reporter.onLevels(Uint8Array.of(level));
  for (const _ of [1, 2]) reporter.onRefused("damaged");
  reports.hasMessages = true;
  clock.advance(50);
  expect(posted).toEqual([1]);
  reports.hasMessages = false;
  clock.advance(1);
  expect(posted).toEqual([1, 200, { damaged: 2, otherStartCode: 0 }]);
});
