import { systemClock } from "../../base/clock.ts";
import type { UsbProDriver } from "../../controller/usbpro/driver.ts";
import { openUsbPro } from "../../controller/usbpro/open.ts";
import { blockingReader } from "../../io/blocking-reader.ts";
import { closeSerialDevice, openSerialDevice, usbFactsOf } from "../../io/serial-device.ts";
import { clearRts, discardOutput, setBreak, sleepMicroseconds } from "../../io/termios2.ts";
import { writeSome } from "../../io/tty.ts";
import { describeIdentity, hasRdm } from "../../protocol/usbpro/identity.ts";
import { DeadlineClock } from "../bus/deadline-clock.ts";
import { type BlockingLine, type BlockingRequests, serveWhileBusy } from "./blocking-loop.ts";
import type { LineSettings, OpenedLine } from "./messages.ts";
import { TimedDriver, type Uart } from "./timed-driver.ts";

const DMX_FORMAT = { baud: 250_000, stopBits: 2 } as const;
/** Product names of interfaces that take USB Pro messages, and would make nothing of raw DMX. */
const USB_PRO_PRODUCTS = /DMX ?USB PRO|ultraDMX/i;

export interface Line {
  driver: Pick<UsbProDriver, "actor" | "send" | "pause">;
  opened: OpenedLine;
  exchange?: UsbProDriver["exchange"];
  serveWhileBusy?(requests: BlockingRequests): void;
  close(): Promise<void>;
}

export interface LineListener {
  onFrame(): void;
  onLost(problem: string): void;
  onDescriptor(fd: number): void;
}

function openTimedLine({ via, device, rate }: LineSettings, { onFrame, onLost, onDescriptor }: LineListener): Line {
  const { driver: chip, product } = usbFactsOf(device);
  if (product && USB_PRO_PRODUCTS.test(product))
    throw new Error(`${device} is a "${product}", which makes its own DMX; use via = "usbpro"`);
  const fd = openSerialDevice(device, DMX_FORMAT);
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
  const driver = new TimedDriver({ uart, clock: systemClock, rate, onFrame, onFailure });
  const warning =
    product !== undefined && chip !== "ftdi_sio"
      ? `${device} is not an FTDI chip (its driver is ${chip}); if fixtures flicker, use an FTDI cable or a USB Pro`
      : undefined;
  return {
    driver,
    opened: { detail: product, hasRdm: false, warning },
    async close() {
      driver.close();
      onDescriptor(-1);
      closeSerialDevice(fd);
    },
  };
}

async function openUsbProLine({ device, probe }: LineSettings, listener: LineListener): Promise<Line> {
  const clock = new DeadlineClock();
  const { driver, identity, fd, close } = await openUsbPro(device, { ...listener, clock, probe });
  const readWithin = blockingReader(fd);
  const blocking: BlockingLine = {
    awaitsAnswer: () => driver.awaitsAnswer,
    read(waitMs) {
      const chunk = readWithin(waitMs);
      if (chunk?.length) driver.receive(chunk);
      return chunk !== undefined;
    },
  };
  return {
    driver,
    opened: { detail: probe ? describeIdentity(identity) : undefined, hasRdm: hasRdm(identity) },
    exchange(frame, done) {
      // What the interface said while this thread was blocked is no answer to this request.
      if (!driver.awaitsAnswer) blocking.read(0);
      driver.exchange(frame, done);
    },
    serveWhileBusy: (requests) => serveWhileBusy(requests, blocking, clock),
    close,
  };
}

/** Opens a device with the driver for its kind. An error's message names the cause and the remedy. */
export const openLine = async (settings: LineSettings, listener: LineListener): Promise<Line> =>
  (settings.via === "usbpro" ? openUsbProLine : openTimedLine)(settings, listener);
