import { joinBytes, readU16LE } from "../../base/bytes.ts";
import { decodeVerbatim, readable } from "../../base/text.ts";
import { encodeUsbPro, Label, type UsbProMessage } from "./message.ts";

/** What an interface says of itself. Only the serial number is sure to come. */
export interface UsbProIdentity {
  manufacturerId?: number;
  manufacturer?: string;
  modelId?: number;
  model?: string;
  /** The major number above the minor: 0x0204 is 2.4. */
  firmware?: number;
  serial?: string;
}

const DMXKING = 0x6a6b;
/** DMXking's models before the ultraDMX RDM Pro have no RDM, whatever their firmware's number. */
const DMXKING_FIRST_RDM_MODEL = 4;
const FIRST_RDM_FIRMWARE = 0x0204;
/** From this Mk2 firmware on, no time-out message follows the answer to a DUB. */
const FIRST_FIRMWARE_WITHOUT_DUB_TIMEOUT = 0x040f;
const MAX_NAME_BYTES = 32;

/** The one request that does not halt DMX. It asks for none of the user's stored bytes. */
const GET_PARAMETERS = encodeUsbPro(Label.GET_PARAMETERS, new Uint8Array(2));

/** Every interface answers the last of these, so by then it has said all that it will. */
export const PROBE = joinBytes([
  encodeUsbPro(Label.MANUFACTURER),
  encodeUsbPro(Label.DEVICE),
  GET_PARAMETERS,
  encodeUsbPro(Label.SERIAL_NUMBER),
]);

/** What one answer to the probe tells. */
export function readIdentity({ label, data }: UsbProMessage): UsbProIdentity {
  if (data.length < 2) return {};
  const name = () => readable(decodeVerbatim(data.subarray(2, 2 + MAX_NAME_BYTES))).replace(/\p{Cc}/gu, "");
  switch (label) {
    case Label.MANUFACTURER:
      return { manufacturerId: readU16LE(data, 0), manufacturer: name() };
    case Label.DEVICE:
      return { modelId: readU16LE(data, 0), model: name() };
    // Two bytes alone would be our own request, echoed.
    case Label.GET_PARAMETERS:
      return data.length > 2 ? { firmware: readU16LE(data, 0) } : {};
    case Label.SERIAL_NUMBER:
      return { serial: data.subarray(0, 4).toReversed().toHex() };
    default:
      return {};
  }
}

/** Whether the model and its firmware are known to carry RDM. */
export function hasRdm({ manufacturerId, modelId = 0, firmware = 0 }: UsbProIdentity): boolean {
  return manufacturerId === DMXKING ? modelId >= DMXKING_FIRST_RDM_MODEL : firmware >= FIRST_RDM_FIRMWARE;
}

/** A request that this interface is known to answer: if it can be, the one that does not halt DMX. */
export const harmlessQuestion = ({ firmware }: UsbProIdentity): Uint8Array =>
  firmware === undefined ? encodeUsbPro(Label.SERIAL_NUMBER) : GET_PARAMETERS;

/** Whether a time-out message is expected after the answer to a DUB. */
export const endsDubWithTimeout = ({ firmware = 0 }: UsbProIdentity): boolean =>
  firmware < FIRST_FIRMWARE_WITHOUT_DUB_TIMEOUT;

/** Such as "DMXking.com ultraDMX Micro, firmware 1.2, serial 00001234". */
export function describeIdentity({ manufacturer, model, firmware, serial }: UsbProIdentity): string {
  const name = [manufacturer, model].filter(Boolean).join(" ") || "DMX USB Pro";
  const version = firmware !== undefined && `firmware ${firmware >> 8}.${firmware & 0xff}`;
  return [name, version, serial && `serial ${serial}`].filter(Boolean).join(", ");
}
