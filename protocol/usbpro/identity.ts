import { joinBytes, readU16LE } from "../../base/bytes.ts";
import { decodeVerbatim, readable } from "../../base/text.ts";
import { PROTOTYPE_MANUFACTURER } from "../rdm/uid.ts";
import { encodeUsbPro, Label, type UsbProMessage } from "./message.ts";

/** What an interface says of itself. Only the serial number is sure to come. */
export interface UsbProIdentity {
  manufacturerId?: number;
  manufacturer?: string;
  modelId?: number;
  model?: string;
  /** The major number above the minor: 0x0204 is 2.4. */
  firmware?: number;
  /** Only an Enttec Mk2 tells this. */
  hardware?: number;
  /** Frames a second on the line, as stored in the interface. 0 is as many as it can. */
  outputRate?: number;
  serial?: string;
  /** Only newer DMXking interfaces tell this. */
  ports?: number;
}

const DMXKING = 0x6a6b;
/** DMXking's models before the ultraDMX RDM Pro have no RDM, whatever their firmware's number. */
const DMXKING_FIRST_RDM_MODEL = 4;
/** The ultraDMX Pro, which puts SEND_DMX on both its ports. */
const DMXKING_TWO_PORT_MODEL = 2;
/** JESE's DMX-TRI, Goddard's DMXter and Open Lighting's Arduino have RDM messages of their own. */
const MAKERS_WITH_OTHER_RDM = [0x6864, 0x4744, 0x7a70];
/** The maker of the rpidmx512 firmware, in both byte orders. Its firmware's minor number is its mode. */
const RPIDMX512 = [0x5000, 0x0050];
const RPIDMX512_FIRMWARE = { dmxOnly: 0x0201, sniffer: 0x0203 };
/** On an Enttec DMX USB Pro, the major number is the kind of firmware: 1 DMX, 2 RDM, 3 sniffer. */
const SNIFFER_MAJOR = 3;
const FIRST_RDM_FIRMWARE = 0x0204;
/** From this Mk2 firmware on, no time-out message follows the answer to a DUB. */
const FIRST_FIRMWARE_WITHOUT_DUB_TIMEOUT = 0x040f;
const MAX_NAME_BYTES = 32;

/** The one request that does not halt DMX. It asks for none of the user's stored bytes. */
export const GET_PARAMETERS = encodeUsbPro(Label.GET_PARAMETERS, new Uint8Array(2));

/** Every interface answers the last of these, so by then it has said all that it will. */
export const PROBE = joinBytes([
  encodeUsbPro(Label.MANUFACTURER),
  encodeUsbPro(Label.DEVICE),
  GET_PARAMETERS,
  encodeUsbPro(Label.HARDWARE_VERSION),
  encodeUsbPro(Label.SERIAL_NUMBER),
]);

/** For a DMXking alone, since another maker may use the label for something else. Older models answer only the second. */
export const PORTS_PROBE = joinBytes([encodeUsbPro(Label.PORT_COUNT), encodeUsbPro(Label.SERIAL_NUMBER)]);

/** What one answer to a probe tells. */
export function readIdentity({ label, data }: UsbProMessage): UsbProIdentity {
  if (label === Label.HARDWARE_VERSION && data.length > 0) return { hardware: data[0] };
  if (label === Label.PORT_COUNT && data.length > 0) return { ports: data[0] };
  if (data.length < 2) return {};
  const name = () => readable(decodeVerbatim(data.subarray(2, 2 + MAX_NAME_BYTES))).replace(/\p{Cc}/gu, "");
  switch (label) {
    case Label.MANUFACTURER:
      return { manufacturerId: readU16LE(data, 0), manufacturer: name() };
    case Label.DEVICE:
      return { modelId: readU16LE(data, 0), model: name() };
    // Two bytes alone would be our own request, echoed.
    case Label.GET_PARAMETERS:
      return data.length > 2 ? { firmware: readU16LE(data, 0), outputRate: data[4] } : {};
    case Label.SERIAL_NUMBER:
      return { serial: data.subarray(0, 4).toReversed().toHex() };
    default:
      return {};
  }
}

/** Whether it is a Footlight gateway's virtual USB Pro. */
export const isVirtual = ({ manufacturerId, manufacturer }: UsbProIdentity): boolean =>
  manufacturerId === PROTOTYPE_MANUFACTURER && manufacturer === "Footlight";

export const isDmxKing = ({ manufacturerId }: UsbProIdentity): boolean => manufacturerId === DMXKING;

export const isRpidmx512 = ({ manufacturerId = 0 }: UsbProIdentity): boolean => RPIDMX512.includes(manufacturerId);

/** Whether the model and its firmware are known to carry RDM. */
export function hasRdm(identity: UsbProIdentity): boolean {
  const { manufacturerId = 0, modelId = 0, firmware = 0 } = identity;
  if (manufacturerId === DMXKING) return modelId >= DMXKING_FIRST_RDM_MODEL;
  if (isRpidmx512(identity)) return firmware >> 8 === 2 && firmware !== RPIDMX512_FIRMWARE.dmxOnly;
  return firmware >= FIRST_RDM_FIRMWARE && !MAKERS_WITH_OTHER_RDM.includes(manufacturerId);
}

/** Whether the firmware only watches a line. Other makers, and Enttec's Mk2, number their firmware as they like. */
export function isSniffer(identity: UsbProIdentity): boolean {
  const { manufacturerId, hardware = 1, firmware = 0 } = identity;
  if (isRpidmx512(identity)) return firmware === RPIDMX512_FIRMWARE.sniffer || firmware >> 8 === SNIFFER_MAJOR;
  return manufacturerId === undefined && hardware <= 1 && firmware >> 8 === SNIFFER_MAJOR;
}

/** The output ports that can be sent to. */
export function portCount(identity: UsbProIdentity): number {
  if (!isDmxKing(identity)) return 1;
  return identity.ports || (identity.modelId === DMXKING_TWO_PORT_MODEL ? 2 : 1);
}

/** The label that sends levels on one port, and on no other. */
export const levelsLabel = (identity: UsbProIdentity, port = 1): number =>
  portCount(identity) > 1 ? Label.SEND_DMX_PORT_1 + port - 1 : Label.SEND_DMX;

/** Has the interface listen, and pass on all that it hears. */
export const RECEIVE_ALL = encodeUsbPro(Label.RECEIVE_MODE, Uint8Array.of(0));

/** Ends the interface's repeats. Enttec's RDM firmware lacks RECEIVE_MODE, but halts when asked for its serial number. */
export const haltRequest = ({ serial }: UsbProIdentity): Uint8Array =>
  serial === undefined ? RECEIVE_ALL : joinBytes([RECEIVE_ALL, encodeUsbPro(Label.SERIAL_NUMBER)]);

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
