import type { AnyActor, AnyEventObject, AnyMachineSnapshot, StateValue } from "xstate";
import { NO_BYTES } from "../../base/bytes.ts";
import { messageOf } from "../../base/error.ts";
import type { Model } from "../../models/api/model.ts";
import { type Personality, slotsByUniverse } from "../../models/api/personality.ts";
import { type Chosen, ownerOf, personalitiesOf, type Settings } from "../../models/plan.ts";
import { ROOT_DEVICE } from "../../protocol/rdm/message.ts";
import type { LogLevel } from "../runtime/log.ts";
import type { LevelSink, Patch, Span } from "../universes/types.ts";
import type { CompiledModel } from "./compile.ts";
import type { RigContext } from "./context.ts";
import { fallbackLevels } from "./fallback-levels.ts";
import type { RunningResponder } from "./responder.ts";
import { SensorBank } from "./sensors.ts";
import { DeviceSettings } from "./settings.ts";
import { DeviceView } from "./view.ts";

/** The value of the chart in machines/responder.ts. */
interface Regions {
  discovery?: "muted" | "unmuted";
  identify: "off" | { on: "steady" | "lit" | "dark" };
  signal?: "live" | Partial<Record<"startup" | "lost", string>>;
}

const AT_REST: Regions = { identify: "off" };
/** The start address of a device with no slots. */
const NO_ADDRESS = 0xffff;
/** A model's chart that fails more often than this, each time soon after the last, is left out from then on. */
const MAX_CHART_RESTARTS = 3;
const CHART_FORGIVEN_MS = 60_000;
/** A model's function that keeps throwing, as on every frame, is logged this often. */
const REPEAT_FAULT_MS = 10_000;

