// SETs that a PID's definition cannot tell enough about: labels, addresses, personalities and stated limits.
import { readU16 } from "../../../base/bytes.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import { encodeText } from "../../../base/text.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import { withNumber } from "../data-rules.ts";
import type { Device } from "../device.ts";
import type { Change, Setting } from "../setting.ts";
import type { Check, Tester } from "../tester.ts";
import { judgeOffsets, NO_TIME, NUMBERED, numbers } from "./agreement.ts";
import { judgeRestart } from "./messages.ts";

const WRITE = { write: true };
const LABELS = ["abcdefghijklmnopqrstuvwxyz 12345", "Z", "", " Mixed Case ~!%s", "cut\0off"];
const word = (value: number) => Uint8Array.of(value >> 8, value);

function expectTaken(t: Tester, { isTaken, evidence }: Change, why = "that is allowed"): boolean {
  return t.expect(isTaken, evidence, `${why}, so the SET should get an ACK and the GET give what was set`);
}

/** That the number after the last is refused. */
async function judgeBeyond(t: Tester, setting: Setting, count: number): Promise<void> {
  for (const number of new Set(count < 0xff ? [count + 1, 0xff] : []))
    t.expectNack((await setting.put(Uint8Array.of(number))).set, "DATA_OUT_OF_RANGE");
}

/** Tries a 16-bit field at its stated limits and just past them. Past them, it may be refused or moved to the limit. */
async function judgeLimits(t: Tester, setting: Setting, places: number[], min: number, max: number, mayClamp: boolean) {
  await setting.keeping(async (present) => {
    for (const value of [min, max, min - 1, max + 1].filter(
      (each) => each >= 0 && each < (mayClamp ? NO_TIME : 0x10000),
    )) {
      const change = await setting.put(places.reduce((data, at) => withNumber(data, { at, size: 2 }, value), present));
      const why = `its stated limits are ${min} and ${max}`;
      const now = readU16(change.after.data, places[0] ?? 0);
      const isClamped = mayClamp && change.set.isAck && now === (value < min ? min : max);
      if (value >= min && value <= max) expectTaken(t, change, why);
      else
        t.expect(
          isClamped || change.set.isNack("DATA_OUT_OF_RANGE"),
          change.evidence,
          `${why}, so ${value} should not be taken`,
        );
    }
  });
}

/** With no stated limits, a fixture may round any one field of a signal-loss or start-up mode, but not all. */
async function judgeAnyChange(t: Tester, setting: Setting, value: Uint8Array): Promise<void> {
  const other = (at: number) => word(readU16(value, at) === 100 ? 200 : 100);
  const { set, after, evidence } = await setting.put(
    Uint8Array.of(...value.subarray(0, 2), ...other(2), ...other(4), value[6] ? 0 : 0xff),
  );
  t.expect(!set.isAck || !setting.holds(after, value), evidence, "something should have changed");
}

