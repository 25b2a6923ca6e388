// The checks of SETs that come from each PID's definition, ours or the fixture's own.
import { NO_BYTES } from "../../../base/bytes.ts";
import { encodeText } from "../../../base/text.ts";
import type { NackReason } from "../../../protocol/rdm/nack.ts";
import { isManufacturerPid, type Parameter } from "../../../protocol/rdm/parameter.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import type { Answer } from "../answer.ts";
import {
  isAllowed,
  isNumber,
  leastOf,
  leavesOf,
  numberAt,
  withNumber,
  wrongLengths,
  wrongValues,
} from "../data-rules.ts";
import { type Device, ifUsable, isReadBack } from "../device.ts";
import { isNetworkPid, UNASSIGNED_PID } from "../guard.ts";
import { COUNTERS, type Setting } from "../setting.ts";
import type { Check, Tester } from "../tester.ts";
import { NUMBERED } from "./agreement.ts";
import { isLive, LIVE, OUT_OF_RANGE, pidsOf } from "./gets.ts";

/** Another PID tells which values these take, so they have checks of their own. */
const LEFT_ALONE = pidsOf(rdm.MAXIMUM_LEVEL, rdm.LANGUAGE);
const [STANDBY, NORMAL, DAY_AT] = [2, 0xff, 3];
/** The standards let a fixture have the GET alone. */
const MAY_BE_READ_ONLY = new Set([
  ...COUNTERS,
  ...pidsOf(
    rdm.DEVICE_LABEL,
    rdm.LANGUAGE,
    rdm.REAL_TIME_CLOCK,
    rdm.DMX_FAIL_MODE,
    rdm.DMX_STARTUP_MODE,
    rdm.MINIMUM_LEVEL,
    rdm.MAXIMUM_LEVEL,
    rdm.PRESET_MERGEMODE,
  ),
]);
const isNumbered = (pid: number) => NUMBERED.some(([each]) => each.pid === pid);
const WRITE = { write: true };

/** Another value that the setting should take, or the same where none is known to be safe. */
export function anotherValue(setting: Setting, value: Uint8Array): Uint8Array {
  const { pid, parameter, firstAnswer } = setting;
  if (pid === rdm.REAL_TIME_CLOCK.pid) return value.with(DAY_AT, value[DAY_AT] === 1 ? 2 : 1);
  if (pid === rdm.BURN_IN.pid) return Uint8Array.of(value[0] ? 0 : 2);
  // In the other power states a fixture need not answer.
  if (pid === rdm.POWER_STATE.pid) return Uint8Array.of(value[0] === NORMAL ? STANDBY : NORMAL);
  const { fields, size } = parameter.set.request;
  const [leaf, another] = leavesOf(fields, value.length);
  if (!leaf || another || LEFT_ALONE.has(pid) || isNetworkPid(pid)) return value;
  const { spec } = leaf;
  if (spec.kind === "text") return encodeText((value[0] === 0x56 ? "Check" : "Verify").padEnd(size.min, "s"), size.max);
  if (!isNumber(spec)) return value;
  const now = numberAt(value, leaf);
  // A display may have fewer than 256 levels.
  if (pid === rdm.DISPLAY_LEVEL.pid) return Uint8Array.of(now === 0xff ? 0 : 0xff);
  if (isNumbered(pid)) return Uint8Array.of((now % (firstAnswer.data[1] || 1)) + 1);
  const near = spec.kind === "choice" ? Object.values(spec.names) : [now - 1, now + 1];
  return withNumber(value, leaf, near.find((each) => each !== now && isAllowed(spec, each)) ?? now);
}

/** That another value reads back. `meanwhile` runs while the setting has it. */
export function judgeReadBack(
  t: Tester,
  setting: Setting,
  meanwhile?: (set: Answer) => Promise<void>,
): Promise<boolean> {
  const { pid, device, parameter } = setting;
  return setting.keeping(async (value) => {
    const { set, isTaken, evidence } = await setting.put(anotherValue(setting, value));
    // A fixture need not have every choice, and may let a counter only be cleared.
    const isChoice = Object.values(parameter.set.request.fields)[0]?.kind === "choice";
    if ((isChoice || COUNTERS.has(pid) || isManufacturerPid(pid)) && set.isNack("DATA_OUT_OF_RANGE")) return true;
    if (!t.expect(isTaken, evidence, "the SET should get an ACK, and the GET give what was set"))
      device.spoiled.add(pid);
    else await meanwhile?.(set);
    return isTaken;
  });
}

