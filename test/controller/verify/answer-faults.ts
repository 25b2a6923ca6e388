// Faults in what a responder says of itself, in the form of frame-faults.ts.
import { readU16 } from "../../../base/bytes.ts";
import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import {
  also,
  answers,
  any,
  both,
  bytes,
  command,
  data,
  get,
  lists,
  nacks,
  SET,
  says,
  set,
  swaps,
  takesAs,
  without,
  word,
} from "./fault-kit.ts";

const { DEVICE_INFO: INFO, DEVICE_LABEL: LABEL } = rdm;
const MAKERS = 0x8010;
const isLast = ({ subDevice }) => subDevice === 2;
const first =
  (value) =>
  ({ data }) =>
    data[0] === value;
const isMakers = ({ data }) => readU16(data, 0) === MAKERS;

export const ANSWER_FAULTS = [
  ["device.info", "has protocol version 1", says(INFO, { protocolVersion: 1 })],
  ["device.info", "has no footprint, and address 0", says(INFO, { address: 0 }), "sensor"],
  ["device.info", "counts personalities from 0", says(INFO, { personality: 0 })],
  ["device.required", "has no software label", nacks(get(rdm.SOFTWARE_VERSION_LABEL), "UNKNOWN_PID")],
  ["supported.unknown-pid", "gives another reason", swaps(any, "UNKNOWN_PID", "FORMAT_ERROR")],
  ["supported.unknown-pid", "ACKs any PID", swaps(any, "UNKNOWN_PID"), "light"],
  ["supported.listed", "lists a PID that it lacks", lists((pids) => [...pids, rdm.CURVE.pid])],
  ["supported.listed", "swaps the bytes", lists((pids) => pids.map((pid) => readU16(word(pid).toReversed(), 0)))],
  ["supported.list", "lists one twice", lists((pids) => [...pids, LABEL.pid])],
  ["supported.list", "lists a required one", lists((pids) => [...pids, INFO.pid])],
  ["supported.unlisted", "leaves one out", lists(without(rdm.DMX_PERSONALITY)), "light"],
  [
    "supported.together",
    "has curves with no descriptions",
    both(
      lists(without(rdm.CURVE_DESCRIPTION), () => true),
      nacks(get(rdm.CURVE_DESCRIPTION), "UNKNOWN_PID"),
    ),
    "rack",
  ],
  ["sub-devices.count", "counts one too many", says(INFO, { subDeviceCount: 3 }), "rack"],
  ["sub-devices.absent", "counts one too few", says(INFO, { subDeviceCount: 1 }), "rack"],
  ["sub-devices.absent", "answers for any", takesAs(any, () => ({ subDevice: 0 }))],
  [
    "sub-devices.same-pids",
    "has one that differs",
    both(lists(without(rdm.BURN_IN), isLast), nacks(get(rdm.BURN_IN, isLast), "UNKNOWN_PID")),
    "rack",
  ],
  ["sub-devices.block", "adds up wrongly", says(rdm.DMX_BLOCK_ADDRESS, { footprint: 9 }), "rack"],
  ["sub-devices.absent-set", "sets the root for any", takesAs(set(), () => ({ subDevice: 0 }))],
  [
    "sub-devices.separate",
    "shares a label",
    also(set(LABEL, isLast), (request) => ({ ...request, subDevice: 1 })),
    "rack",
  ],
  [
    "sub-devices.all-call",
    "reaches only the first",
    takesAs(
      set(undefined, ({ subDevice }) => subDevice === 0xffff),
      () => ({ subDevice: 1 }),
    ),
    "rack",
  ],
  [
    "sub-devices.block-set",
    "does nothing",
    answers(
      set(rdm.DMX_BLOCK_ADDRESS),
      async (_, { line }) => void (await line(command(SET, rdm.DMX_BLOCK_ADDRESS, word(1)))),
    ),
    "rack",
  ],
  ["agree.device-info", "has another address there", says(INFO, ({ address }) => ({ address: address + 1 })), "light"],
  [
    "agree.device-info",
    "has another footprint there",
    says(INFO, ({ footprint }) => ({ footprint: footprint + 1 })),
    "light",
  ],
  [
    "agree.device-info",
    "counts more personalities",
    says(rdm.DMX_PERSONALITY, ({ count }) => ({ count: count + 1 })),
    "light",
  ],
  [
    "agree.numbered",
    "does not describe the second",
    nacks(get(rdm.DMX_PERSONALITY_DESCRIPTION, first(2)), "DATA_OUT_OF_RANGE"),
    "light",
  ],
  ["agree.language", "speaks one that it does not offer", says(rdm.LANGUAGE, { language: "xx" }), "light"],
  ["agree.dimmer", "counts other curves", says(rdm.DIMMER_INFO, { curveCount: 99 }), "rack"],
  [
    "agree.presets",
    "counts a scene too many",
    says(rdm.PRESET_INFO, ({ maxScene }) => ({ maxScene: maxScene + 1 })),
    "rack",
  ],
  ["agree.proxied", "counts one too many", says(rdm.PROXIED_DEVICE_COUNT, { count: 3 }), "proxy"],
  ["agree.test-data", "gives one byte", data(rdm.TEST_DATA, () => bytes(1))],
  [
    "slots.info",
    "counts from 1",
    says(rdm.SLOT_INFO, ({ slots }) => ({ slots: slots.map((slot) => ({ ...slot, offset: slot.offset + 1 })) })),
    "light",
  ],
  [
    "slots.descriptions",
    "describes any slot",
    answers(
      get(rdm.SLOT_DESCRIPTION, ({ data, subDevice }) => data.length === 2 && subDevice === 0),
      (_, x) => ({ responseType: 0, data: x.request.data }),
    ),
    "light",
  ],
  ["slots.defaults", "has one twice", data(rdm.DEFAULT_SLOT_VALUE, (sound) => bytes(...sound, 0, 0, 0)), "light"],
  [
    "sensors.definitions",
    "counts one too many",
    says(INFO, ({ sensorCount }) => ({ sensorCount: sensorCount + 1 })),
    "sensor",
  ],
  [
    "sensors.definitions",
    "has its range backwards",
    says(rdm.SENSOR_DEFINITION, ({ min, max }) => ({ min: max, max: min })),
    "sensor",
  ],
  ["sensors.values", "is below its lowest", says(rdm.SENSOR_VALUE, ({ value }) => ({ lowest: value + 1 })), "sensor"],
  [
    "sensors.record",
    "records nothing",
    says(rdm.SENSOR_VALUE, { value: 7, lowest: 7, highest: 7, recorded: 0 }),
    "sensor",
  ],
  ["sensors.reset", "refuses 255", nacks(set(rdm.SENSOR_VALUE, first(255)), "DATA_OUT_OF_RANGE"), "sensor"],
  ["makers.described", "describes nothing", nacks(get(rdm.PARAMETER_DESCRIPTION), "UNKNOWN_PID"), "fan"],
  ["makers.description", "has its default outside", says(rdm.PARAMETER_DESCRIPTION, { default: 99 }, isMakers), "fan"],
  ["makers.get", "has another size", data(MAKERS, (sound) => bytes(0, ...sound)), "fan"],
  ["makers.metadata", "is cut short", data(rdm.METADATA_JSON, (sound) => sound.subarray(0, -1)), "fan"],
  ["makers.set", "takes more than it says", says(rdm.PARAMETER_DESCRIPTION, { max: 8 }, isMakers), "fan"],
  ["makers.set", "takes less than it says", says(rdm.PARAMETER_DESCRIPTION, { max: 10 }, isMakers), "fan"],
];
