import { systemClock } from "../../base/clock.ts";
import { openPty } from "../../io/pty.ts";
import { SimulatedUsbPro } from "./simulated-usb-pro.ts";

/** The simulated interface in real time, on a pseudo-terminal at `link`. Disposing of it unplugs it. */
export async function plugUsbPro(link, hardware = {}) {
  let isPlugged = true;
  const usbPro = new SimulatedUsbPro({
    clock: systemClock,
    write: (bytes) => isPlugged && port.write(bytes),
    ...hardware,
  });
  const port = await openPty(link, "owner", {
    attached() {},
    detached() {},
    lost() {},
    data: (bytes) => usbPro.receive(bytes),
  });
  return Object.assign(usbPro, {
    /** The first slots of the last whole frame. */
    shown: () => `${usbPro.frames.at(-1)?.slots.subarray(0, 2)}`,
    async [Symbol.asyncDispose]() {
      if (!isPlugged) return;
      isPlugged = false;
      usbPro.stop();
      await port.close();
    },
  });
}
