import * as v from "valibot";
import { type OptionValues, option, SENSOR_DEFINITION, type Sensor } from "../../api/index.ts";

const { optional } = option;

function namesOf<Key extends "type" | "unit" | "prefix">(key: Key) {
  const spec = SENSOR_DEFINITION.get.response.fields[key];
  return Object.keys(spec.kind === "choice" ? spec.names : {}) as NonNullable<Sensor[Key]>[];
}

const bound = (about: string) => option.integer(about, { min: -0x8000, max: 0x7fff });

const sensorKeys = {
  description: option.text("What consoles call it, of which RDM carries 32 bytes.", { maxBytes: 256 }),
  type: optional(option.choice("What it measures.", namesOf("type")), "other"),
  unit: optional(option.choice("The unit of its values.", namesOf("unit")), "none"),
  prefix: optional(option.choice('The scale of its values: with "deci", 215 means 21.5.', namesOf("prefix")), "none"),
  min: optional(bound("The least that it can measure."), -0x8000),
  max: optional(bound("The most that it can measure."), 0x7fff),
  normal_min: optional(bound("Below this it raises a warning. The default is `min`.")),
  normal_max: optional(bound("Above this it raises a warning. The default is `max`.")),
  source: optional(
    v.pipe(
      option.path('A file whose first 64 bytes start with a number, or "simulated".', ["simulated"]),
      v.metadata({ names: "by-hand" }),
    ),
    "simulated",
  ),
  scale: optional(option.number("What the file's number is multiplied by.", { min: -1e9, max: 1e9 }), 1),
};

// Their units are all in E1.20 of 2010: older consoles do not know "percent" or "rpm".
const SIMULATED = [
  {
    description: "Temperature",
    type: "temperature",
    unit: "centigrade",
    prefix: "deci",
    min: -400,
    max: 1250,
    normal_min: 100,
    normal_max: 450,
  },
  {
    description: "Supply voltage",
    type: "voltage",
    unit: "volts-dc",
    prefix: "milli",
    min: 0,
    max: 30_000,
    normal_min: 23_500,
    normal_max: 24_500,
  },
  {
    description: "Fan speed",
    type: "frequency",
    unit: "hertz",
    min: 0,
    max: 100,
    normal_min: 15,
    normal_max: 50,
  },
  { description: "Humidity in percent", type: "humidity", min: 0, max: 100, normal_min: 20, normal_max: 80 },
];

export const options = {
  sensor: optional(
    option.list(
      "Tables headed `[[responder.sensor]]`. With none, there are four simulated sensors.",
      option.table("One sensor.", sensorKeys),
      { max: 255 },
    ),
    SIMULATED,
  ),
};

export type SensorConfig = OptionValues<typeof options>["sensor"][number];

export const normalRange = ({ min, max, normal_min = min, normal_max = max }: SensorConfig) =>
  [normal_min, normal_max] as const;
