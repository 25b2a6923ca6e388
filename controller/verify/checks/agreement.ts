// Answers that must agree with each other.
import { NO_START_ADDRESS } from "../../../protocol/rdm/message.ts";
import type { Parameter } from "../../../protocol/rdm/parameter.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import type { Answer } from "../answer.ts";
import type { Device } from "../device.ts";
import type { Check, Tester } from "../tester.ts";

/** Settings whose GET gives a number and a count, with the PID that describes each number from 1. */
export const NUMBERED: [Parameter, Parameter][] = [
  [rdm.DMX_PERSONALITY, rdm.DMX_PERSONALITY_DESCRIPTION],
  [rdm.CURVE, rdm.CURVE_DESCRIPTION],
  [rdm.OUTPUT_RESPONSE_TIME, rdm.OUTPUT_RESPONSE_TIME_DESCRIPTION],
  [rdm.MODULATION_FREQUENCY, rdm.MODULATION_FREQUENCY_DESCRIPTION],
  [rdm.LOCK_STATE, rdm.LOCK_STATE_DESCRIPTION],
];

/** The numbers from `first` to `last`; of a long run, those at its ends. */
export function numbers(first: number, last: number, most = 32): number[] {
  const all = Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
  return all.filter((_, index) => index < most / 2 || index >= all.length - most / 2);
}

/** A time in PRESET_INFO that the fixture does not have. */
export const NO_TIME = 0xffff;

/** That a list of slots names each once, and none outside the footprint. */
export function judgeOffsets(
  t: Tester,
  slots: readonly { offset: number }[],
  footprint: number,
  answer: Answer,
): boolean {
  const offsets = slots.map(({ offset }) => offset);
  const outside = offsets.find((offset) => offset >= footprint);
  return (
    t.expect(
      outside === undefined,
      answer,
      `it has offset ${outside}, and a footprint of ${footprint} ends before that`,
    ) && t.expect(new Set(offsets).size === offsets.length, answer, "it should name each slot once")
  );
}

async function judgeNumbered(t: Tester, device: Device, setting: Parameter, description: Parameter): Promise<void> {
  if (!(await device.has(setting))) return;
  const answer = await device.first(setting.pid);
  const [current = 0, count = 0] = answer.data;
  if (!answer.isAck) return;
  let isSound = t.expect(current <= count, answer, `it is at number ${current}, and counts only ${count}`);
  if (await device.has(description)) {
    await t.each(numbers(1, count), async (number) => {
      isSound =
        t.expectAck(await device.first(description.pid, Uint8Array.of(number)), `it counts ${count}`) && isSound;
    });
    for (const number of new Set(count < 0xff ? [count + 1, 0xff] : []))
      isSound = t.expectNack(await device.get(description.pid, Uint8Array.of(number)), "DATA_OUT_OF_RANGE") && isSound;
  }
  if (!isSound) device.spoiled.add(setting.pid).add(description.pid);
}

const INFO_IS_SOUND = ["device.info", "agree.device-info"];

