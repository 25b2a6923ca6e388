import { expect, test } from "bun:test";
import { footlight } from "../support/gateway.ts";

const PRO = "/dev/serial/by-id/usb-ENTTEC_DMX_USB_PRO_EN000001-if00-port0";
/** A /dev and a /sys of its own. The devices are FIFOs with no other end, on which a plain `open` would hang. */
const MACHINE = `
  mount -t tmpfs none /sys && mount -t tmpfs none /run && touch /run/null && mount --bind /dev/null /run/null
  mount -t tmpfs none /dev && ln -s /run/null /dev/null && mknod /dev/urandom c 1 9
  port() { mkfifo /dev/$1; mkdir -p /sys/class/tty/$1 /sys/$1/port /sys/$2; ln -s /sys/$1/port /sys/class/tty/$1/device
    ln -s /sys/$2 /sys/$1/port/driver; echo "$3" > /sys/$1/product; echo $4 > /sys/class/tty/$1/type; }
  port ttyUSB10 ftdi_sio "FT232R USB UART"; port ttyUSB2 ftdi_sio "DMX USB PRO"; port ttyACM0 cdc_acm "MAX"
  port ttyAMA0 pl011 "" 32; port ttyS3 serial8250 "" 0; mkfifo /dev/tty1
  mkdir -p /dev/serial/by-id /sys/class/tty/console /run/lock; ln -s ../../ttyUSB2 ${PRO}
  echo "tty0 ttyAMA0" > /sys/class/tty/console/active; echo $$ > /run/lock/LCK..ttyACM0
  exec "$@"`;

test("ports lists USB devices by their lasting names, and the UARTs that exist", async () => {
  const { stdout, stderr } = await footlight(["ports", "--json"], {
    prefix: ["unshare", "--mount", "sh", "-ec", MACHINE, "sh"],
  });
  expect(stderr).toBe("");
  expect(JSON.parse(stdout)).toMatchObject([
    { device: "/dev/ttyACM0", via: ["usbpro"], notes: [expect.stringContaining("in use by bun")] },
    { device: PRO, node: "/dev/ttyUSB2", product: "DMX USB PRO", driver: "ftdi_sio", via: ["usbpro"], notes: [] },
    { device: "/dev/ttyUSB10", via: ["usbpro", "open-dmx"] },
    { device: "/dev/ttyAMA0", via: ["uart"], notes: ["it is the system's console"] },
  ]);
}, 60_000);
