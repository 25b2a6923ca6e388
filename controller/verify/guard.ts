// What may leave for the fixture. It judges a frame's bytes, so a damaged frame is held to the same rules.
import { readU8, readU16 } from "../../base/bytes.ts";
import { parameterByPid, pidName } from "../../protocol/rdm/catalogue.ts";
import { DISC_UNIQUE_BRANCH } from "../../protocol/rdm/discovery.ts";
import { AT, decodeFrame, HEADER_SIZE } from "../../protocol/rdm/frame.ts";
import { CommandClass } from "../../protocol/rdm/message.ts";
import * as rdm from "../../protocol/rdm/parameters/index.ts";
import { ALL_DEVICES, readUid, UID_SIZE, type Uid } from "../../protocol/rdm/uid.ts";
import type { Risk, VerifyOptions } from "./types.ts";

/** In the standards' range, far from any that they have given out. */
export const UNASSIGNED_PID = 0x7fd3;

const GROUPS: [Risk, { pid: number }[]][] = [
  ["reset", [rdm.RESET_DEVICE]],
  ["factory-defaults", [rdm.FACTORY_DEFAULTS]],
  ["lamp", [rdm.LAMP_STATE, rdm.LAMP_ON_MODE, rdm.PERFORM_SELFTEST, rdm.BURN_IN]],
  ["power", [rdm.POWER_STATE]],
  ["locks", [rdm.LOCK_PIN, rdm.LOCK_STATE]],
  ["presets", [rdm.CAPTURE_PRESET, rdm.PRESET_PLAYBACK, rdm.PRESET_STATUS, rdm.PRESET_MERGEMODE]],
  ["counters", [rdm.DEVICE_HOURS, rdm.LAMP_HOURS, rdm.LAMP_STRIKES, rdm.DEVICE_POWER_CYCLES, rdm.REAL_TIME_CLOCK]],
  ["counters", [rdm.ADD_TAG, rdm.REMOVE_TAG, rdm.CLEAR_TAGS]],
  ["records", [rdm.SENSOR_VALUE, rdm.RECORD_SENSORS, rdm.COMMS_STATUS]],
  ["messages", [rdm.CLEAR_STATUS_ID, rdm.QUEUED_MESSAGE, rdm.STATUS_MESSAGES, rdm.PROXIED_DEVICES]],
];
const RISK_BY_PID = new Map(GROUPS.flatMap(([risk, all]) => all.map(({ pid }) => [pid, risk] as const)));

export const isNetworkPid = (pid: number): boolean => pid >= rdm.LIST_INTERFACES.pid && pid <= 0x09ff;

export class Guard {
  /** Makers' PIDs that have been read, and whose description does not sound like an action. */
  readonly harmless = new Set<number>([UNASSIGNED_PID]);
  /** While an ACK_TIMER has promised an answer, it is collected even though a console's messages may come first. */
  isOwedAnswer = false;

  constructor(
    private readonly uid: Uid,
    private readonly options: VerifyOptions,
  ) {}

  allows(risk: Risk): boolean {
    const { risks, alone = false } = this.options;
    return risks?.includes(risk) || (alone && risk === "messages");
  }

  /** Reading PROXIED_DEVICES clears the flag that tells a console of a change, so it counts as a message. */
  mayGet(pid: number): boolean {
    return RISK_BY_PID.get(pid) !== "messages" || this.allows("messages");
  }

  maySet(pid: number): boolean {
    if (!this.options.write) return false;
    if (isNetworkPid(pid)) return this.allows("network");
    const risk = RISK_BY_PID.get(pid);
    if (risk) return this.allows(risk);
    return parameterByPid(pid) !== undefined || this.harmless.has(pid) || this.allows("makers");
  }

  /** Why the frame may not leave, if it may not. */
  refusal(frame: Uint8Array): string | undefined {
    const pid = readU16(frame, AT.pid);
    if (frame[0] === 0) return "a frame with start code 0 is levels";
    if (mayAct(frame) && !this.maySet(pid)) return `a SET of ${pidName(pid)} has not been allowed`;
    const isCollecting = this.isOwedAnswer && pid === rdm.QUEUED_MESSAGE.pid;
    if (!this.mayGet(pid) && !isCollecting) return `reading ${pidName(pid)} has not been allowed`;
    if (this.options.alone) return undefined;
    if (typeof decodeFrame(frame) === "string") return "every fixture on the line would count a damaged frame";
    const destination = readUid(frame, AT.destination);
    if (pid !== DISC_UNIQUE_BRANCH) return destination === this.uid ? undefined : "it is not for this fixture alone";
    const isOwn =
      frame[AT.commandClass] === CommandClass.DISCOVERY &&
      destination === ALL_DEVICES &&
      [0, UID_SIZE].every((at) => readUid(frame, HEADER_SIZE + at) === this.uid);
    return isOwn ? undefined : "the DUB covers other UIDs";
  }
}

const READING_CLASSES: number[] = [CommandClass.GET, CommandClass.GET_RESPONSE, CommandClass.DISCOVERY];

/** Careless firmware takes any class that it does not know for a SET. */
export const mayAct = (frame: Uint8Array): boolean => !READING_CLASSES.includes(readU8(frame, AT.commandClass));
