// Which of a fixture's parameters can safely be set again, and what they are now.
import { decodeText } from "../../base/text.ts";
import { parameterByPid } from "../../protocol/rdm/catalogue.ts";
import { type AnyValues, type Fields, field } from "../../protocol/rdm/fields.ts";
import { formatPid, MAX_DATA_SIZE } from "../../protocol/rdm/message.ts";
import { defineParameter, isManufacturerPid, type Parameter } from "../../protocol/rdm/parameter.ts";
import { fieldOfDescription, nameFromDescription } from "../../protocol/rdm/parameter-description.ts";
import * as rdm from "../../protocol/rdm/parameters/index.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import { formatValue, formatValues } from "../../protocol/rdm/value-text.ts";
import { type RdmReader, unlessRefused } from "./read.ts";
import type { DeviceId } from "./record.ts";

/** How the data of a maker's PID is read. */
export const FORMS = ["u8", "i8", "u16", "i16", "u32", "i32", "text", "bytes"] as const;
export type Form = (typeof FORMS)[number];

export interface SettingKey {
  pid: number;
  name: string;
  /** For a maker's PID. */
  form?: Form;
}

export interface Setting extends SettingKey {
  /** What a SET carries, in hexadecimal. */
  data: string;
}

/**
 * The standard settings, in the order in which they are set. Left out are actions, states and counters (reset, lamp,
 * power, identify, self-test, burn-in, presets' playback, hours, the clock), locks, and the network, since a change
 * there can cut the fixture off.
 */
export const SAFE_PARAMETERS: readonly Parameter[] = [
  rdm.DMX_PERSONALITY,
  rdm.DEVICE_LABEL,
  rdm.LANGUAGE,
  rdm.PAN_INVERT,
  rdm.TILT_INVERT,
  rdm.PAN_TILT_SWAP,
  rdm.DISPLAY_INVERT,
  rdm.DISPLAY_LEVEL,
  rdm.LAMP_ON_MODE,
  rdm.CURVE,
  rdm.OUTPUT_RESPONSE_TIME,
  rdm.MODULATION_FREQUENCY,
  rdm.MINIMUM_LEVEL,
  rdm.MAXIMUM_LEVEL,
  rdm.DMX_FAIL_MODE,
  rdm.DMX_STARTUP_MODE,
  rdm.PRESET_MERGEMODE,
  rdm.IDENTIFY_MODE,
  rdm.POWER_ON_SELF_TEST,
  rdm.SUB_DEVICE_STATUS_REPORT_THRESHOLD,
  rdm.DMX_START_ADDRESS,
];

/** Harmless to set again, but no part of a rig's set-up. Only `footlight verify`, which disturbs them, saves these. */
export const SAFE_STATES: readonly Parameter[] = [rdm.IDENTIFY_DEVICE];

const SAFE_PIDS = [...SAFE_STATES, ...SAFE_PARAMETERS].map(({ pid }) => pid);

/** Nothing in RDM says whether a maker's PID is a setting or an action, so its description has to. */
const UNSAFE_WORDS = new RegExp(
  "RESET|REBOOT|RESTART|BOOT|FACTORY|DEFAULTS|RESTORE|ERASE|CLEAR|WIPE|FIRMWARE|UPDATE|UPGRADE|CALIB|HOMING|REHOME|" +
    "LAMP|STRIKE|DOUSE|IGNIT|(?<![BC])LOCK|PASSW|PASSCODE|PROTECT|TEST|BURN|TRIGGER|SHUTDOWN|STANDBY|UNLINK|" +
    "HOURS|COUNTER|SERIAL|DHCP|NETMASK|SUBNET|(^|_)(PIN|PINCODE|UID|IP|IPV4|MAC|HOME|FIRE|ARM|MODEL_ID)(_|$)",
);

export const isSafeSetting = ({ pid, name }: SettingKey): boolean =>
  isManufacturerPid(pid) ? !UNSAFE_WORDS.test(nameFromDescription(name)) : SAFE_PIDS.includes(pid);

/** Lower is set earlier. A mode or a maker's PID can change the footprint, so the address is last. */
export function orderOf({ pid }: SettingKey): number {
  return isManufacturerPid(pid) ? SAFE_PIDS.length - 1.5 : SAFE_PIDS.indexOf(pid);
}

