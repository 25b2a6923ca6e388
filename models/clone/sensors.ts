// A clone's sensors stand still. Resetting or recording one brings its other numbers to that value.
import * as api from "../api/index.ts";
import type { OriginalOf } from "./playback.ts";

const ALL_SENSORS = 0xff;
const NO_READING = { sensor: ALL_SENSORS, value: 0, lowest: 0, highest: 0, recorded: 0 };
const [HAS_RECORDED, HAS_EXTREMES] = [0x01, 0x02];

/** For each sensor, which of its numbers are no longer the original's, as the bits of `supports`. */
export const sensorState = () => ({ renewed: new Map<number, number>() });
const renewedOf = ({ state }: api.Responder) => (state as ReturnType<typeof sensorState>).renewed;

export function sensorParameters(originalOf: OriginalOf): api.ParameterHandler<api.Responder>[] {
  function readingOf(sensor: number, device: api.Responder) {
    const { answers, info } = originalOf(device);
    if (sensor === ALL_SENSORS && info.sensorCount > 0) return NO_READING;
    const answer = answers.find(api.SENSOR_VALUE.pid, Uint8Array.of(sensor));
    if (answer && "nack" in answer) return api.nack(answer.nack);
    const reading = answers.values(api.SENSOR_VALUE, { sensor });
    if (!reading) return api.nack("DATA_OUT_OF_RANGE");
    const { value } = reading;
    const supports = answers.values(api.SENSOR_DEFINITION, { sensor })?.supports ?? 0;
    const renewed = supports & ((renewedOf(device).get(sensor) ?? 0) | (renewedOf(device).get(ALL_SENSORS) ?? 0));
    return {
      ...reading,
      ...(renewed & HAS_RECORDED && { recorded: value }),
      ...(renewed & HAS_EXTREMES && { lowest: value, highest: value }),
    };
  }
  function renew(sensor: number, device: api.Responder, bits: number) {
    const renewed = renewedOf(device);
    renewed.set(sensor, (renewed.get(sensor) ?? 0) | bits);
    return readingOf(sensor, device);
  }
  return [
    api.handle(api.SENSOR_VALUE, {
      get: ({ sensor }, device) => readingOf(sensor, device),
      set: ({ sensor }, device) => renew(sensor, device, HAS_RECORDED | HAS_EXTREMES),
    }),
    api.handle(api.RECORD_SENSORS, {
      set({ sensor }, device) {
        const reading = renew(sensor, device, HAS_RECORDED);
        return "reason" in reading ? reading : undefined;
      },
    }),
  ];
}
