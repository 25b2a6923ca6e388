import { type MovingLightContext, movingLightMachine } from "../../../machines/moving-light.ts";
import {
  BOOT_SOFTWARE_VERSION_ID,
  BOOT_SOFTWARE_VERSION_LABEL,
  DISPLAY_INVERT,
  DISPLAY_LEVEL,
  defineModel,
  handle,
  IDENTIFY_MODE,
  LAMP_ON_MODE,
  LAMP_STATE,
  LANGUAGE,
  LANGUAGE_CAPABILITIES,
  nack,
  onDemand,
  PAN_INVERT,
  PAN_TILT_SWAP,
  POWER_ON_SELF_TEST,
  POWER_STATE,
  RESET_DEVICE,
  setting,
  TILT_INVERT,
} from "../../api/index.ts";
import { factoryDefaults } from "../factory-defaults.ts";
import { beamOf } from "./beam.ts";
import { count, counterParameters, hourMeter } from "./counters.ts";
import { PERSONALITIES } from "./personalities.ts";
import { realTimeClock } from "./real-time-clock.ts";
import { COUNTERS, type Light, SETTINGS } from "./settings.ts";

const LOW_POWER = ["off", "shutdown", "standby"] as const;
const LAMP_WATTS = 700;
const LAMP_POWER = { description: "Lamp power", type: "power", unit: "watt", range: [0, LAMP_WATTS] } as const;

const powerState = (light: Light) => LOW_POWER.find((power) => light.matches({ power })) ?? "normal";
const lightsUnasked = ({ settings: { lampOnMode } }: Light) =>
  lampOnMode === "on" || lampOnMode === "after-calibration";

function lampState(light: Light) {
  if (light.matches({ lamp: "off" })) return "off";
  if (light.matches({ lamp: "striking" })) return "strike";
  return light.matches({ lamp: { lit: "standby" } }) ? "standby" : "on";
}

export const movingLight = defineModel({
  name: "moving-light",
  id: 0x0003,
  description: "Moving light",
  category: "fixture-moving-yoke",
  details: ["metal-halide", "test"],
  settings: SETTINGS,
  personalities: ({ settings }) => PERSONALITIES.get(settings.language) ?? [],
  check: ({ settings: { language } }) =>
    PERSONALITIES.has(language) ? undefined : { key: "language", problem: `it does not speak "${language}"` },
  chart: movingLightMachine,
  guards: {
    testsItself: ({ settings }) => settings.selfTest,
    lightsUnasked,
    lightsAtPowerUp: ({ settings }) => settings.lampOnMode === "on",
    lightsWhenCalibrated: (light) => lightsUnasked(light) || (light.settings.lampOnMode === "dmx" && light.hasSignal),
    lightsOnSignal: ({ settings }) => settings.lampOnMode === "dmx",
  },
  actions: {
    countStrike: (light) => count(light, "lampStrikes"),
    countPowerCycle: (light) => count(light, "powerCycles"),
  },
  start: (light) => count(light, "powerCycles"),
  periodic: hourMeter,
  output: onDemand(beamOf),
  sensors: (light) => [{ ...LAMP_POWER, read: () => (light.context as MovingLightContext).glow * LAMP_WATTS }],
  parameters: [
    ...counterParameters,
    realTimeClock,
    factoryDefaults(Object.keys(COUNTERS)),
    handle(LANGUAGE_CAPABILITIES, { get: () => ({ languages: [...PERSONALITIES.keys()] }) }),
    setting(LANGUAGE, "language"),
    handle(BOOT_SOFTWARE_VERSION_ID, { get: () => ({ version: 1 }) }),
    handle(BOOT_SOFTWARE_VERSION_LABEL, { get: () => ({ label: "Virtual boot loader 1" }) }),
    handle(LAMP_STATE, {
      get: (_, light) => ({ state: lampState(light) }),
      set({ state }, light) {
        const hasPower = !light.matches({ power: "off" }) && !light.matches({ power: "shutdown" });
        return hasPower || state === "off" ? light.send({ type: `lamp.${state}` }) : nack("WRITE_PROTECT");
      },
    }),
    setting(LAMP_ON_MODE, "lampOnMode"),
    setting(IDENTIFY_MODE, "identifyMode"),
    setting(POWER_ON_SELF_TEST, "selfTest"),
    setting(DISPLAY_INVERT, "displayInvert"),
    setting(DISPLAY_LEVEL, "displayLevel"),
    setting(PAN_INVERT, "panInvert"),
    setting(TILT_INVERT, "tiltInvert"),
    setting(PAN_TILT_SWAP, "panTiltSwap"),
    handle(RESET_DEVICE, { set: ({ mode }, light) => light.send({ type: "reset", mode }) }),
    handle(POWER_STATE, {
      get: (_, light) => ({ state: powerState(light) }),
      set: ({ state }, light) => light.send({ type: `power.${state}` }),
    }),
  ],
});
