import { RealRdmLine } from "../../actors/outputs/serial/real-rdm-line.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { isWanted } from "../../actors/universes/rdm/port.ts";
import { ManualClock } from "../../base/clock.ts";
import { UsbProDriver } from "../../drivers/usbpro/driver.ts";
import { makeRequest } from "../../protocol/rdm/message.ts";
import { TEST_REQUEST } from "../../testing/rig.ts";
import { SimulatedUsbPro } from "./simulated-usb-pro.ts";

export const getInfo = (destination, fields = {}) =>
  makeRequest({ source: 0x4c50_0000_0001, destination, commandClass: 0x20, pid: 0x60, ...fields });

/** The driver, a real line's segment and the simulated interface, wired together on a simulated clock. */
export function simulatedLine({ faults = {}, intervalMs = 0, probe = true, leftOver = [], ...hardware } = {}) {
  const clock = new ManualClock();
  const logged = [];
  const note = (message) => logged.push(message);
  const services = createServices({ clock, log: { info: note, warn: note, error: note } });
  const usbPro = new SimulatedUsbPro({ clock, write: hear, ...hardware });
  usbPro.faults = { ...faults };
  usbPro.receive(leftOver);
  const line = {
    clock,
    usbPro,
    services,
    logged,
    /** How many bytes the terminal takes in one write. */
    room: Number.POSITIVE_INFINITY,
    /** How many bytes a millisecond reach the interface, and those that wait for that. The kernel tells of them if `isQueueKnown`. */
    speed: Number.POSITIVE_INFINITY,
    queue: [],
    isQueueKnown: false,
    /** Each change of the driver's mind on whether the time-out is slow. */
    verdicts: [],
    /** What the interface says takes this long to arrive. */
    lateMs: 0,
    /** Lets time pass, and promises settle on the way, until `done` or for so many milliseconds. */
    async run(doneOrMs, limitMs = 600_000) {
      const end = clock.now() + (typeof doneOrMs === "number" ? doneOrMs : limitMs);
      for (;;) {
        for (let turn = 0; turn < 12; turn++) await undefined;
        if (typeof doneOrMs !== "number" && doneOrMs()) return;
        if (clock.now() >= end) break;
        clock.advance(Math.min(clock.untilNext ?? limitMs, end - clock.now() + 1e-6));
      }
      if (typeof doneOrMs !== "number") throw new Error(`Gave up waiting for ${doneOrMs}`);
    },
    async settle(promise) {
      await line.run(() => Bun.peek.status(promise) !== "pending");
      return promise;
    },
    ask: (request, options = {}) =>
      new Promise((resolve) => line.rdm.request(request, resolve, { ...TEST_REQUEST, ...options })),
    /** Whole frames a second since then, and the fewest in any one second. */
    refreshSince(start) {
      const times = usbPro.frames.map(({ at }) => at).filter((at) => at > start);
      const starts = times.filter((at) => at + 1000 <= clock.now());
      const least = Math.min(...starts.map((from) => times.filter((at) => at > from && at <= from + 1000).length));
      return { mean: (1000 * times.length) / (clock.now() - start), least };
    },
  };
  function hear(bytes) {
    if (line.lateMs > 0) clock.setTimeout(() => driver.receive(bytes), line.lateMs);
    else driver.receive(bytes);
  }
  function carry() {
    usbPro.receive(line.queue.splice(0, line.speed));
    if (line.queue.length > 0) clock.setTimeout(carry, 1);
  }
  const driver = new UsbProDriver({
    clock,
    probe,
    write(bytes) {
      const taken = bytes.subarray(0, line.room);
      if (!Number.isFinite(line.speed)) usbPro.receive(taken);
      else if (line.queue.push(...taken) === taken.length) clock.setTimeout(carry, 1);
      return taken.length;
    },
    queuedBytes: () => (line.isQueueKnown ? line.queue.length : 0),
    onSlowTimeout: (applies) => line.verdicts.push(applies),
    onReady(identity) {
      line.identity = identity;
      line.rdm.setUp(true, { search: false });
    },
    onFailure(problem) {
      line.failure = problem;
      line.rdm.setUp(false);
    },
  });
  line.driver = driver;
  const exchange = (frame, reply, options) =>
    driver.exchange(frame, reply, { isWanted: () => isWanted(options, clock), isBackground: options.background });
  line.rdm = new RealRdmLine({ name: "line", exchange, intervalMs: () => intervalMs, services });
  driver.start();
  clock.advance(5);
  return line;
}