/** Sends each PID that has a SET the bad data that `spoil` makes, and expects one of the reasons. */
async function refusesEach(
  t: Tester,
  device: Device,
  spoil: typeof wrongLengths,
  reasons: (parameter: Parameter) => [NackReason, ...NackReason[]] | undefined,
) {
  await t.each(await device.parameters(), async (parameter) => {
    const { pid, set } = parameter;
    const due = reasons(parameter);
    if (!set || !due || !t.guard.maySet(pid)) return;
    const setting = await t.setting(device, parameter);
    if (setting) {
      const usual = (await setting.rewrite()).reason;
      return setting.keeping(async (value) => {
        for (const [data, oddity] of spoil(set.request, anotherValue(setting, value)))
          t.expectNack((await setting.put(data)).set.noting(oddity), ...due, usual);
      });
    }
    // A setting that cannot be read could not be put back, if the fixture obeyed.
    if (isReadBack(parameter) && parameter.get?.request.size.max === 0) return;
    for (const [data, oddity] of spoil(set.request, leastOf(set.request)))
      t.expectNack((await device.set(pid, data)).noting(oddity), ...due, "WRITE_PROTECT", "UNSUPPORTED_COMMAND_CLASS");
  });
}

/** Judges the SET of a setting's own value. False if the fixture refuses it, rightly or not. */
function judgeRewrite(t: Tester, { pid, device, firstAnswer }: Setting, answer: Answer): boolean {
  const isChoice = isNumbered(pid) && (firstAnswer.data[1] ?? 0) > 1;
  const isRequired = pid === rdm.IDENTIFY_DEVICE.pid || pid === rdm.DMX_START_ADDRESS.pid;
  const isOptional = MAY_BE_READ_ONLY.has(pid) || isNetworkPid(pid);
  const should = "that is the value which it has, so it should get an ACK";
  if (answer.isAck) return t.expectAck(answer);
  if (answer.isNack("WRITE_PROTECT")) t.advise(!isRequired, answer, `${should} unless the fixture is locked`);
  else if (isOptional && answer.isNack("UNSUPPORTED_COMMAND_CLASS", "ACTION_NOT_SUPPORTED")) return false;
  else if (COUNTERS.has(pid) && answer.isNack("DATA_OUT_OF_RANGE")) return false;
  else if (!isRequired && !isChoice && answer.isNack("UNSUPPORTED_COMMAND_CLASS")) t.advise(false, answer, should);
  else if (!t.expect(false, answer, should)) device.spoiled.add(pid);
  return false;
}

