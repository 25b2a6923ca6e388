import { dimmerRackMachine } from "../../../machines/dimmer-rack.ts";
import { defineModel, option, type Responder, UNIVERSE_SIZE } from "../../api/index.ts";
import { channel } from "./channel.ts";
import { channelParameters } from "./channel-parameters.ts";
import { LOCKS, lockParameters, refuseWhenLocked, UNLOCKED } from "./lock.ts";
import { rackOutput, redraw } from "./output.ts";
import { OFF, playbackActions, playbackDelays, playbackGuards, timingOf } from "./playback.ts";
import { presetParameters } from "./presets.ts";
import { FULL, type RackSettings, type RackState, STATUS } from "./rack.ts";
import { rackParameters } from "./rack-parameters.ts";
import { selfTestActions, selfTestGuards, selfTestParameters } from "./self-tests.ts";

const LOAD_SENSOR = 0;

const settings: RackSettings = {
  presets: {},
  mergeMode: "default",
  lockState: UNLOCKED,
  pin: 0,
  powerOnSelfTest: false,
};

export const dimmer = defineModel({
  name: "dimmer",
  id: 0x0004,
  description: "Dimmer rack",
  category: "dimmer-dc-pwm",
  details: ["pwm"],
  statusIds: { [STATUS.testFinished]: "Self test %d finished", [STATUS.testFailed]: "Self test %d found %d faults" },
  options: {
    channels: option.optional(
      option.integer("How many channels it has, each a sub-device.", { min: 1, max: UNIVERSE_SIZE }),
      4,
    ),
  },
  settings,
  state: ({ options }: Responder<RackSettings, unknown, { channels: number }>): RackState => ({
    levels: new Uint16Array(options.channels),
    allChannels: 0,
    playback: { scene: OFF, level: 0xff },
    cue: undefined,
    chased: undefined,
    ramping: new Set(),
  }),
  subDevices: { model: channel, count: ({ channels }) => channels },
  personalities: [
    { name: "Channels only", slots: [] },
    { name: "With a slot for all channels", slots: [{ name: "All channels", role: "intensity" }] },
  ],
  parameters: [...channelParameters, ...rackParameters, ...presetParameters, ...lockParameters, ...selfTestParameters],
  check: ({ settings: { lockState } }) =>
    lockState > LOCKS.length ? { key: "lockState", problem: `there is no lock state ${lockState}` } : undefined,
  refuseSet: refuseWhenLocked,
  sensors: ({ state: { levels } }) => [
    {
      description: "Load, in percent of full",
      type: "power",
      range: [0, 100],
      read: () => (100 * levels.reduce((sum, level) => sum + level, 0)) / (levels.length * FULL),
    },
  ],
  periodic: { everyMs: 1000, run: (rack) => rack.sample(LOAD_SENSOR) },
  chart: dimmerRackMachine,
  actions: { ...playbackActions, ...selfTestActions, redraw },
  guards: {
    ...playbackGuards,
    ...selfTestGuards,
    isMoving: (rack) => rack.state.ramping.size > 0 || rack.matches({ playback: "fading" }),
  },
  delays: playbackDelays,
  start: (rack) => rack.refresh(),
  output: rackOutput,
  // A preset is made of the channels' levels, so the slot for all of them adds nothing to it.
  scene: (rack, scene) => timingOf(rack, scene) && [0],
});
