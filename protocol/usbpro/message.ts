import { fromHex, NO_BYTES, readU8, writeU16LE } from "../../base/bytes.ts";
import { buildFrame, type Framing } from "../../base/framing.ts";
import { encodeText } from "../../base/text.ts";

/** The kinds of message. */
export const Label = {
  GET_PARAMETERS: 3,
  SET_PARAMETERS: 4,
  RECEIVED: 5,
  SEND_DMX: 6,
  SEND_RDM: 7,
  RECEIVE_MODE: 8,
  SERIAL_NUMBER: 10,
  SEND_DUB: 11,
  NO_REPLY: 12,
  HARDWARE_VERSION: 14,
  MANUFACTURER: 77,
  DEVICE: 78,
  /** DMXking's: how many output ports it has. */
  PORT_COUNT: 99,
  /** DMXking's: levels for the first port alone. Each further port has the next label. */
  SEND_DMX_PORT_1: 100,
  /** What an RDM sniffer has seen on the line. */
  SNIFFED: 0x81,
} as const;

/** Both directions use the same frame. */
export interface UsbProMessage {
  label: number;
  data: Uint8Array;
}

export const USB_PRO_MESSAGES: Framing<UsbProMessage> = {
  start: 0x7e,
  end: 0xe7,
  headerSize: 4,
  lengthAt: 2,
  maxPayload: 600,
  read: (bytes, at, data) => ({ label: readU8(bytes, at + 1), data }),
};

/** One message, with its markers and length. */
export function encodeUsbPro(label: number, data: Uint8Array = NO_BYTES): Uint8Array {
  const frame = buildFrame(USB_PRO_MESSAGES, data);
  frame[1] = label;
  return frame;
}

/**
 * Ends whatever half message an interface holds, and is skipped by one that holds none. Strict firmware drops that
 * message, since no end byte is in its place. Other firmware takes the filler for levels, so it is zeros.
 */
export const FILLER = new Uint8Array(USB_PRO_MESSAGES.headerSize + USB_PRO_MESSAGES.maxPayload + 1).fill(
  USB_PRO_MESSAGES.end,
  -1,
);

/** Bytes heard on the line, behind a status byte that reports no error. */
export function encodeReceived(heard: Uint8Array): Uint8Array {
  const data = new Uint8Array(1 + heard.length);
  data.set(heard, 1);
  return encodeUsbPro(Label.RECEIVED, data);
}

const MAX_NAME_BYTES = 32;

/** The answer to MANUFACTURER or DEVICE. */
export function encodeName(label: number, id: number, name: string): Uint8Array {
  const data = Uint8Array.of(0, 0, ...encodeText(name, MAX_NAME_BYTES));
  writeU16LE(data, 0, id);
  return encodeUsbPro(label, data);
}

/** Eight decimal digits, two a byte, least significant first. */
export function encodeSerialNumber(serial: number): Uint8Array {
  return encodeUsbPro(Label.SERIAL_NUMBER, fromHex(String(serial % 1e8).padStart(8, "0"))?.reverse());
}
