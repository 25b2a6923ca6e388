// What a device says that it is and has: DEVICE_INFO, the required PIDs and SUPPORTED_PARAMETERS.
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import { parameterByPid, pidName, STANDARD_PARAMETERS } from "../../../protocol/rdm/catalogue.ts";
import { DISC_UN_MUTE } from "../../../protocol/rdm/discovery.ts";
import { MAX_SUB_DEVICES, NO_START_ADDRESS } from "../../../protocol/rdm/message.ts";
import { isManufacturerPid, type Parameter } from "../../../protocol/rdm/parameter.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { type Device, ifUsable, MAX_MAKERS_PIDS, REQUIRED, REQUIRED_IF_USED } from "../device.ts";
import { UNASSIGNED_PID } from "../guard.ts";
import type { Check, Tester } from "../tester.ts";

const PROTOCOL_VERSION = 0x0100;
const LAST_PID = 0xffdf;
const NOT_LISTED_BY_ROOT = [...REQUIRED, ...REQUIRED_IF_USED].map(({ pid }) => pid);

/** Pairs in which the first is of no use without the second, or E1.37-1 requires the second with it. */
const NEEDS: [Parameter, Parameter][] = [
  [rdm.SENSOR_DEFINITION, rdm.SENSOR_VALUE],
  [rdm.SENSOR_VALUE, rdm.SENSOR_DEFINITION],
  [rdm.RECORD_SENSORS, rdm.SENSOR_VALUE],
  [rdm.CURVE, rdm.CURVE_DESCRIPTION],
  [rdm.OUTPUT_RESPONSE_TIME, rdm.OUTPUT_RESPONSE_TIME_DESCRIPTION],
  [rdm.MODULATION_FREQUENCY, rdm.MODULATION_FREQUENCY_DESCRIPTION],
  [rdm.LOCK_STATE, rdm.LOCK_STATE_DESCRIPTION],
];
const GOES_WITH: [Parameter, Parameter][] = [
  [rdm.DMX_PERSONALITY_DESCRIPTION, rdm.DMX_PERSONALITY],
  [rdm.DMX_PERSONALITY, rdm.DMX_PERSONALITY_DESCRIPTION],
  [rdm.LANGUAGE, rdm.LANGUAGE_CAPABILITIES],
  [rdm.PROXIED_DEVICES, rdm.PROXIED_DEVICE_COUNT],
  [rdm.PROXIED_DEVICE_COUNT, rdm.PROXIED_DEVICES],
  [rdm.SELF_TEST_DESCRIPTION, rdm.PERFORM_SELFTEST],
  [rdm.QUEUED_MESSAGE, rdm.STATUS_MESSAGES],
  [rdm.MINIMUM_LEVEL, rdm.DIMMER_INFO],
  [rdm.MAXIMUM_LEVEL, rdm.DIMMER_INFO],
  [rdm.IPV4_CURRENT_ADDRESS, rdm.LIST_INTERFACES],
];