export const CHANGES: Check[] = [
  {
    id: "change.label",
    title: "A label of 32 characters, of one or of none reads back as it was set.",
    needs: WRITE,
    async onKinds(t, device) {
      const label = await t.writable(device, rdm.DEVICE_LABEL);
      await label?.keeping(async () => {
        for (const text of LABELS) {
          const change = await label.put(Uint8Array.from(text, (character) => character.charCodeAt(0)));
          const mayRefuse = text.includes("\0") && change.set.isNack("FORMAT_ERROR", "DATA_OUT_OF_RANGE");
          const isSound =
            mayRefuse ||
            (expectTaken(t, change) &&
              t.expect(change.after.data.length <= 32, change.evidence, "a label should have at most 32 bytes"));
          if (!isSound) return device.spoiled.add(label.pid);
        }
        return undefined;
      });
    },
  },
  {
    id: "change.address",
    title: "Every address that fits is taken, and DEVICE_INFO follows. With no footprint, none is.",
    needs: WRITE,
    after: ["device.info", "agree.device-info"],
    async onDevices(t, device) {
      const { footprint } = await device.read(rdm.DEVICE_INFO);
      if (footprint === 0) {
        if (["supported.unknown-pid", "set.unknown-pid"].some((id) => t.findings.hasFailed(id))) return undefined;
        const answer = await device.set(rdm.DMX_START_ADDRESS.pid, word(1));
        return t.expect(!answer.isAck, answer, "it has no footprint, so it should get a NACK");
      }
      const setting = await t.writable(device, rdm.DMX_START_ADDRESS);
      const last = UNIVERSE_SIZE + 1 - footprint;
      return setting?.keeping(async () => {
        for (const address of new Set([1, 255, 256, 258, last, UNIVERSE_SIZE])) {
          const change = await setting.put(word(address));
          if (address > last && change.set.isNack("DATA_OUT_OF_RANGE")) continue;
          if (!expectTaken(t, change)) return device.spoiled.add(setting.pid);
          const info = await device.reread(rdm.DEVICE_INFO);
          t.expect(
            info.address === address,
            [change.set, info.answer],
            `it gives address ${info.address}, and should give ${address}`,
          );
        }
        return undefined;
      });
    },
  },
  {
    id: "change.numbered",
    title: "Each curve, response time and frequency that is counted can be chosen, and no other.",
    needs: WRITE,
    onKinds: (t, device) =>
      t.each(NUMBERED.slice(1), async ([parameter]) => {
        const setting = await t.writable(device, parameter);
        const count = setting?.firstAnswer.data[1] ?? 0;
        await setting?.keeping(async () => {
          for (const number of numbers(1, count, 8))
            expectTaken(t, await setting.put(Uint8Array.of(number)), `it counts ${count}`);
          await judgeBeyond(t, setting, count);
        });
      }),
  },
  {
    id: "change.language",
    title: "Each language that is offered can be chosen, and no other.",
    needs: WRITE,
    async onKinds(t, device) {
      const offered = (await device.readIfListed(rdm.LANGUAGE_CAPABILITIES))?.languages;
      const setting = offered && (await t.writable(device, rdm.LANGUAGE));
      await setting?.keeping(async () => {
        for (const language of offered?.slice(0, 8) ?? [])
          expectTaken(t, await setting.put(encodeText(language, 2)), "it offers that language");
        if (!offered?.includes("qq")) t.expectNack((await setting.put(encodeText("qq", 2))).set, "DATA_OUT_OF_RANGE");
      });
    },
  },
  {
    id: "change.levels",
    title: "The minimum and maximum levels keep to the limits in DIMMER_INFO.",
    needs: WRITE,
    async onKinds(t, device) {
      const info = await device.readIfListed(rdm.DIMMER_INFO);
      if (!info) return;
      const [least, most] = [await t.writable(device, rdm.MINIMUM_LEVEL), await t.writable(device, rdm.MAXIMUM_LEVEL)];
      if (least) await judgeLimits(t, least, [0, 2], info.minimumLower, info.minimumUpper, false);
      if (most) await judgeLimits(t, most, [0], info.maximumLower, info.maximumUpper, false);
    },
  },
  {
    id: "change.times",
    title: "The delay and hold times for signal loss and start-up keep to the limits in PRESET_INFO.",
    needs: WRITE,
    async onKinds(t, device) {
      const info = await device.readIfListed(rdm.PRESET_INFO);
      for (const [mode, parameter] of [
        ["Fail", rdm.DMX_FAIL_MODE],
        ["Startup", rdm.DMX_STARTUP_MODE],
      ] as const) {
        const setting = await t.writable(device, parameter);
        if (!info) {
          await setting?.keeping((value) => judgeAnyChange(t, setting, value));
          continue;
        }
        for (const [time, at] of [
          ["Delay", 2],
          ["Hold", 4],
        ] as const) {
          const [min, max] = [info[`min${mode}${time}`], info[`max${mode}${time}`]];
          if (setting && min !== NO_TIME && max !== NO_TIME) await judgeLimits(t, setting, [at], min, max, true);
        }
      }
    },
  },
];

async function judgePersonality(t: Tester, device: Device, setting: Setting, personality: number): Promise<boolean> {
  const { address, personalityCount } = await device.read(rdm.DEVICE_INFO);
  const isDescribed = await device.has(rdm.DMX_PERSONALITY_DESCRIPTION);
  const told = isDescribed ? await device.read(rdm.DMX_PERSONALITY_DESCRIPTION, { personality }) : undefined;
  const change = await setting.put(Uint8Array.of(personality));
  const mayNotFit = address <= UNIVERSE_SIZE && address + (told?.footprint ?? UNIVERSE_SIZE) - 1 > UNIVERSE_SIZE;
  if (mayNotFit && change.set.isNack("DATA_OUT_OF_RANGE")) return true;
  if (!expectTaken(t, change, `it counts ${personalityCount}`)) return false;
  const info = await device.reread(rdm.DEVICE_INFO);
  const expect = (isRight: boolean, should: string) => t.expect(isRight, [change.set, info.answer], should);
  expect(info.personality === personality, `it gives personality ${info.personality}, and should give ${personality}`);
  if (
    told &&
    !expect(
      info.footprint === told.footprint,
      `it gives a footprint of ${info.footprint}, and describes one of ${told.footprint}`,
    )
  )
    return true;
  expect(
    info.footprint === 0 ? info.address === 0xffff : info.address >= 1 && info.address <= UNIVERSE_SIZE,
    `address ${info.address} does not go with a footprint of ${info.footprint}`,
  );
  if (!(await device.has(rdm.SLOT_INFO)) || t.findings.hasFailed("slots.info")) return true;
  const { slots, answer } = await device.reread(rdm.SLOT_INFO);
  answer.oddity = `in personality ${personality}`;
  judgeOffsets(t, slots, info.footprint, answer);
  // A fixture's only answer in parts is often the slots of its largest personality.
  if (answer.isJoined && !t.wire.can.joinsOverflow && !t.findings.hasFailed("overflow.restarts"))
    await judgeRestart(t, answer);
  return true;
}

export const MODE_CHANGES: Check[] = [
  {
    id: "change.personality",
    title: "Each personality can be chosen, and no other. DEVICE_INFO and the slots follow.",
    needs: WRITE,
    after: ["device.info", "agree.device-info"],
    async onKinds(t, device) {
      const setting = await t.writable(device, rdm.DMX_PERSONALITY);
      const count = setting?.firstAnswer.data[1] ?? 0;
      await setting?.keeping(async () => {
        for (const personality of numbers(1, count, 16))
          if (!(await judgePersonality(t, device, setting, personality))) return device.spoiled.add(setting.pid);
        return judgeBeyond(t, setting, count);
      });
    },
  },
];
