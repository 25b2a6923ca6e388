// A clone's sensors stand still, so resetting or recording one is accepted and changes nothing.
import * as api from "../api/index.ts";
import type { OriginalOf } from "./playback.ts";

const ALL_SENSORS = 0xff;
const NO_READING = { sensor: ALL_SENSORS, value: 0, lowest: 0, highest: 0, recorded: 0 };

export function sensorParameters(originalOf: OriginalOf): api.ParameterHandler<api.Responder>[] {
  function readingOf(sensor: number, device: api.Responder) {
    const { answers, info } = originalOf(device);
    if (sensor === ALL_SENSORS && info.sensorCount > 0) return NO_READING;
    const answer = answers.find(api.SENSOR_VALUE.pid, Uint8Array.of(sensor));
    if (answer && "nack" in answer) return api.nack(answer.nack);
    return answers.values(api.SENSOR_VALUE, { sensor }) ?? api.nack("DATA_OUT_OF_RANGE");
  }
  return [
    api.handle(api.SENSOR_VALUE, {
      get: ({ sensor }, device) => readingOf(sensor, device),
      set: ({ sensor }, device) => readingOf(sensor, device),
    }),
    api.handle(api.RECORD_SENSORS, {
      set({ sensor }, device) {
        const reading = readingOf(sensor, device);
        return "reason" in reading ? reading : undefined;
      },
    }),
  ];
}
