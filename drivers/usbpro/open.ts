import { systemClock } from "../../base/clock.ts";
import { USB_PRO_BAUD } from "../../base/dmx.ts";
import { FootlightError, messageOf } from "../../base/error.ts";
import { closeSerialDevice, openSerialDevice, setSerialFormat } from "../../io/serial-device.ts";
import { askLowLatency, queuedOutput } from "../../io/termios2.ts";
import { follow, writeSome } from "../../io/tty.ts";
import type { UsbProIdentity } from "../../protocol/usbpro/identity.ts";
import { SNIFFER, UsbProDriver, type UsbProDriverOptions } from "./driver.ts";

/** Enttec's own interfaces ignore the speed. Compatibles with a real UART inside mostly expect this one. */
const formatOf = (baud: number = USB_PRO_BAUD) => ({ baud, stopBits: 1 }) as const;
/** The devices that were sniffers when they were last open. */
const sniffers = new Set<string>();

export interface OpenUsbProOptions
  extends Partial<Pick<UsbProDriverOptions, "clock" | "probe" | "onFrame" | "onSlowTimeout" | "input">> {
  baud?: number;
  /** The interface was unplugged, or has stopped working. `close` must still be called. */
  onLost(problem: string): void;
  /** Told the device's descriptor once it is open, and -1 before it is closed. */
  onDescriptor?(fd: number): void;
  /** Told the size of each chunk, once the driver has had it. If it returns a promise, the next read waits for that. */
  onRead?(bytes: number, driver: UsbProDriver): unknown;
}

export interface OpenUsbPro {
  driver: UsbProDriver;
  identity: UsbProIdentity;
  fd: number;
  /** Changes the speed without closing the device. Throws if it cannot be had. */
  setBaud(baud: number | undefined): void;
  /** Asks an interface that was opened without a probe what it is, while its levels go on. */
  identify(): Promise<UsbProIdentity>;
  /** The interface goes on repeating the last levels. */
  close(): Promise<void>;
}

/** Opens a DMX USB Pro and asks what it is. Opening and closing may block, so a gateway does this on a worker. */
export async function openUsbPro(path: string, options: OpenUsbProOptions): Promise<OpenUsbPro> {
  const { clock = systemClock, probe = true, baud, onFrame, onSlowTimeout, onLost, onDescriptor, input } = options;
  await using untilClose = new AsyncDisposableStack();
  try {
    const fd = untilClose.adopt(openSerialDevice(path, formatOf(baud)), closeSerialDevice);
    onDescriptor?.(fd);
    untilClose.defer(() => onDescriptor?.(-1));
    askLowLatency(fd);
    let ready = Promise.withResolvers<UsbProIdentity>();
    let [isReady, isProbed] = [false, probe];
    const driver = new UsbProDriver({
      clock,
      write: (bytes) => writeSome(fd, bytes),
      probe,
      wasSniffer: sniffers.delete(path),
      queuedBytes: () => queuedOutput(fd),
      onFrame,
      onSlowTimeout,
      input,
      onReady(identity) {
        isReady = true;
        ready.resolve(identity);
      },
      onFailure(problem) {
        if (problem === SNIFFER) sniffers.add(path);
        ready.reject(new Error(`${path}: ${problem}`));
        if (isReady) onLost(`${problem === SNIFFER ? "" : "lost "}${path}: ${problem}`);
      },
    });
    const data = (chunk: Uint8Array) => {
      driver.receive(chunk);
      return options.onRead?.(chunk.length, driver);
    };
    untilClose.defer(follow(fd, { data, lost: (reason) => driver.fail(reason) }));
    untilClose.defer(() => driver.close());
    driver.start();
    const identity = await ready.promise;
    const kept = untilClose.move();
    kept.defer(() => ready.reject(new Error(`${path} was closed`)));
    return {
      driver,
      identity,
      fd,
      setBaud(next) {
        setSerialFormat(fd, path, formatOf(next));
        driver.resynchronise();
      },
      identify() {
        if (!isProbed) {
          isProbed = true;
          ready = Promise.withResolvers();
          driver.probe();
        }
        return ready.promise;
      },
      close: () => kept.disposeAsync(),
    };
  } catch (error) {
    throw new FootlightError("device-failed", messageOf(error), { cause: error });
  }
}