export const SETS: Check[] = [
  {
    id: "set.read-back",
    title: "A SET of a good value gets an ACK, and a GET then gives that value.",
    needs: WRITE,
    watches: true,
    async onDevices(t, device) {
      const settings = (await t.settings(device)).filter(({ pid }) => !isManufacturerPid(pid));
      await t.each(settings.entries(), async ([index, setting]) => {
        if (!judgeRewrite(t, setting, await setting.rewrite()) || setting.pid === rdm.DMX_PERSONALITY.pid) return;
        // Handlers that were copied from each other have PIDs close together.
        const near = settings.filter(
          (other, at) => other !== setting && Math.abs(at - index) <= 2 && !isLive(other.pid),
        );
        await judgeReadBack(t, setting, (set) => judgeUnchanged(t, device === t.root ? near : [], set));
      });
    },
  },
  {
    id: "set.length",
    title: "A SET with too much or too little data gets NACK FORMAT_ERROR.",
    needs: WRITE,
    onKinds: (t, device) =>
      refusesEach(t, device, wrongLengths, ({ set }) =>
        // Text that is too long is out of range to some.
        set && set.request.size.min < set.request.size.max
          ? ["FORMAT_ERROR", "DATA_OUT_OF_RANGE", "PACKET_SIZE_UNSUPPORTED"]
          : ["FORMAT_ERROR"],
      ),
  },
  {
    id: "set.range",
    title: "A SET of a value that its PID does not allow gets NACK DATA_OUT_OF_RANGE.",
    needs: WRITE,
    onKinds: (t, device) =>
      refusesEach(t, device, wrongValues, ({ pid }) => {
        if (isManufacturerPid(pid)) return undefined;
        return pid === rdm.LOCK_PIN.pid || pid === rdm.LOCK_STATE.pid
          ? [...OUT_OF_RANGE, "FORMAT_ERROR"]
          : OUT_OF_RANGE;
      }),
  },
  {
    id: "set.class",
    title: "A SET of a PID that is only read gets NACK UNSUPPORTED_COMMAND_CLASS.",
    needs: WRITE,
    onKinds: async (t, device) =>
      t.each(await device.parameters(), async (parameter) => {
        const { pid } = parameter;
        if (parameter.set || !t.guard.maySet(pid)) return;
        // A maker's PID gets its own value, in case it can be set after all.
        const data = isManufacturerPid(pid)
          ? (await device.first(pid)).data.subarray(0, 231)
          : await device.argument(parameter);
        t.expectNack(
          await device.set(pid, data),
          "UNSUPPORTED_COMMAND_CLASS",
          isManufacturerPid(pid) ? "WRITE_PROTECT" : undefined,
        );
      }),
  },
  {
    id: "set.unknown-pid",
    title: "A SET of a PID that the device does not have gets NACK UNKNOWN_PID.",
    needs: WRITE,
    after: ["supported.unknown-pid"],
    async onKinds(t, device) {
      if (!(await device.first(UNASSIGNED_PID)).isNack("UNKNOWN_PID")) return;
      for (const data of [NO_BYTES, Uint8Array.of(1)])
        t.expectNack(await device.set(UNASSIGNED_PID, data), "UNKNOWN_PID", "WRITE_PROTECT");
    },
  },
];

async function judgeUnchanged(t: Tester, settings: Setting[], since?: Answer): Promise<void> {
  await t.each(settings, async (setting) => {
    if (setting.device.spoiled.has(setting.pid)) return;
    const now = await setting.read();
    const evidence = [setting.firstAnswer, ...(since ? [since] : []), now] as const;
    const should = "it has not been left at another value, so it should be the same";
    t.findings.judge("set.nothing-else", setting.holds(now, setting.original), evidence, should);
  });
}

export const SETS_CHANGE_NOTHING_ELSE: Check = {
  id: "set.nothing-else",
  title: "A SET changes no other setting.",
  needs: WRITE,
  watches: true,
  async onDevices(t, device) {
    // A bad frame that was obeyed may have changed anything.
    const causes = [
      "set.length",
      "set.range",
      "set.class",
      "set.refused-unchanged",
      "sub-devices.separate",
      "sub-devices.block-set",
    ];
    if (!causes.some((id) => t.findings.hasFailed(id)))
      await judgeUnchanged(
        t,
        (await t.settings(device)).filter(({ pid }) => !isLive(pid)),
      );
  },
};

/** A personality can move the address, and a maker's PID the footprint. */
const rankOf = ({ pid }: Setting) => (pid === rdm.DMX_PERSONALITY.pid ? 0 : pid === rdm.DMX_START_ADDRESS.pid ? 2 : 1);

export const PUT_BACK: Check = {
  id: "set.put-back",
  title: "Every setting is left as the run found it.",
  watches: true,
  needs: WRITE,
  async run(t) {
    if (!t.hasBegunSets) return;
    const settings = (await t.allSettings()).filter(({ pid }) => !LIVE.has(pid)).sort((a, b) => rankOf(a) - rankOf(b));
    const isAsFound = async (setting: Setting) => setting.holds(await setting.read(), setting.original);
    const moved: Setting[] = [];
    await t.each(settings, async (setting) => {
      if (await isAsFound(setting)) return t.expect(true, setting.firstAnswer, "");
      return (await ifUsable(setting.put(setting.original)))?.isTaken || moved.push(setting);
    });
    // One may have been refused only until another was back.
    await t.each(moved, async (setting) => {
      const { isTaken, evidence } = await setting.put(setting.original);
      t.expect(isTaken, evidence, "it should take back the value that it had");
    });
  },
};
