// Sensors: their definitions, their values, and resetting and recording them.
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import type { Answer } from "../answer.ts";
import type { Device } from "../device.ts";
import type { Check, Tester } from "../tester.ts";
import { numbers } from "./agreement.ts";

const ALL_SENSORS = 0xff;
const HAS_RECORDED = 0x01;
const HAS_EXTREMES = 0x02;
/** A range with this end is not defined there. */
const [NO_MIN, NO_MAX] = [-0x8000, 0x7fff];

const sensorsOf = async (device: Device) => numbers(0, (await device.read(rdm.DEVICE_INFO)).sensorCount - 1);
const isBroken = (answer: Answer) => answer.isNack("HARDWARE_FAULT", "SENSOR_FAULT");
const isLocked = (answer: Answer) => answer.isNack("WRITE_PROTECT");

/** That the number after the last sensor is refused. */
async function judgeBeyond(t: Tester, device: Device, side: "get" | "set", pid: number): Promise<void> {
  const { sensorCount } = await device.read(rdm.DEVICE_INFO);
  for (const sensor of new Set(sensorCount < ALL_SENSORS ? [sensorCount, ALL_SENSORS - 1] : [])) {
    const answer = await device[side](pid, Uint8Array.of(sensor));
    t.expectNack(answer, "DATA_OUT_OF_RANGE", "SENSOR_OUT_OF_RANGE", side === "set" ? "WRITE_PROTECT" : undefined);
  }
}

export const SENSORS: Check[] = [
  {
    id: "sensors.definitions",
    title: "Each sensor that is counted has a definition with its ranges in order, and no other has.",
    async onDevices(t, device) {
      const { pid } = rdm.SENSOR_DEFINITION;
      if (!(await device.has({ pid }))) return;
      await t.each(await sensorsOf(device), async (sensor) => {
        if (!t.expectAck(await device.first(pid, Uint8Array.of(sensor)), "DEVICE_INFO counts this sensor")) return;
        const { min, max, normalMin, normalMax, supports, answer } = await device.read(rdm.SENSOR_DEFINITION, {
          sensor,
        });
        t.expect(min <= max, answer, `its range, ${min} to ${max}, should not run backwards`);
        t.expect(
          normalMin <= normalMax,
          answer,
          `its normal range, ${normalMin} to ${normalMax}, should not run backwards`,
        );
        const isWithin = (normalMin === NO_MIN || normalMin >= min) && (normalMax === NO_MAX || normalMax <= max);
        t.expect(
          isWithin,
          answer,
          `its normal range, ${normalMin} to ${normalMax}, should lie within ${min} to ${max}`,
        );
        t.expect(
          supports <= (HAS_RECORDED | HAS_EXTREMES),
          answer,
          "the reserved bits of its recording field should be 0",
        );
      });
      await judgeBeyond(t, device, "get", pid);
    },
  },
  {
    id: "sensors.values",
    title: "Each sensor that is counted has a value that fits its definition, and no other has.",
    after: ["sensors.definitions"],
    async onDevices(t, device) {
      const { pid } = rdm.SENSOR_VALUE;
      if (!(await device.has({ pid }))) return;
      await t.each(await sensorsOf(device), async (sensor) => {
        const first = await device.first(pid, Uint8Array.of(sensor));
        if (
          !t[isBroken(first) ? "advise" : "expect"](
            first.isAck,
            first,
            "DEVICE_INFO counts this sensor, so it should get an ACK",
          )
        )
          return;
        const { min, max, supports, ...defined } = await device.read(rdm.SENSOR_DEFINITION, { sensor });
        const { value, lowest, highest, recorded, answer } = await device.read(rdm.SENSOR_VALUE, { sensor });
        const expect = (isRight: boolean, should: string) => t.expect(isRight, [defined.answer, answer], should);
        expect(value >= min && value <= max, `its value, ${value}, should be from ${min} to ${max}`);
        if (supports & HAS_EXTREMES)
          expect(
            lowest <= value && value <= highest,
            `its value, ${value}, should lie between its lowest and highest, ${lowest} and ${highest}`,
          );
        else expect(lowest === 0 && highest === 0, "it keeps no lowest and highest, so those should be 0");
        if (!(supports & HAS_RECORDED)) expect(recorded === 0, "it keeps no recorded value, so that should be 0");
      });
      await judgeBeyond(t, device, "get", pid);
    },
  },
];