export const IDENTITY: Check[] = [
  {
    id: "device.info",
    title: "DEVICE_INFO's version, footprint, personality, address and counts are possible.",
    async onDevices(t, device) {
      const { answer, protocolVersion, footprint, address, personality, personalityCount, ...info } = await device.read(
        rdm.DEVICE_INFO,
      );
      t.expect(protocolVersion === PROTOCOL_VERSION, answer, "its protocol version should be 0100");
      t.expect(footprint <= UNIVERSE_SIZE, answer, `its footprint is ${footprint}, and should be at most 512`);
      if (footprint === 0)
        t.expect(address === NO_START_ADDRESS, answer, `with no footprint its address should be 65535, not ${address}`);
      else
        t.expect(
          address >= 1 && address <= UNIVERSE_SIZE,
          answer,
          `its address is ${address}, and should be from 1 to 512`,
        );
      const isAmong = personalityCount === 0 ? personality <= 1 : personality >= 1 && personality <= personalityCount;
      t.expect(
        isAmong,
        answer,
        `its personality is ${personality}, and should be from 1 to its count of ${personalityCount}`,
      );
      t.advise(footprint === 0 || personalityCount > 0, answer, "with a footprint it should count a personality");
      t.expect(
        info.subDeviceCount <= MAX_SUB_DEVICES,
        answer,
        `it counts ${info.subDeviceCount} sub-devices, and may have 512`,
      );
      const group = info.category >> 8;
      t.advise(
        group <= 0x0a || [0x70, 0x71].includes(group) || (group >= 0x7f && group <= 0xdf),
        answer,
        "its category should be one that E1.20 defines",
      );
    },
  },
  {
    id: "device.required",
    title: "The PIDs that E1.20 requires are answered.",
    async onDevices(t, device) {
      await t.each([rdm.SOFTWARE_VERSION_LABEL, rdm.IDENTIFY_DEVICE, rdm.DMX_START_ADDRESS], async ({ pid }) => {
        const isDue =
          (await device.has({ pid })) && !(pid === rdm.DMX_START_ADDRESS.pid && t.findings.hasFailed("device.info"));
        if (isDue && !t.expectAck(await device.first(pid), "E1.20 requires it")) device.spoiled.add(pid);
      });
      const list = await device.first(rdm.SUPPORTED_PARAMETERS.pid);
      if (device !== t.root || !list.isNack("UNKNOWN_PID")) t.expectAck(list, "E1.20 requires it");
    },
  },
];

/** Firmware on a little-endian chip may list its PIDs low byte first. */
async function swapHint(t: Tester, device: Device, pid: number): Promise<string> {
  const meant = parameterByPid(((pid & 0xff) << 8) | (pid >> 8));
  if (!meant?.get || !t.guard.mayGet(meant.pid)) return "";
  const answer = await ifUsable(device.first(meant.pid, await device.argument(meant)));
  return answer?.isAck ? `. With its bytes swapped it is ${meant.name}, which is answered` : "";
}

/** Whether the device knows a PID that it lists, and gives its value. */
async function judgeListed(t: Tester, device: Device, pid: number): Promise<boolean> {
  const parameter = parameterByPid(pid);
  if (parameter && !parameter.get) return true;
  const answer = await device.first(pid, parameter && (await device.argument(parameter)));
  // The queue's answer may be another PID's NACK.
  if (answer.response?.pid !== pid) return true;
  // A maker's PID that is only set is judged with its description.
  const isSetOnly = isManufacturerPid(pid) && !answer.isAck && (await device.describe(pid))?.commandClass === "set";
  const isKnown = isSetOnly || answer.reason !== "UNKNOWN_PID";
  const hint = isKnown || t.findings.hasFailed(t.current) ? "" : await swapHint(t, device, pid);
  if (!t.expect(isKnown, answer, `it is listed, so it should be known${hint}`)) return false;
  if (!parameter?.get || answer.isAck || pid === rdm.LOCK_PIN.pid) return true;
  if (answer.isNack("HARDWARE_FAULT", "SENSOR_FAULT", "ACTION_NOT_SUPPORTED", "WRITE_PROTECT")) {
    // A sensor that cannot be read is told of with the other sensors.
    t.advise(!answer.reason || pid === rdm.SENSOR_VALUE.pid, answer, "it is listed, so it should have a value");
    return true;
  }
  const isRefusedWhole =
    parameter.get.request.size.max === 0 || answer.isNack("FORMAT_ERROR", "UNSUPPORTED_COMMAND_CLASS");
  return t.expect(!isRefusedWhole, answer, "it is listed and the request is well formed, so it should get an ACK");
}

