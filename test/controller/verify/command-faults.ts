import * as rdm from "../../../protocol/rdm/parameters/index.ts";
import {
  acks,
  also,
  bytes,
  command,
  firstOf,
  get,
  mends,
  nacks,
  SET,
  says,
  set,
  swaps,
  takesAs,
  withSum,
} from "./fault-kit.ts";

const { DEVICE_INFO: INFO, DEVICE_LABEL: LABEL, DMX_START_ADDRESS: ADDRESS, IDENTIFY_DEVICE: IDENTIFY } = rdm;
const first =
  (value) =>
  ({ data }) =>
    data[0] === value;

export const COMMAND_FAULTS = [
  [
    "get.length",
    "takes stray data",
    takesAs(
      get(undefined, ({ pid }) => [INFO.pid, LABEL.pid].includes(pid)),
      () => ({ data: bytes() }),
    ),
  ],
  [
    "get.range",
    "describes personality 0",
    takesAs(
      get(rdm.DMX_PERSONALITY_DESCRIPTION, ({ data }) => data.join() === "0"),
      () => ({ data: bytes(1) }),
    ),
    "light",
  ],
  ["get.class", "gives another reason", swaps(get(), "UNSUPPORTED_COMMAND_CLASS", "UNKNOWN_PID")],
  [
    "get.all-sub-devices",
    "answers as the root",
    takesAs(
      get(undefined, ({ subDevice }) => subDevice === 0xffff),
      () => ({ subDevice: 0 }),
    ),
  ],
  [
    "get.changes-nothing",
    "starts to identify",
    also(
      get(rdm.SLOT_INFO, ({ data }) => data.length > 0),
      () => command(SET, IDENTIFY, bytes(1)),
    ),
    "light",
  ],
  ["set.read-back", "ACKs and does nothing", acks(set(rdm.PAN_INVERT)), "light"],
  ["set.read-back", "cannot stop identifying", acks(set(IDENTIFY, first(0)))],
  ["set.read-back", "refuses any address", nacks(set(ADDRESS), "UNSUPPORTED_COMMAND_CLASS"), "light"],
  ["set.length", "cuts a long label", takesAs(set(LABEL), ({ data }) => ({ data: data.subarray(0, 32) }))],
  [
    "set.range",
    "takes identify 2",
    takesAs(set(IDENTIFY), ({ data }) => ({ data: data.map((byte) => Math.min(1, byte)) })),
  ],
  ["set.range", "takes address 0", acks(set(ADDRESS, ({ data }) => data.join() === "0,0")), "light"],
  ["set.class", "ACKs a SET of DEVICE_INFO", acks(set(INFO))],
  ["set.unknown-pid", "ACKs any SET", swaps(set(), "UNKNOWN_PID"), "light"],
  [
    "set.refused-unchanged",
    "acts before it looks at the length",
    also(set(ADDRESS), (request) => ({ ...request, data: request.data.subarray(0, 2) })),
    "light",
  ],
  [
    "set.nothing-else",
    "inverts tilt with pan",
    also(set(rdm.PAN_INVERT), (request) => ({ ...request, pid: rdm.TILT_INVERT.pid })),
    "light",
  ],
  [
    "set.put-back",
    "is write-protected by its defaults",
    nacks((request, state) => {
      state.isWiped ||= set(rdm.FACTORY_DEFAULTS, ({ data }) => data.length === 0)(request);
      return state.isWiped && set(LABEL)(request);
    }, "WRITE_PROTECT"),
    "labelled",
  ],
  ["change.times", "keeps no signal-loss mode", acks(set(rdm.DMX_FAIL_MODE, ({ data }) => data.length === 7)), "light"],
  [
    "change.label",
    "keeps 31 characters",
    takesAs(
      set(LABEL, ({ data }) => data.length === 32),
      ({ data }) => ({ data: data.subarray(0, 31) }),
    ),
  ],
  [
    "change.label",
    "refuses an empty one",
    nacks(
      set(LABEL, ({ data }) => data.length === 0),
      "FORMAT_ERROR",
    ),
    "labelled",
  ],
  [
    "change.address",
    "keeps the low byte",
    takesAs(
      set(ADDRESS, ({ data }) => data.length === 2 && data[0] === 1),
      ({ data }) => ({ data: bytes(0, data[1]) }),
    ),
    "light",
  ],
  [
    "change.address",
    "leaves DEVICE_INFO behind",
    says(INFO, ({ address, footprint }) => ({ address: footprint ? 1 : address })),
    "light",
  ],
  ["change.numbered", "takes curve 255", acks(set(rdm.CURVE, first(255))), "rack"],
  ["change.language", "takes any", swaps(set(rdm.LANGUAGE), "DATA_OUT_OF_RANGE"), "light"],
  [
    "change.levels",
    "states a limit that it does not keep",
    says(rdm.DIMMER_INFO, ({ minimumUpper }) => ({ minimumUpper: minimumUpper - 1 })),
    "rack",
  ],
  [
    "change.times",
    "states a limit that it does not keep",
    says(rdm.PRESET_INFO, ({ maxFailDelay }) => ({ maxFailDelay: maxFailDelay - 9 })),
    "rack",
  ],
  [
    "change.personality",
    "keeps its footprint",
    says(INFO, ({ footprint }, { state }) => ({ footprint: firstOf(state, "footprint", footprint) })),
    "light",
  ],
  ["change.personality", "takes 255", acks(set(rdm.DMX_PERSONALITY, first(255))), "light"],
  ["presets.capture", "never has a scene", says(rdm.PRESET_STATUS, { programmed: "no" }, first(0)), "rack"],
  [
    "locks.pin",
    "takes any PIN",
    takesAs(
      set(rdm.LOCK_STATE, ({ data }) => data.length === 3 && data[0] === 0),
      ({ data }) => ({ data: bytes(0, 0, data[2]) }),
    ),
    "rack",
  ],
  ["reset.warm", "does nothing", acks(set(rdm.RESET_DEVICE, ({ data }) => data.join() === "1")), "light"],
  ["defaults.restore", "never says so", says(rdm.FACTORY_DEFAULTS, { usingDefaults: false }), "light"],
  [
    "damaged.recovers",
    "loses the next request",
    (x) => {
      const wasDamaged = x.state.isDamaged;
      x.state.isDamaged = !x.request;
      return wasDamaged ? undefined : x.line(x.frame);
    },
  ],
  ["damaged.checksum", "does not look at it", mends((frame) => frame[2] === frame.length - 2 && withSum(frame))],
  ["damaged.start-code", "takes any sub-start code", mends((frame) => frame[1] !== 1 && withSum(frame.with(1, 1)))],
  [
    "damaged.length",
    "goes by the data length",
    mends((frame) => frame[2] !== frame[23] + 24 && withSum(frame.with(2, frame[23] + 24))),
  ],
  [
    "damaged.class",
    "takes a response for a request",
    mends((frame) => frame[20] === 0x21 && withSum(frame.with(20, 0x20))),
  ],
  ["damaged.counted", "does not clear its counts", acks(set(rdm.COMMS_STATUS, ({ data }) => data.length === 0))],
];