export const AGREEMENT: Check[] = [
  {
    id: "agree.device-info",
    title: "DEVICE_INFO agrees with the PIDs that repeat its address, personality and footprint.",
    after: ["device.info"],
    async onDevices(t, device) {
      const info = await device.read(rdm.DEVICE_INFO);
      const agree = (what: string, ours: number, theirs: number, answer: Answer) => {
        const should = `they give ${ours} and ${theirs} for the ${what}, and should agree`;
        if (!t.expect(ours === theirs, [info.answer, answer], should)) device.spoiled.add(answer.request.pid);
      };
      // With no footprint it need not have the PID, and then an ACK may be that of a fixture which ACKs anything.
      const isAsked = info.footprint > 0 || !t.findings.hasFailed("supported.unknown-pid");
      const address = isAsked ? await device.first(rdm.DMX_START_ADDRESS.pid) : undefined;
      if (address?.isAck)
        agree(
          "address",
          info.footprint > 0 ? info.address : NO_START_ADDRESS,
          (await device.read(rdm.DMX_START_ADDRESS)).address,
          address,
        );
      const mode = await device.readIfListed(rdm.DMX_PERSONALITY);
      if (mode) agree("personality", info.personality, mode.personality, mode.answer);
      if (mode) agree("number of personalities", info.personalityCount, mode.count, mode.answer);
      if (info.personalityCount === 0 || !(await device.has(rdm.DMX_PERSONALITY_DESCRIPTION))) return;
      const told = await device.read(rdm.DMX_PERSONALITY_DESCRIPTION, { personality: info.personality });
      agree("footprint", info.footprint, told.footprint, told.answer);
    },
  },
  {
    id: "agree.numbered",
    title: "Each personality, curve and the like that is counted is described, and no other.",
    async onDevices(t, device) {
      await t.each(NUMBERED, (pair) => judgeNumbered(t, device, ...pair));
      if (!(await device.has(rdm.DMX_PERSONALITY_DESCRIPTION))) return;
      for (const personality of numbers(1, (await device.readIfListed(rdm.DMX_PERSONALITY))?.count ?? 0)) {
        const { footprint, answer } = await device.read(rdm.DMX_PERSONALITY_DESCRIPTION, { personality });
        if (!t.expect(footprint <= 512, answer, "a footprint should be at most 512"))
          device.spoiled.add(answer.request.pid);
      }
    },
  },
  {
    id: "slots.info",
    title: "SLOT_INFO fits the footprint, and its secondary slots point at primary ones.",
    after: INFO_IS_SOUND,
    async onDevices(t, device) {
      const told = await device.readIfListed(rdm.SLOT_INFO);
      if (!told) return;
      const [{ slots, answer }, { footprint }] = [told, await device.read(rdm.DEVICE_INFO)];
      if (!judgeOffsets(t, slots, footprint, answer)) return;
      t.advise(slots.length === footprint, answer, `it has ${slots.length} slots, and the footprint has ${footprint}`);
      for (const { offset, id } of slots.filter(({ type }) => type !== "primary" && type !== "undefined")) {
        const target = slots.find((slot) => slot.offset === id);
        const should = `slot ${offset} refines slot ${id}, which should be a primary slot`;
        if (t.expect(id < footprint && id !== offset, answer, should))
          t.advise(target?.type === "primary", answer, should);
      }
    },
  },
  {
    id: "slots.descriptions",
    title: "SLOT_DESCRIPTION describes the footprint's slots, and no others.",
    after: INFO_IS_SOUND,
    async onDevices(t, device) {
      if (!(await device.has(rdm.SLOT_DESCRIPTION))) return;
      const { footprint } = await device.read(rdm.DEVICE_INFO);
      const ask = (offset: number) => device.first(rdm.SLOT_DESCRIPTION.pid, Uint8Array.of(offset >> 8, offset));
      const offsets = numbers(0, footprint - 1);
      let described = 0;
      await t.each(offsets, async (offset) => {
        const answer = await ask(offset);
        // A fixture need not describe every slot, but to leave out only the last looks like a slip.
        if (answer.isAck) described++;
        if (!answer.isNack("DATA_OUT_OF_RANGE")) t.expectAck(answer, "the slot is in the footprint");
        else if (offset === footprint - 1 && offset > 0)
          t.advise(
            described < offsets.length - 1,
            answer,
            "it describes every slot before this, so it should describe the last",
          );
      });
      await t.each([footprint, footprint + 0x100, 0x200, 0xffff], async (offset) =>
        t.expectNack(await ask(offset), "DATA_OUT_OF_RANGE"),
      );
    },
  },
  {
    id: "slots.defaults",
    title: "DEFAULT_SLOT_VALUE fits the footprint.",
    after: INFO_IS_SOUND,
    async onDevices(t, device) {
      const told = await device.readIfListed(rdm.DEFAULT_SLOT_VALUE);
      if (!told) return;
      const { footprint } = await device.read(rdm.DEVICE_INFO);
      if (judgeOffsets(t, told.slots, footprint, told.answer))
        t.advise(
          told.slots.length === footprint,
          told.answer,
          `it has ${told.slots.length} slots, and the footprint has ${footprint}`,
        );
    },
  },
  {
    id: "agree.language",
    title: "The language is one of those offered.",
    async onDevices(t, device) {
      const offered = await device.readIfListed(rdm.LANGUAGE_CAPABILITIES);
      const chosen = await device.readIfListed(rdm.LANGUAGE);
      if (offered)
        t.advise(
          new Set(offered.languages).size === offered.languages.length,
          offered.answer,
          "it should offer each language once",
        );
      if (
        offered &&
        chosen &&
        !t.expect(
          offered.languages.includes(chosen.language),
          [offered.answer, chosen.answer],
          "its language should be among those",
        )
      )
        device.spoiled.add(rdm.LANGUAGE.pid);
    },
  },
  {
    id: "agree.dimmer",
    title: "DIMMER_INFO agrees with the curves, and with the minimum and maximum levels.",
    async onDevices(t, device) {
      const info = await device.readIfListed(rdm.DIMMER_INFO);
      if (!info) return;
      const { minimumLower, minimumUpper, maximumLower, maximumUpper } = info;
      const agree = (isRight: boolean, { answer }: { answer: Answer }, should: string) =>
        t.expect(isRight, [info.answer, answer], should) || device.spoiled.add(answer.request.pid);
      if (
        !t.expect(
          minimumLower <= minimumUpper && maximumLower <= maximumUpper,
          info.answer,
          "a lower limit should not be above its upper one",
        )
      )
        return device.spoiled.add(rdm.DIMMER_INFO.pid);
      const curve = await device.readIfListed(rdm.CURVE);
      if (curve) agree(curve.count === info.curveCount, curve, "they should count the same curves");
      const least = await device.readIfListed(rdm.MINIMUM_LEVEL);
      for (const level of least ? [least.increasing, least.decreasing] : [])
        if (least)
          agree(
            level >= minimumLower && level <= minimumUpper,
            least,
            `${level} should be from ${minimumLower} to ${minimumUpper}`,
          );
      const most = await device.readIfListed(rdm.MAXIMUM_LEVEL);
      return (
        most &&
        agree(
          most.level >= maximumLower && most.level <= maximumUpper,
          most,
          `${most.level} should be from ${maximumLower} to ${maximumUpper}`,
        )
      );
    },
  },
  {
    id: "agree.presets",
    title: "PRESET_INFO's limits are in order, and PRESET_STATUS knows its scenes and no others.",
    async onDevices(t, device) {
      const info = await device.readIfListed(rdm.PRESET_INFO);
      if (!info) return;
      for (const time of ["Fade", "Wait", "FailDelay", "FailHold", "StartupDelay", "StartupHold"] as const) {
        const isInOrder = info[`min${time}`] <= info[`max${time}`] || info[`min${time}`] === NO_TIME;
        if (!t.expect(isInOrder, info.answer, `its min${time} should not be above its max${time}`))
          device.spoiled.add(rdm.PRESET_INFO.pid);
      }
      if (!(await device.has(rdm.PRESET_STATUS))) return;
      const ask = (scene: number) => device.first(rdm.PRESET_STATUS.pid, Uint8Array.of(scene >> 8, scene));
      await t.each(numbers(1, Math.min(info.maxScene, 0xfffe), 8), async (scene) =>
        t.expectAck(await ask(scene), `it has ${info.maxScene} scenes`),
      );
      if (info.maxScene < 0xfffe) t.expectNack(await ask(info.maxScene + 1), "DATA_OUT_OF_RANGE");
    },
  },
  {
    id: "agree.proxied",
    title: "A proxy lists as many devices as it counts.",
    needs: { risk: "messages" },
    async run(t) {
      const [counted, listed] = [
        await t.root.readIfListed(rdm.PROXIED_DEVICE_COUNT),
        await t.root.readIfListed(rdm.PROXIED_DEVICES),
      ];
      if (!counted || !listed) return;
      const now = await t.root.reread(rdm.PROXIED_DEVICE_COUNT);
      t.expect(
        now.count === new Set(listed.uids).size,
        [listed.answer, now.answer],
        `it should count the ${listed.uids.length} that it lists`,
      );
      t.expect(!now.listChanged, [listed.answer, now.answer], "reading the list should clear its change flag");
    },
  },
  {
    id: "agree.test-data",
    title: "TEST_DATA gives as many bytes as are asked for.",
    async run(t) {
      if (!(await t.root.has(rdm.TEST_DATA))) return;
      await t.each([1, 231, 232, 600], async (length) => {
        const { data, answer } = await t.root.read(rdm.TEST_DATA, { length });
        t.expect(data.length === length, answer, `it should carry ${length} bytes`);
      });
    },
  },
];
