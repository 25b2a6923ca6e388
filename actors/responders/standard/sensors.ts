import { type Nack, nack } from "../../../protocol/rdm/nack.ts";
import { RECORD_SENSORS, SENSOR_DEFINITION, SENSOR_VALUE } from "../../../protocol/rdm/parameters/index.ts";
import { ALL_SENSORS, type Reading } from "../sensors.ts";
import type { DeviceView } from "../view.ts";
import { handle, type Standard, type Traits } from "./handle.ts";

const UNDEFINED_RANGE = [-0x8000, 0x7fff] as const;
const RECORDED_LOWEST_AND_HIGHEST = 0x03;
const NO_READING = { sensor: ALL_SENSORS, value: 0, lowest: 0, highest: 0, recorded: 0 };

function use(
  action: "sample" | "reset" | "record",
  sensor: number,
  { device: { sensors: bank } }: DeviceView,
): Reading | Nack {
  if (bank && sensor === ALL_SENSORS && bank.sensors.length > 0) {
    for (const each of bank.sensors.keys()) bank[action](each);
    return NO_READING;
  }
  if (!bank?.sensors[sensor]) return nack("DATA_OUT_OF_RANGE");
  return bank[action](sensor) ?? nack("HARDWARE_FAULT");
}

const parameters: Standard = [
  handle(SENSOR_DEFINITION, {
    get({ sensor }, { device }) {
      const asked = device.sensors?.sensors[sensor];
      if (!asked) return nack("DATA_OUT_OF_RANGE");
      const { description, type, unit = "none", prefix = "none", range = UNDEFINED_RANGE, normal = range } = asked;
      const [[min, max], [normalMin, normalMax]] = [range, normal];
      return {
        sensor,
        type,
        unit,
        prefix,
        min,
        max,
        normalMin,
        normalMax,
        supports: RECORDED_LOWEST_AND_HIGHEST,
        description,
      };
    },
  }),
  handle(SENSOR_VALUE, {
    get: ({ sensor }, responder) => use("sample", sensor, responder),
    set: ({ sensor }, responder) => use("reset", sensor, responder),
  }),
  handle(RECORD_SENSORS, {
    set({ sensor }, responder) {
      const result = use("record", sensor, responder);
      return "reason" in result ? result : undefined;
    },
  }),
];

export const sensorParameters = ({ model }: Traits): Standard => (model.sensors ? parameters : []);
