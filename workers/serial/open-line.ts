import type { Clock } from "../../base/clock.ts";
import { USB_PRO_BAUD } from "../../base/dmx.ts";
import { messageOf } from "../../base/error.ts";
import { prepareSteps, type UsbProDriver } from "../../drivers/usbpro/driver.ts";
import type { InputListener } from "../../drivers/usbpro/level-reader.ts";
import { openUsbPro } from "../../drivers/usbpro/open.ts";
import { blockingReader } from "../../io/blocking-reader.ts";
import { closeSerialDevice, isConsole, openSerialDevice, usbFactsOf } from "../../io/serial-device.ts";
import { clearRts, discardOutput, setBreak, sleepMicroseconds } from "../../io/termios2.ts";
import { writeSome } from "../../io/tty.ts";
import { describeIdentity, hasRdm, portCount, type UsbProIdentity } from "../../protocol/usbpro/identity.ts";
import type { LineSettings, OpenedLine } from "./messages.ts";
import { readThrottle } from "./read-throttle.ts";
import { TimedDriver, type Uart } from "./timed-driver.ts";

const DMX_FORMAT = { baud: 250_000, stopBits: 2 } as const;
/** Product names of interfaces that take USB Pro messages, and would make nothing of raw DMX. */
const USB_PRO_PRODUCTS = /DMX ?USB PRO|ultraDMX|DMXking|Eurolite DMX512 Pro/i;
/** While an answer is awaited, new levels and calls are looked for this often. */
const READ_WAIT_MS = 2;
/** Below this many frames a second, fades show steps. */
const SLOW_OUTPUT_RATE = 20;

export interface SerialLine {
  driver: UsbProDriver | TimedDriver;
  opened: OpenedLine;
  exchange?: UsbProDriver["exchange"];
  configure(settings: LineSettings): Promise<OpenedLine>;
  /** Blocks on the interface, for so long at most, while it owes an answer. False if it owes none, or has failed. */
  awaitAnswer?(ms: number): boolean;
  /** Whether it is an input to which frames are coming. */
  isReceiving?(): boolean;
  /** Blocks on an input, for so long at most. False if it has failed. */
  awaitFrame?(ms: number): boolean;
  close(): Promise<void>;
}

export interface LineListener {
  onFrame(port?: number): void;
  input?: InputListener;
  onLost(problem: string): void;
  onSlowTimeout(applies: boolean): void;
  onDescriptor(fd: number): void;
}

function openTimedLine({ via, device, rate }: LineSettings, clock: Clock, listener: LineListener): SerialLine {
  const { onFrame, onLost, onDescriptor } = listener;
  const { driver: chip, product } = usbFactsOf(device);
  if (product && USB_PRO_PRODUCTS.test(product))
    throw new Error(`${device} is a "${product}", which makes its own DMX; use via = "usbpro"`);
  const warnings: string[] = [];
  const fd = openSerialDevice(device, DMX_FORMAT, (warning) => warnings.push(warning));
  try {
    setBreak(fd, false);
  } catch (error) {
    closeSerialDevice(fd);
    throw new Error(
      `${device} cannot send the break that DMX needs (${messageOf(error)}); use an FTDI cable or a USB Pro`,
    );
  }
  onDescriptor(fd);
  // On an Open DMX, RTS turns the line driver on.
  if (via === "open-dmx") clearRts(fd);
  const uart: Uart = {
    setBreak: (on) => setBreak(fd, on),
    sleep: sleepMicroseconds,
    write: (bytes) => writeSome(fd, bytes),
    discardOutput: () => discardOutput(fd),
  };
  const onFailure = (problem: string) => onLost(`lost ${device}: ${problem}`);
  const options = { uart, clock, rate, onFrame, onFailure };
  const driver = new TimedDriver(options);
  if (product !== undefined && chip !== "ftdi_sio")
    warnings.push(
      `${device} is not an FTDI chip (its driver is ${chip}); if fixtures flicker, use an FTDI cable or a USB Pro`,
    );
  if (isConsole(device))
    warnings.push(`${device} is the kernel's console, whose messages become levels; take it out of console= at boot`);
  const opened = { detail: product, hasRdm: false, warnings };
  return {
    driver,
    opened,
    async configure(next) {
      options.rate = next.rate;
      return opened;
    },
    async close() {
      driver.close();
      onDescriptor(-1);
      closeSerialDevice(fd);
    },
  };
}

