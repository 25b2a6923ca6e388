// Which kinds of DMX interface a serial port could be, for `footlight ports` and the page.
import type { SerialPort } from "../io/serial-ports.ts";

export interface DmxPort {
  /** The name that outlasts a replug, if it has one. */
  device: string;
  node: string;
  product?: string;
  driver?: string;
  via: string[];
  notes: string[];
}

const USB_PRO_NAMES = /DMX.USB.PRO|DMXking|ultraDMX/i;

/** FTDI's chip is in both kinds of USB interface, and only some say which they are. */
function kindsOf({ isUsb, driver, product, device }: SerialPort): string[] {
  if (!isUsb) return ["uart"];
  return driver === "cdc_acm" || USB_PRO_NAMES.test(`${product} ${device}`) ? ["usbpro"] : ["usbpro", "open-dmx"];
}

function notesOf({ isAllowed, holder, isConsole }: SerialPort): string[] {
  return [
    isAllowed ? [] : "no permission: add this user to the dialout group",
    holder ? `in use by ${holder}` : [],
    isConsole ? "it is the system's console" : [],
  ].flat();
}

export function describePort(port: SerialPort): DmxPort {
  const { device, node, product, driver } = port;
  return { device, node, product, driver, via: kindsOf(port), notes: notesOf(port) };
}
