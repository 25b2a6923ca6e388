// QEMU's FTDI device under ftdi_sio. ftdi-peer.ts is its far end, and judges what can be seen from outside the guest.
import { dlopen } from "bun:ffi";
import { existsSync } from "node:fs";
import { check, test } from "../checks.ts";
import { openSerial } from "../serial.ts";
import { loadModules, until } from "../shell.ts";

const [TCGETS2, TCSETS2, TIOCSBRK, TIOCCBRK] = [0x802c542a, 0x402c542b, 0x5427, 0x5428];
const [CBAUD, BOTHER, CSTOPB] = [0x100f, 0x1000, 0x40];
/** Words of `struct termios2`. */
const [CFLAG, ISPEED, OSPEED] = [2, 9, 10];

test("usb", "FTDI", "", async () => {
  await loadModules("xhci_pci", "ftdi_sio");
  check("ftdi_sio gives /dev/ttyUSB0", await until(() => existsSync("/dev/ttyUSB0")));
  using port = await openSerial("/dev/ttyUSB0");
  const { ioctl, tcdrain } = dlopen("libc.so.6", {
    ioctl: { args: ["i32", "u32", "ptr"], returns: "i32" },
    tcdrain: { args: ["i32"], returns: "i32" },
  }).symbols;
  const termios = new Uint32Array(new ArrayBuffer(44));
  ioctl(port.fd, TCGETS2, termios);
  termios[CFLAG] = (termios[CFLAG] & ~CBAUD) | BOTHER | CSTOPB;
  termios[ISPEED] = 250_000;
  termios[OSPEED] = 250_000;
  const results = [ioctl(port.fd, TCSETS2, termios), ioctl(port.fd, TCGETS2, termios)];
  check("takes 250,000 baud, 8N2", results.join() === "0,0" && termios[OSPEED] === 250_000);
  const frame = Uint8Array.from({ length: 513 }, (_, at) => at);
  let echoed = 0;
  for (let round = 0; round < 3; round++) {
    results.push(ioctl(port.fd, TIOCSBRK, null), ioctl(port.fd, TIOCCBRK, null));
    port.write(frame);
    tcdrain(port.fd);
    if ((await port.read((bytes) => bytes.length >= frame.length)).equals(frame)) echoed++;
  }
  check("three breaks and frames go out, and the echo comes back", echoed === 3 && !results.some(Boolean), `${echoed}`);
});