/** The fields of a setting's data. */
export function fieldsOf({ pid, form = "bytes" }: SettingKey): Fields {
  const standard = parameterByPid(pid)?.set?.request.fields;
  return standard ?? { value: form === "text" ? field.text({ max: MAX_DATA_SIZE }) : field[form]() };
}

const layoutOf = (key: SettingKey) => defineParameter({ ...key, set: { request: fieldsOf(key) } }).set.request;

/** Undefined if the data does not fit. */
export const valuesOf = (key: SettingKey, data: string): AnyValues | undefined =>
  layoutOf(key).read(Uint8Array.fromHex(data));

/** Throws a TypeError that names a value which does not fit. */
export const settingOf = (key: SettingKey, values: AnyValues): Setting => {
  const { pid, name, form } = key;
  return {
    pid,
    name,
    ...(form && { form }),
    data: layoutOf(key)
      .encode(values as never)
      .toHex(),
  };
};

/** For people, such as `17` or `"Spot 1"`. */
export function settingText(key: SettingKey, data: string): string {
  const [fields, values] = [fieldsOf(key), valuesOf(key, data)];
  const [[name, spec] = [], another] = Object.entries(fields);
  if (!values) return data;
  if (another || !name || !spec) return formatValues(fields, values);
  return spec.kind === "text" ? JSON.stringify(values[name]) : formatValue(spec, values[name]);
}

const isText = (key: SettingKey) => key.form === "text" || key.pid === rdm.DEVICE_LABEL.pid;

/** Some fixtures pad text with spaces. */
export function isSameData(key: SettingKey, a: string | undefined, b: string | undefined): boolean {
  if (a === b || a === undefined || b === undefined || !isText(key)) return a === b;
  return decodeText(Uint8Array.fromHex(a)).trimEnd() === decodeText(Uint8Array.fromHex(b)).trimEnd();
}

const RAW = { data: field.bytes({ max: MAX_DATA_SIZE }) };
const rawParameters = new Map<string, ReturnType<typeof rawOf>>();
const rawOf = ({ pid, name }: SettingKey) =>
  defineParameter({ pid, name, get: { response: RAW }, set: { request: RAW, response: RAW } });

/** The setting's PID, with its data as bytes. */
export const rawParameterOf = (key: SettingKey) =>
  isManufacturerPid(key.pid) ? rawOf(key) : rawParameters.getOrInsertComputed(key.name, () => rawOf(key));

/** What a SET would carry to put it as it is now. Undefined if it is refused, or has no value, as with no address. */
export async function readSetting(reader: RdmReader, device: DeviceId, key: SettingKey): Promise<string | undefined> {
  let data = (await unlessRefused(reader.get(device, rawParameterOf(key))))?.data;
  if (!data) return undefined;
  if (isText(key)) data = data.includes(0) ? data.subarray(0, data.indexOf(0)) : data;
  const standard = parameterByPid(key.pid)?.set?.request;
  if (!standard) return data.length > 0 || isText(key) ? data.toHex() : undefined;
  // A GET answers with what its SET takes, and perhaps then a count.
  data = data.subarray(0, standard.size.max);
  return "reason" in standard.decode(data) ? undefined : data.toHex();
}

/** A maker's PID as a setting, or why it is not one. Undefined if it cannot be both read and set. */
export async function describeSetting(
  reader: RdmReader,
  uid: Uid,
  pid: number,
): Promise<SettingKey | { leftOut: string } | undefined> {
  const told = await unlessRefused(reader.get(uid, rdm.PARAMETER_DESCRIPTION, { pid }));
  const name = told && nameFromDescription(told.description);
  if (told && told.commandClass !== "get-set") return undefined;
  if (!told || !name) return { leftOut: `${formatPid(pid)}, which the fixture does not describe` };
  if (!isSafeSetting({ pid, name })) return { leftOut: `${name} (${formatPid(pid)}), which may not be safe to set` };
  const spec = fieldOfDescription(told);
  if (spec?.kind === "integer") return { pid, name, form: `${spec.signed ? "i" : "u"}${8 * spec.size}` as Form };
  return { pid, name, form: spec?.kind === "text" ? "text" : "bytes" };
}
