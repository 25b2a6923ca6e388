import type { AnyActor, AnyActorRef, AnyEventObject, AnyMachineSnapshot, AnyStateMachine, StateValue } from "xstate";
import { messageOf } from "../../../base/error.ts";
import { audienceOf } from "../../../machines/responder.ts";
import type { Model } from "../../../models/api/model.ts";
import type { BoundChart } from "./bound-chart.ts";
import { joinGroup, stopInGroup } from "./chart-group.ts";
import { type ChartOwner, ModelChart } from "./model-chart.ts";

/** The value of the chart in machines/responder.ts. */
export interface Regions {
  discovery?: "muted" | "unmuted";
  identify: "off" | { on: "steady" | "lit" | "dark" };
  signal?: "live" | Partial<Record<"startup" | "lost", string>>;
}

/** The charts that all responders of a model share. */
export interface ModelCharts {
  /** The runtime's regions and the model's, as the visualiser draws them. It is bound to no responder. */
  chart: AnyStateMachine;
  runtimeChart: BoundChart;
  /** A user's chart. A built-in model's is part of `runtimeChart`. */
  modelChart: BoundChart | undefined;
}

interface ChartedDevice extends ChartOwner {
  readonly model: Model;
  readonly compiled: ModelCharts;
  muteChanged(): void;
  refreshWithSubDevices(): void;
}

/**
 * A show is signal for the model alone. The runtime's `signal` region goes on following the consoles beneath it, so that
 * the fixture's `on_start` or `on_loss` is where it would have been when the show ends.
 */
export type EventSender = "runtime" | "model" | "show" | "beneath a show";

const NOT_STARTED: Regions = { identify: "off" };

/** The responder that the runtime adds to a user's context is no part of the model's state. */
const ownContexts = new WeakMap<object, Record<string, unknown>>();
const withoutResponder = ({ responder: _, ...own }: { responder?: unknown }) => own;

/** A device's running charts: the runtime's, with a built-in model's as one more region, and a user's beside it. */
export class DeviceChart {
  regions = NOT_STARTED;
  watchers = 0;
  #actor: AnyActor | undefined;
  /** The parent of the runtime's actor. A user's chart has none, and a system to itself. */
  #group: AnyActorRef | undefined;
  #modelChart: ModelChart | undefined;
  #isStarted = false;
  /** While both actors take one event, the output waits for the second. */
  #redraw: "at once" | "held" | "owed" = "at once";

  constructor(private readonly device: ChartedDevice) {}

  /** The runtime's actor. A plain sub-device gets it when it is first needed: a rack may have 512 that never identify. */
  get actor(): AnyActor | undefined {
    this.start();
    return this.#actor;
  }

  /** The actor of a user's chart. */
  get modelActor(): AnyActor | undefined {
    this.start();
    return this.#modelChart?.actor;
  }

  /** The state of every region, the model's included. */
  get value(): StateValue {
    const regions = this.actor?.getSnapshot().value;
    const own = this.modelActor?.getSnapshot().value;
    const id = this.device.model.chart?.id;
    return id && own ? { ...regions, [id]: own } : regions;
  }

  /** The model's. Guards that choose the initial state run before there is an actor, and see it as it was declared. */
  get context(): Readonly<Record<string, unknown>> {
    const actor = this.device.compiled.modelChart ? this.modelActor : this.actor;
    const context = actor?.getSnapshot().context ?? this.device.model.chart?.config.context;
    if (typeof context !== "object") return {};
    return context.responder === this.device.view
      ? ownContexts.getOrInsertComputed(context, withoutResponder)
      : context;
  }

  /** Whether the model's chart is in a state. */
  matches(state: StateValue): boolean {
    const { model, compiled } = this.device;
    if (!model.chart) return false;
    const snapshot: AnyMachineSnapshot | undefined = (
      compiled.modelChart ? this.modelActor : this.actor
    )?.getSnapshot();
    // An actor that failed before it had a state has no `matches`.
    return snapshot?.matches?.(compiled.modelChart ? state : { [model.chart.id]: state }) ?? false;
  }

  start(): void {
    if (this.#isStarted) return;
    this.#isStarted = true;
    const { view, compiled, rig } = this.device;
    this.#group = joinGroup(rig.chartClock);
    this.#actor = compiled.runtimeChart.createActor(view, { parent: this.#group });
    compiled.runtimeChart.start(this.#actor, view, {
      next: ({ value }) => this.#regionsChanged(value as Regions),
      error: (error) => rig.health.report(this.#healthName, `it has stopped: ${messageOf(error)}`),
    });
    if (!compiled.modelChart) return;
    this.#modelChart = new ModelChart(this.device, compiled.modelChart, () => this.#changed());
    this.#modelChart.start();
  }

  stop(): void {
    this.#isStarted = true;
    if (this.#group && this.#actor) stopInGroup(this.#group, this.#actor);
    this.#modelChart?.stop();
    if (this.#actor?.getSnapshot().status === "error") this.device.rig.health.forget(this.#healthName);
  }

  get #healthName(): string {
    return `${this.device.owner} responder chart`;
  }

  /** An event that the runtime keeps to itself, such as `mute`, is another event when a model sends it. */
  send(event: AnyEventObject, from: EventSender): void {
    const { actor } = this;
    const modelChart = this.#modelChart;
    const audience = audienceOf(event.type);
    if (from === "show") {
      // A built-in model's chart shares the runtime's actor, so it is told under another name.
      if (modelChart) modelChart.send(event);
      else if (event.type === "signal.present") actor?.send({ type: "signal.played" });
    } else if (from === "beneath a show" || (audience === "runtime" && from === "runtime")) actor?.send(event);
    else if (!modelChart) {
      if (audience !== "runtime") actor?.send(event);
    } else if (audience === "both") this.#sendToBoth(event, modelChart);
    else modelChart.send(event);
  }

  #regionsChanged(regions: Regions): void {
    const before = this.regions;
    if (regions === before) return;
    this.regions = regions;
    const isMuteChange = regions.discovery !== before.discovery;
    if (isMuteChange) this.device.muteChanged();
    // At the start nothing is put out until there is something to show, so a restart does not blank a strip.
    if (before === NOT_STARTED) return;
    // Discovery mutes every responder in turn, and is no reason to redraw any.
    if (!isMuteChange || !Bun.deepEquals({ ...before, discovery: regions.discovery }, regions)) this.#changed();
  }

  #sendToBoth(event: AnyEventObject, modelChart: ModelChart): void {
    const isOutermost = this.#redraw === "at once";
    if (isOutermost) this.#redraw = "held";
    this.#actor?.send(event);
    modelChart.send(event);
    if (!isOutermost) return;
    const isOwed = this.#redraw === "owed";
    this.#redraw = "at once";
    if (isOwed) this.#changed();
  }

  #changed(): void {
    if (this.#redraw === "at once") this.device.refreshWithSubDevices();
    else this.#redraw = "owed";
  }
}