function describeUsbPro({ device, probe, baud, isInput }: LineSettings, identity: UsbProIdentity): OpenedLine {
  if (!probe) {
    const detail = `not probed, at ${baud ?? USB_PRO_BAUD} baud`;
    // Such an interface has USB built in, and no speed to get wrong.
    if (baud !== undefined || usbFactsOf(device).driver === "cdc_acm") return { detail, hasRdm: false, warnings: [] };
    const advice = `with probe = false, nothing shows whether ${device} understands ${USB_PRO_BAUD} baud. If there is no DMX, set baud: the Eurolite USB-DMX512-PRO MK2 needs baud = 250000`;
    return { detail: `${detail} (some need baud = 250000)`, hasRdm: false, warnings: [advice] };
  }
  const { outputRate = 0 } = identity;
  const isSlow = !isInput && outputRate > 0 && outputRate < SLOW_OUTPUT_RATE;
  const advice = `${device} is set to send ${outputRate} frames a second; raise that with its maker's program`;
  return {
    detail: describeIdentity(identity),
    hasRdm: hasRdm(identity),
    ports: portCount(identity),
    hasLockedPort: (identity.hardware ?? 1) > 1,
    warnings: isSlow ? [advice] : [],
  };
}

async function openUsbProLine(settings: LineSettings, clock: Clock, listener: LineListener): Promise<SerialLine> {
  let { baud } = settings;
  prepareSteps();
  const restAfter = settings.isInput ? readThrottle(clock) : () => 0;
  function onRead(bytes: number, { isReceiving }: UsbProDriver): unknown {
    const restMs = restAfter(bytes);
    // While frames come, the blocking loop reads and rests. Bytes that waited here would fall behind those it reads.
    return restMs > 0 && !isReceiving && Bun.sleep(restMs);
  }
  const usbPro = await openUsbPro(settings.device, { ...listener, clock, probe: settings.probe, baud, onRead });
  const { driver, identity, fd, close } = usbPro;
  function setPaces({ rate, portRates, baud }: LineSettings): void {
    for (const [port, maxRate] of Object.entries({ ...portRates, 1: rate }))
      driver.setPace({ maxRate, baud }, Number(port));
  }
  setPaces(settings);
  const readWithin = blockingReader(fd);
  function read(waitMs: number): boolean {
    const chunk = readWithin(waitMs);
    if (!chunk?.length) return chunk !== undefined;
    driver.receive(chunk);
    const restMs = restAfter(chunk.length);
    if (restMs > 0) sleepMicroseconds(1000 * restMs);
    return true;
  }
  return {
    driver,
    opened: describeUsbPro(settings, identity),
    async configure(next) {
      setPaces(next);
      if (next.baud !== baud) usbPro.setBaud(next.baud);
      baud = next.baud;
      const found = next.probe ? await usbPro.identify() : {};
      // Only a probe tells which ports there are.
      setPaces(next);
      return describeUsbPro(next, found);
    },
    exchange(frame, done, options) {
      // What the interface said while this thread was blocked is no answer to this request.
      if (!driver.awaitsAnswer) read(0);
      driver.exchange(frame, done, options);
    },
    // Also while the request waits for its turn, or a late message would be taken for its answer.
    awaitAnswer: (ms) => driver.expectsInput && read(Math.min(Math.ceil(ms), READ_WAIT_MS)),
    isReceiving: () => driver.isReceiving,
    awaitFrame: (ms) => read(Math.ceil(ms)),
    close,
  };
}

/** Opens a device with the driver for its kind. An error's message names the cause and the remedy. */
export const openLine = async (settings: LineSettings, clock: Clock, listener: LineListener): Promise<SerialLine> =>
  (settings.via === "usbpro" ? openUsbProLine : openTimedLine)(settings, clock, listener);
