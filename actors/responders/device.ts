import type { AnyEventObject } from "xstate";
import type { Span } from "../../base/dmx.ts";
import type { Model } from "../../models/api/model.ts";
import type { Personality } from "../../models/api/personality.ts";
import { type Chosen, ownerOf, personalitiesOf, type Settings, spansAt } from "../../models/plan.ts";
import type { HandlerTable } from "../../protocol/rdm/dispatcher.ts";
import { NO_START_ADDRESS, ROOT_DEVICE } from "../../protocol/rdm/message.ts";
import { FailureLog } from "../runtime/failure-log.ts";
import type { LogLevel } from "../runtime/log.ts";
import { DeviceChart, type EventSender, type ModelCharts, type Regions } from "./chart/device-chart.ts";
import type { RigContext } from "./context.ts";
import { LevelFollower } from "./level-follower.ts";
import type { RunningResponder } from "./responder.ts";
import { SensorBank } from "./sensors.ts";
import { DeviceSettings } from "./settings.ts";
import { DeviceView } from "./view.ts";

/** A model made ready to run, once for all of its responders. */
export interface CompiledModel extends ModelCharts {
  table: HandlerTable<DeviceView>;
  subDevices: CompiledModel | undefined;
}

const failureLogs = new WeakMap<RigContext, WeakMap<Model, FailureLog>>();

/** One log for each model of a rig: 10,000 responders with the same fault make one line, and hide no other model's. */
function failureLogOf(rig: RigContext, model: Model): FailureLog {
  return failureLogs
    .getOrInsertComputed(rig, () => new WeakMap())
    .getOrInsertComputed(model, () => new FailureLog(rig));
}

/** A responder's root device or one of its sub-devices: its settings, its chart and the levels that it follows. */
export class Device {
  readonly view: DeviceView = new DeviceView(this);
  readonly chart: DeviceChart = new DeviceChart(this);
  readonly follower: LevelFollower = new LevelFollower(this);
  readonly stored: DeviceSettings;
  personalities: readonly Personality[];
  // What consoles ask for most is kept here too: in a large rig, each object on the way to a value is a cache miss.
  footprint = 0;
  startAddress = NO_START_ADDRESS;
  personalityNumber = 1;
  sensorCount = 0;
  state: unknown;
  sensors: SensorBank | undefined;
  #owner: string | undefined;
  /** What the model's `start` returned. */
  #cleanUp: unknown;
  #running = false;

  constructor(
    readonly responder: RunningResponder,
    readonly number: number,
    readonly model: Model,
    readonly compiled: CompiledModel,
    defaults: Settings,
  ) {
    this.stored = new DeviceSettings(this, defaults);
    this.personalities = personalitiesOf(model, this.view);
  }

  get rig(): RigContext {
    return this.responder.rig;
  }

  get settings(): Settings {
    return this.stored.current;
  }

  get options(): Chosen {
    return this.responder.spec.entry.options;
  }

  get universe(): number {
    return this.responder.spec.universe;
  }

  /** Its name in the state file and the log. */
  get owner(): string {
    this.#owner ??= ownerOf(this.responder.uid, this.number);
    return this.#owner;
  }

  get personality(): Personality | undefined {
    return this.personalities[this.settings.personality - 1];
  }

  get spans(): Span[] {
    return spansAt(this.personality, this.universe, this.settings.address);
  }

  get regions(): Regions {
    return this.chart.regions;
  }

  get identify(): "off" | "lit" | "dark" {
    const { identify } = this.regions;
    return identify === "off" ? identify : identify.on === "dark" ? "dark" : "lit";
  }

  get levels(): Uint8Array {
    return this.follower.levels;
  }

  /** What the model's `output` last returned. */
  get output(): unknown {
    return this.follower.output;
  }

  /** Opens the model's hardware. Throws what the model throws. */
  open(): void {
    this.state = this.model.state?.(this.view);
    this.sensors = this.model.sensors && new SensorBank(this.model.sensors(this.view));
    this.sensorCount = this.sensors?.sensors.length ?? 0;
  }

  start(): void {
    this.#running = true;
    this.footprint = this.spans[0]?.length ?? 0;
    if (this.number === ROOT_DEVICE || this.model.chart) this.chart.start();
    this.#repatch();
    if (this.number === ROOT_DEVICE && this.follower.hasLostSignal)
      this.send({ type: "signal.wasLost" }, this.follower.isPlayed ? "beneath a show" : "runtime");
    if (this.follower.hasOnlyControls) this.refresh();
    this.#cleanUp = this.model.start && this.attempt("start", () => this.model.start?.(this.view));
  }

  stop(): void {
    this.#running = false;
    this.follower.unpatch();
    this.chart.stop();
    const cleanUp = this.#cleanUp;
    if (typeof cleanUp === "function") this.attempt("stop", () => cleanUp());
  }

  send(event: AnyEventObject, from: EventSender = "runtime"): void {
    if (this.#running) this.chart.send(event, from);
  }

  /** Runs the model's `output` again. */
  refresh(): void {
    if (this.#running) this.follower.refresh();
  }

  refreshWithSubDevices(): void {
    this.refresh();
    if (this.number === ROOT_DEVICE) for (const subDevice of this.responder.subDevices) subDevice.refresh();
  }

  muteChanged(): void {
    this.responder.owner.muteChanged(this.responder);
  }

  settingsChanged(before: Settings): void {
    if (!this.#running) return;
    const { settings, model } = this;
    const changed = Object.keys(settings).filter((key) => settings[key] !== before[key]);
    if (changed.length === 0) return;
    const earlier = this.personalities[before.personality - 1];
    this.personalities = personalitiesOf(model, this.view);
    if (model.changed) {
      const changes = Object.fromEntries(changed.map((key) => [key, settings[key]]));
      this.attempt("changed", () => model.changed?.(this.view, changes));
    }
    const reshaped = typeof model.personalities === "function" && !Bun.deepEquals(earlier, this.personality);
    if (reshaped || changed.includes("address") || changed.includes("personality")) this.#repatch();
    this.responder.owner.settingsChanged?.(this.responder);
    if (changed.includes("failMode")) this.send({ type: "failMode.changed" });
    if (changed.includes("startupMode")) this.send({ type: "startupMode.changed" });
    if (changed.some((key) => key !== "label" && key !== "tags")) this.refreshWithSubDevices();
  }

  /** Runs a model's function. If it throws or rejects, that is a line in the log and nothing more. */
  attempt<Result>(what: string, run: () => Result): Result | undefined {
    try {
      const result = run();
      if (result instanceof Promise) result.catch((error) => this.fault(what, error));
      return result;
    } catch (error) {
      this.fault(what, error);
      return undefined;
    }
  }

  /** Logs a failure of the model's code, at a limited rate for each cause. */
  fault(what: string, error: unknown): void {
    const { rig, model, owner } = this;
    failureLogOf(rig, model).report(`${what} failed`, error, { responder: owner, model: model.name });
  }

  log(level: LogLevel, message: string): void {
    this.rig.log[level](message, { responder: this.owner, model: this.model.name });
  }

  #repatch(): void {
    const { spans } = this;
    this.footprint = spans[0]?.length ?? 0;
    this.startAddress = this.footprint > 0 ? this.settings.address : NO_START_ADDRESS;
    this.personalityNumber = this.settings.personality;
    this.follower.patch(spans);
  }
}
