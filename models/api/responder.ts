import type { AnyEventObject, StateValue } from "xstate";
import type { PREFIXES, SENSOR_TYPES, SEVERITIES, STATUS_IDS, UNITS } from "../../protocol/rdm/codes.ts";
import type { Fields, Values } from "../../protocol/rdm/fields.ts";
import type { Operation, Parameter } from "../../protocol/rdm/parameter.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { Hardware } from "./hardware.ts";

/** What a fixture shows without a signal, in the terms of DMX_FAIL_MODE. Scene 0 puts every slot at the level. */
export interface Fallback {
  scene: number;
  /** 0xffff: hold the last look for ever. */
  delayTenths: number;
  /** How long the scene stays before a blackout. 0xffff: for ever. */
  holdTenths: number;
  level: number;
}

export const FOR_EVER = 0xffff;
export const HOLD: Fallback = { scene: 0, delayTenths: FOR_EVER, holdTenths: FOR_EVER, level: 0 };

/** The settings that every responder has. */
export interface BaseSettings {
  label: string;
  address: number;
  /** Counts from 1. */
  personality: number;
  failMode: Fallback;
  startupMode: Fallback;
  tags: readonly string[];
  /** For a sub-device: the least severity that it reports. */
  statusThreshold: "none" | keyof typeof SEVERITIES;
}

export interface StatusReport {
  severity: keyof typeof SEVERITIES;
  /** A standard ID, or one from 0x8000 that the model's `statusIds` describes. */
  id: keyof typeof STATUS_IDS | number;
  /** The condition reported earlier has ended. */
  cleared?: boolean;
  value1?: number;
  value2?: number;
}

export interface Sensor {
  description: string;
  type: keyof typeof SENSOR_TYPES;
  unit?: keyof typeof UNITS;
  prefix?: keyof typeof PREFIXES;
  range?: readonly [min: number, max: number];
  normal?: readonly [min: number, max: number];
  /** The present value, without waiting. Undefined while it is not known, which is a NACK HARDWARE_FAULT. */
  read(): number | undefined;
}

/** Changes to settings. `undefined` forgets the stored value, so that the config's or the model's applies again. */
export type SettingChanges<Settings> = Partial<BaseSettings & Settings>;

/** What a model's `personalities` and `check` depend on. They may be asked about settings that are only proposed. */
export interface Configured<Settings = unknown, Options = unknown> {
  readonly settings: Readonly<BaseSettings & Settings>;
  /** The model's own keys from the config. */
  readonly options: Options;
}

/**
 * A responder, or one of its sub-devices, as its model sees it. Within a SET handler `save`, `send`, `report` and
 * `announce` take effect together once the SET is durable, and not at all if it is refused.
 */
export interface Responder<Settings = unknown, State = unknown, Options = unknown>
  extends Configured<Settings, Options> {
  readonly uid: Uid;
  /** 0 for the root device. */
  readonly subDevice: number;
  readonly root: Responder;
  readonly subDevices: readonly Responder[];
  /** The devices behind a proxy. */
  readonly children: readonly Uid[];
  /** The settings before anything was stored. */
  readonly defaults: Readonly<BaseSettings & Settings>;
  /** The model's own memory, which is not stored. */
  readonly state: State;
  readonly hardware: Hardware;
  readonly footprint: number;
  /** The levels that it follows now: the console's, or with no signal the held look, a scene or a blackout. */
  readonly levels: Uint8Array;
  readonly hasSignal: boolean;
  /** While identifying, a model with an `output` alternates between "lit" and "dark". */
  readonly identify: "off" | "lit" | "dark";
  /** The context of the model's chart. */
  readonly context: Readonly<Record<string, unknown>>;

  /** Milliseconds on the gateway's clock, which tests simulate. */
  now(): number;
  /** Whether the model's chart is in a state, such as `"on"` or `{ lamp: "striking" }`. */
  matches(state: StateValue): boolean;
  send(event: AnyEventObject): void;
  /** Throws a TypeError for a value that JSON cannot hold, such as NaN or a BigInt. So does `saveLater`. */
  save(changes: SettingChanges<Settings>): void;
  /** For counters: applies now, and is written with others every few minutes and at shutdown, sparing an SD card. */
  saveLater(changes: SettingChanges<Settings>): void;
  /** Runs the model's `output` again, when something other than levels, settings or the chart has changed it. */
  refresh(): void;
  /** Takes a sensor's value now, so that a peak between two requests counts towards its lowest and highest. With `value`, takes that. */
  sample(sensor: number, value?: number): void;
  /** Adds a status message. */
  report(status: StatusReport): void;
  /** Queues the answer to a GET for the controller to collect, as news of a change that it did not make. */
  announce<Request extends Fields>(parameter: Parameter<Operation<Request>>, request: Values<Request>): void;
  log(level: "debug" | "info" | "warn" | "error", message: string): void;
}
