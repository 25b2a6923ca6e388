import { systemClock } from "../../base/clock.ts";
import type { UsbProDriver } from "../../controller/usbpro/driver.ts";
import { openUsbPro } from "../../controller/usbpro/open.ts";
import { closeSerialDevice, openSerialDevice, usbFactsOf } from "../../io/serial-device.ts";
import { clearRts, discardOutput, setBreak, sleepMicroseconds } from "../../io/termios2.ts";
import { writeSome } from "../../io/tty.ts";
import { describeIdentity, hasRdm } from "../../protocol/usbpro/identity.ts";
import type { LineSettings, OpenedLine } from "./messages.ts";
import { TimedDriver, type Uart } from "./timed-driver.ts";

const DMX_FORMAT = { baud: 250_000, stopBits: 2 } as const;
/** Product names of interfaces that take USB Pro messages, and would make nothing of raw DMX. */
const USB_PRO_PRODUCTS = /DMX ?USB PRO|ultraDMX/i;

export interface Line {
  driver: Pick<UsbProDriver, "actor" | "send" | "pause"> & Partial<Pick<UsbProDriver, "exchange">>;
  opened: OpenedLine;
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

/** Opens a device with the driver for its kind. An error's message names the cause and the remedy. */
export async function openLine(settings: LineSettings, listener: LineListener): Promise<Line> {
  if (settings.via !== "usbpro") return openTimedLine(settings, listener);
  const { driver, identity, close } = await openUsbPro(settings.device, { ...listener, probe: settings.probe });
  const detail = settings.probe ? describeIdentity(identity) : undefined;
  return { driver, opened: { detail, hasRdm: hasRdm(identity) }, close };
}
