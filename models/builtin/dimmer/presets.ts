import {
  CAPTURE_PRESET,
  handle,
  type Nack,
  nack,
  type ParameterHandler,
  PRESET_INFO,
  PRESET_MERGEMODE,
  PRESET_PLAYBACK,
  PRESET_STATUS,
} from "../../api/index.ts";
import { NO_TIMES, OFF, SEQUENCE, sceneAfter, timingOf, WORK_LIGHT } from "./playback.ts";
import { channelsOf, type Rack, type Timing } from "./rack.ts";

/** In PRESET_INFO, 0xffff would mean that the time is not supported. */
const MAX_TENTHS = 0xfffe;

const INFO = {
  levelSupported: true,
  sequenceSupported: true,
  splitTimesSupported: true,
  infiniteFailDelay: true,
  infiniteFailHold: true,
  infiniteStartupHold: true,
  maxScene: WORK_LIGHT,
  minFade: 0,
  maxFade: MAX_TENTHS,
  minWait: 0,
  maxWait: MAX_TENTHS,
  minFailDelay: 0,
  maxFailDelay: MAX_TENTHS,
  minFailHold: 0,
  maxFailHold: MAX_TENTHS,
  minStartupDelay: 0,
  maxStartupDelay: MAX_TENTHS,
  minStartupHold: 0,
  maxStartupHold: MAX_TENTHS,
};

function nackForWrite(scene: number): Nack | undefined {
  if (scene < WORK_LIGHT) return undefined;
  return nack(scene === WORK_LIGHT ? "WRITE_PROTECT" : "DATA_OUT_OF_RANGE");
}

function saveTiming(rack: Rack, scene: number, { upTenths, downTenths, waitTenths }: Timing): void {
  const timing = {
    upTenths: Math.min(upTenths, MAX_TENTHS),
    downTenths: Math.min(downTenths, MAX_TENTHS),
    waitTenths: Math.min(waitTenths, MAX_TENTHS),
  };
  rack.save({ presets: { ...rack.settings.presets, [scene]: timing } });
}

function capture(rack: Rack, scene: number, timing: Timing): void {
  saveTiming(rack, scene, timing);
  for (const channel of channelsOf(rack)) {
    channel.save({ presetLevels: { ...channel.settings.presetLevels, [scene]: channel.state.look } });
  }
}

function without<Value>(byScene: Readonly<Record<number, Value>>, scene: number): Record<number, Value> {
  const { [scene]: _, ...rest } = byScene;
  return rest;
}

function clear(rack: Rack, scene: number): void {
  rack.save({ presets: without(rack.settings.presets, scene) });
  for (const channel of channelsOf(rack)) channel.save({ presetLevels: without(channel.settings.presetLevels, scene) });
  if (rack.state.playback.scene === scene) rack.send({ type: "preset.stop" });
}

export const presetParameters: ParameterHandler<Rack>[] = [
  handle(PRESET_INFO, { get: () => INFO }),
  handle(CAPTURE_PRESET, {
    set: (values, rack) => nackForWrite(values.scene) ?? capture(rack, values.scene, values),
  }),
  handle(PRESET_STATUS, {
    get({ scene }, rack) {
      if (scene > WORK_LIGHT) return nack("DATA_OUT_OF_RANGE");
      const timing = timingOf(rack, scene);
      if (!timing) return { scene, ...NO_TIMES, programmed: "no" };
      return { scene, ...timing, programmed: scene === WORK_LIGHT ? "read-only" : "yes" };
    },
    set: (values, rack) =>
      nackForWrite(values.scene) ?? (values.clear ? clear : saveTiming)(rack, values.scene, values),
  }),
  handle(PRESET_PLAYBACK, {
    get: (_, { state }) => state.playback,
    set({ scene, level }, rack) {
      if (scene === OFF) return rack.send({ type: "preset.stop", level });
      const isProgrammed = scene === SEQUENCE ? sceneAfter(rack, OFF) : timingOf(rack, scene);
      return isProgrammed ? rack.send({ type: "preset.play", scene, level }) : nack("DATA_OUT_OF_RANGE");
    },
  }),
  handle(PRESET_MERGEMODE, {
    get: (_, { settings }) => ({ mode: settings.mergeMode }),
    set: ({ mode }, rack) => (mode === "other" ? nack("DATA_OUT_OF_RANGE") : rack.save({ mergeMode: mode })),
  }),
];