export const SUPPORTED: Check[] = [
  {
    id: "supported.unknown-pid",
    title: "A PID that the device does not have gets NACK UNKNOWN_PID.",
    async onKinds(t, device) {
      // The second and third match DEVICE_INFO in one byte.
      const listed = (await device.listed()) ?? [];
      const pids = [UNASSIGNED_PID, 0x7f60, 0x6000, 0, 0xffff].filter((pid) => !listed.includes(pid));
      await t.each(pids, async (pid) => t.expectNack(await device.get(pid), "UNKNOWN_PID"));
    },
  },
  {
    id: "supported.listed",
    title: "Every listed PID is answered.",
    async onDevices(t, device) {
      const listed = [...new Set(await device.listed())].slice(0, 2 * MAX_MAKERS_PIDS);
      const pids = listed.filter((pid) => pid > DISC_UN_MUTE && pid <= LAST_PID && !NOT_LISTED_BY_ROOT.includes(pid));
      await t.each(pids, async (pid) => {
        if (t.guard.mayGet(pid) && !(await judgeListed(t, device, pid))) device.spoiled.add(pid);
      });
    },
  },
  {
    id: "supported.list",
    title: "SUPPORTED_PARAMETERS has each PID once, and the required ones only on sub-devices.",
    async onDevices(t, device) {
      const { pids, answer } = await device.read(rdm.SUPPORTED_PARAMETERS);
      const none = (wrong: readonly number[], should: string) =>
        t.expect(wrong.length === 0, answer, `it ${should} ${[...new Set(wrong)].slice(0, 8).map(pidName).join(", ")}`);
      none(
        pids.toSorted().filter((pid, index, all) => all[index - 1] === pid),
        "should not repeat",
      );
      // A list with its bytes swapped has its finding already.
      if (!t.findings.hasFailed("supported.listed"))
        none(
          pids.filter((pid) => pid <= DISC_UN_MUTE || pid > LAST_PID),
          "should not list",
        );
      if (device === t.root)
        none(
          pids.filter((pid) => NOT_LISTED_BY_ROOT.includes(pid)),
          "should leave out the required",
        );
      else
        none(
          [rdm.SUPPORTED_PARAMETERS, ...REQUIRED].map(({ pid }) => pid).filter((pid) => !pids.includes(pid)),
          "is a sub-device's, so it should list",
        );
    },
  },
  {
    id: "supported.unlisted",
    title: "A standard PID that is not listed is not answered.",
    after: ["supported.unknown-pid"],
    async onKinds(t, device) {
      const listed = await device.listed();
      // A list with its bytes swapped has its finding already.
      const isLeftOut = (pid: number) =>
        listed && ![pid, (pid >> 8) | ((pid & 0xff) << 8)].some((each) => listed.includes(each));
      const others = STANDARD_PARAMETERS.filter(({ pid }) => isLeftOut(pid) && !NOT_LISTED_BY_ROOT.includes(pid));
      await t.each(others, async (parameter) => {
        const { pid } = parameter;
        // Only the root has a queue, and one that sends ACK_TIMER must have it.
        const isQueue = pid === rdm.QUEUED_MESSAGE.pid && (t.hasDeferred || device !== t.root);
        if (!t.guard.mayGet(pid) || isQueue) return;
        const answer = await device.get(pid, await device.argument(parameter));
        const isUnknown = answer.isNack("UNKNOWN_PID", device === t.root ? undefined : "SUB_DEVICE_OUT_OF_RANGE");
        if (!t.expect(isUnknown, answer, "it is not in SUPPORTED_PARAMETERS, so it should get NACK UNKNOWN_PID"))
          device.unlisted.add(pid);
      });
    },
  },
  {
    id: "supported.together",
    title: "PIDs that need each other are listed together.",
    after: ["supported.listed", "supported.unlisted"],
    async onKinds(t, device) {
      const { pids, answer } = await device.read(rdm.SUPPORTED_PARAMETERS);
      for (const pair of [...NEEDS, ...GOES_WITH]) {
        const [one, other] = pair;
        const isWhole = !pids.includes(one.pid) || pids.includes(other.pid);
        t[NEEDS.includes(pair) ? "expect" : "advise"](
          isWhole,
          answer,
          `it lists ${one.name}, so it should list ${other.name}`,
        );
      }
      const info = await device.read(rdm.DEVICE_INFO);
      const should = (what: string, { name }: Parameter) => `it counts ${what}, so it should list ${name}`;
      const canRead = info.sensorCount === 0 || pids.includes(rdm.SENSOR_VALUE.pid);
      t.expect(canRead, [info.answer, answer], should("sensors", rdm.SENSOR_VALUE));
      const canChoose = info.personalityCount <= 1 || pids.includes(rdm.DMX_PERSONALITY.pid);
      t.advise(canChoose, [info.answer, answer], should("personalities", rdm.DMX_PERSONALITY));
    },
  },
];