/** A responder's root device or one of its sub-devices: its settings, its chart and the levels that it follows. */
export class Device implements LevelSink {
  readonly view: DeviceView = new DeviceView(this);
  readonly stored: DeviceSettings;
  personalities: readonly Personality[];
  // What consoles ask for most is kept here too: in a large rig, each object on the way to a value is a cache miss.
  footprint = 0;
  startAddress = NO_ADDRESS;
  personalityNumber = 1;
  sensorCount = 0;
  state: unknown;
  sensors: SensorBank | undefined;
  /** What the model's `output` last returned. */
  output: unknown;
  regions = AT_REST;
  #owner: string | undefined;
  #actor: AnyActor | undefined;
  #patch: Patch | undefined;
  /** The last whole frame. Reading a long strip's universes in the middle of a set would tear it. */
  #lastFrame: Uint8Array | undefined;
  #cleanUp: unknown;
  #running = false;
  #awaitsFrame = false;
  #chartFailures: { count: number; lastAt: number } | undefined;
  #isStartingChart = false;
  #isRestoring = false;
  #lastFaultAt: number | undefined;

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
    return this.responder.spec.entry.universe;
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
    const { address } = this.settings;
    const runs = slotsByUniverse(this.personality, address) ?? [0];
    return runs.map((length, index) => ({
      universe: this.universe + index,
      offset: index === 0 ? address - 1 : 0,
      length,
    }));
  }

  /** A plain sub-device gets its actor when it is first needed: a rack may have 512 that never identify. */
  get actor(): AnyActor {
    return this.#actor ?? this.#startChart();
  }

  /** The guards that choose the first state run before there is an actor. */
  get context(): Readonly<Record<string, unknown>> {
    if (this.#actor || !this.#isStartingChart) return this.actor.getSnapshot().context;
    const declared = this.model.chart?.config.context;
    return typeof declared === "object" ? declared : {};
  }

  get identify(): "off" | "lit" | "dark" {
    const { identify } = this.regions;
    return identify === "off" ? identify : identify.on === "dark" ? "dark" : "lit";
  }

  get levels(): Uint8Array {
    return fallbackLevels(this) ?? this.#lastFrame?.slice() ?? this.#patch?.read() ?? NO_BYTES;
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
    if (this.number === ROOT_DEVICE || this.model.chart) void this.actor;
    this.#repatch();
    if (this.number === ROOT_DEVICE && this.#patch?.signal === "lost") this.send({ type: "signal.wasLost" });
    this.#cleanUp = this.model.start && this.attempt("start", () => this.model.start?.(this.view));
  }

  stop(): void {
    this.#running = false;
    this.#patch?.remove();
    this.#actor?.stop();
    if (this.#chartFailures) this.rig.health.forget(`${this.owner} chart`);
    const cleanUp = this.#cleanUp;
    if (typeof cleanUp === "function") this.attempt("stop", () => cleanUp());
  }

  send(event: AnyEventObject): void {
    if (this.#running) this.actor.send(event);
  }

  matches(state: StateValue): boolean {
    const { chart } = this.model;
    if (!chart || (!this.#actor && this.#isStartingChart)) return false;
    return (this.actor.getSnapshot() as AnyMachineSnapshot).matches({ [chart.id]: state });
  }

  get wantsFrames(): boolean {
    return this.model.output !== undefined && this.footprint > 0;
  }

  frame(levels: Uint8Array): void {
    this.#lastFrame = levels;
    this.#putOut(levels);
  }

  #putOut(levels: Uint8Array): void {
    // Not through `attempt`, which would cost a closure for each frame.
    try {
      this.output = this.model.output?.(this.view, levels);
      if (this.output instanceof Promise) this.output.catch((error) => this.fault("output", error));
    } catch (error) {
      this.fault("output", error);
    }
  }

  signal(present: boolean): void {
    // A frame follows at once. Showing the universe before it has entered could tear a long strip.
    this.#awaitsFrame = present;
    if (this.number === ROOT_DEVICE || this.model.chart)
      this.send({ type: present ? "signal.present" : "signal.lost" });
    this.#awaitsFrame = false;
  }

  refresh(): void {
    if (this.#running && this.model.output && !(this.#awaitsFrame && this.wantsFrames)) this.#putOut(this.levels);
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
    if (changed.includes("failMode")) this.send({ type: "failMode.changed" });
    if (changed.includes("startupMode")) this.send({ type: "startupMode.changed" });
    if (changed.some((key) => key !== "label" && key !== "tags")) this.#refreshAll();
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

  fault(what: string, error: unknown): void {
    const now = this.rig.clock.now();
    if (this.#lastFaultAt !== undefined && now - this.#lastFaultAt < REPEAT_FAULT_MS) return;
    this.#lastFaultAt = now;
    this.log("error", `${what} failed: ${messageOf(error)}`);
  }

  log(level: LogLevel, message: string): void {
    this.rig.log[level](message, { responder: this.owner, model: this.model.name });
  }

  #repatch(): void {
    const { spans } = this;
    const earlier = this.#patch;
    this.footprint = spans[0]?.length ?? 0;
    this.startAddress = this.footprint > 0 ? this.settings.address : NO_ADDRESS;
    this.personalityNumber = this.settings.personality;
    this.#lastFrame = undefined;
    if (earlier?.move(spans)) return;
    this.#patch = this.rig.patchBay.patch(this, spans);
    earlier?.remove();
    if (earlier?.signal === "present" && this.#patch.signal !== "present") this.signal(false);
  }

  #refreshAll(): void {
    this.refresh();
    if (this.number === ROOT_DEVICE) for (const subDevice of this.responder.subDevices) subDevice.refresh();
  }

  #startChart(states = this.compiled.initialSnapshots): AnyActor {
    this.#isStartingChart = true;
    const started = states.start(this.view, (actor) => {
      this.#actor = actor;
      actor.subscribe({ next: ({ value }) => this.#chartMoved(value), error: (error) => this.#chartFailed(error) });
    });
    this.#isStartingChart = false;
    // A chart that failed at once has been replaced already.
    return this.#actor ?? started;
  }

  #chartMoved(regions: Regions): void {
    const before = this.regions;
    if (regions === before) return;
    this.regions = regions;
    if (regions.discovery !== before.discovery) {
      this.responder.owner.muteChanged(this.responder);
      // Discovery mutes every responder in turn, and is no reason to redraw any.
      if (before !== AT_REST && Bun.deepEquals({ ...before, discovery: regions.discovery }, regions)) return;
    }
    // At the start nothing is put out until there is something to show, so a restart does not blank a strip.
    if (before !== AT_REST && !this.#isRestoring) this.#refreshAll();
  }

  /** The model's region starts afresh. The runtime's own are put back as they were, with no flash on the way. */
  #chartFailed(error: unknown): void {
    this.log("error", `its chart failed: ${messageOf(error)}`);
    const now = this.rig.clock.now();
    const earlier = this.#chartFailures;
    const count = earlier && now - earlier.lastAt < CHART_FORGIVEN_MS ? earlier.count + 1 : 1;
    this.#chartFailures = { count, lastAt: now };
    const givesUp = count > MAX_CHART_RESTARTS;
    if (givesUp)
      this.rig.health.report(`${this.owner} chart`, `it keeps failing, and is left out: ${messageOf(error)}`);
    const { discovery, identify, signal } = this.regions;
    const events = [
      discovery === "muted" && "mute",
      identify !== "off" && "identify.on",
      signal === "live" ? "signal.present" : signal?.lost && "signal.wasLost",
    ];
    this.#isRestoring = true;
    this.#startChart(givesUp ? this.compiled.withoutOwnChart() : undefined);
    for (const type of events) if (type) this.send({ type });
    this.#isRestoring = false;
    if (signal) this.#refreshAll();
  }
}