const RESETTING: Pick<Check, "needs" | "after"> = {
  needs: { write: true, risk: "records" },
  after: ["sensors.definitions", "sensors.values"],
};

export const SENSOR_SETS: Check[] = [
  {
    id: "sensors.record",
    title: "RECORD_SENSORS records one sensor or all, and refuses one that is not there.",
    ...RESETTING,
    async onDevices(t, device) {
      const { pid } = rdm.RECORD_SENSORS;
      if (!(await device.has({ pid })) || !(await device.has(rdm.SENSOR_VALUE))) return;
      const sensors = await sensorsOf(device);
      // The last sensor is recorded with all of them, before it is by itself.
      const cases = sensors.flatMap((sensor) =>
        sensor === sensors.at(-1)
          ? [
              [sensor, ALL_SENSORS],
              [sensor, sensor],
            ]
          : [[sensor, sensor]],
      );
      await t.each(cases as [number, number][], async ([sensor, asked]) => {
        if (!((await device.read(rdm.SENSOR_DEFINITION, { sensor })).supports & HAS_RECORDED)) return;
        // A noisy sensor may differ once between two readings that are the same.
        for (const isLastTry of [false, true]) {
          const before = await device.reread(rdm.SENSOR_VALUE, { sensor });
          const set = await device.set(pid, Uint8Array.of(asked));
          if (isLocked(set) || !t.expectAck(set, "the sensor keeps a recorded value")) return;
          const { value, recorded, answer } = await device.reread(rdm.SENSOR_VALUE, { sensor });
          if (value !== before.value || recorded === value) return;
          if (isLastTry) t.expect(false, [set, answer], `it should have recorded ${value}, not ${recorded}`);
        }
      });
      await judgeBeyond(t, device, "set", pid);
    },
  },
  {
    id: "sensors.reset",
    title: "SET SENSOR_VALUE resets one sensor or all, and refuses one that is not there.",
    ...RESETTING,
    async onDevices(t, device) {
      const { pid } = rdm.SENSOR_VALUE;
      const sensors = await sensorsOf(device);
      if (sensors.length === 0 || !(await device.has({ pid }))) return;
      let canReset = false;
      // The last sensor is reset with all of them, before it is by itself.
      await t.each(sensors.toSpliced(Math.max(1, sensors.length - 1), 0, ALL_SENSORS), async (asked) => {
        const sensor = asked === ALL_SENSORS ? (sensors.at(-1) ?? 0) : asked;
        const before = await device.reread(rdm.SENSOR_VALUE, { sensor });
        const set = await device.set(pid, Uint8Array.of(asked));
        if (isLocked(set) || isBroken(set) || (!canReset && set.isNack("UNSUPPORTED_COMMAND_CLASS"))) return;
        canReset = true;
        const told = t.expectAck(set) && rdm.SENSOR_VALUE.set.response.read(set.data);
        if (!told) return;
        t.expect(asked === ALL_SENSORS || told.sensor === sensor, set, "it should name the sensor that was reset");
        const after = await device.reread(rdm.SENSOR_VALUE, { sensor });
        const isKept = after.lowest === before.lowest && after.highest === before.highest;
        // A noisy sensor may have been to both ends again since.
        const values = [before.value, after.value, ...(asked === sensor ? [told.value] : [])];
        const isSpanned = Math.max(...values) - Math.min(...values) >= before.highest - before.lowest;
        t.expect(!isKept || isSpanned, [set, after.answer], "its lowest and highest should start again from its value");
      });
      if (canReset) await judgeBeyond(t, device, "set", pid);
    },
  },
];
