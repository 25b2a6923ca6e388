import type { AnyEventObject, StateValue } from "xstate";
import type { Hardware } from "../../models/api/hardware.ts";
import type { Responder, StatusReport } from "../../models/api/responder.ts";
import type { Chosen, Settings } from "../../models/plan.ts";
import type { Fields, Values } from "../../protocol/rdm/fields.ts";
import type { Operation, Parameter } from "../../protocol/rdm/parameter.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { LogLevel } from "../runtime/log.ts";
import type { StoredValues } from "../store/settings-store.ts";
import type { Device } from "./device.ts";
import { storableValue } from "./storable.ts";

/** Where a SET's handler leaves what it saves and sends, until the SET has succeeded. */
export interface Staging {
  readonly isOpen: boolean;
  readonly isRefused: boolean;
  stage(device: Device, changes: StoredValues): void;
  defer(effect: () => void): void;
  proposed(device: Device): Settings | undefined;
}

/** A device as its model sees it. The view that a SET handler gets stages its effects in a transaction. */
export class DeviceView implements Responder<object, unknown, Chosen> {
  constructor(
    readonly device: Device,
    private readonly transaction?: Staging,
  ) {}

  get uid(): Uid {
    return this.device.responder.uid;
  }

  get subDevice(): number {
    return this.device.number;
  }

  get root(): DeviceView {
    return this.#viewOf(this.device.responder.root);
  }

  get subDevices(): readonly DeviceView[] {
    return this.device.responder.subDevices.map((device) => this.#viewOf(device));
  }

  get children(): readonly Uid[] {
    return this.device.responder.spec.children;
  }

  get settings(): Settings {
    return this.transaction?.proposed(this.device) ?? this.device.settings;
  }

  get defaults(): Settings {
    return this.device.stored.defaults;
  }

  get options(): Chosen {
    return this.device.options;
  }

  get state(): unknown {
    return this.device.state;
  }

  get hardware(): Hardware {
    return this.device.responder.hardware;
  }

  get footprint(): number {
    return this.device.footprint;
  }

  get levels(): Uint8Array {
    return this.device.levels;
  }

  get hasSignal(): boolean {
    const { root } = this.device.responder;
    return root.regions.signal === "live" || root.follower.isPlayed;
  }

  get identify(): "off" | "lit" | "dark" {
    return this.device.identify;
  }

  get context(): Readonly<Record<string, unknown>> {
    return this.device.chart.context;
  }

  now(): number {
    return this.device.rig.clock.now();
  }

  matches(state: StateValue): boolean {
    return this.device.chart.matches(state);
  }

  send(event: AnyEventObject): void {
    this.effect(() => this.device.send(event, "model"));
  }

  save(changes: StoredValues): void {
    const { device, transaction } = this;
    if (transaction?.isRefused) return;
    if (transaction?.isOpen) {
      transaction.stage(device, this.#checked(changes));
      return;
    }
    const problem = device.stored.problemWith(device.stored.with(this.#checked(changes)));
    if (problem) throw new RangeError(problem);
    device.stored.applyEarly(changes);
    device.rig.writeBehind.writeSoon(device);
  }

  saveLater(changes: StoredValues): void {
    const { device } = this;
    this.#checked(changes);
    this.effect(() => {
      device.stored.applyCounted(changes);
      device.rig.writeBehind.writeLater(device);
    });
  }

  refresh(): void {
    this.effect(() => this.device.refresh());
  }

  sample(sensor: number, value?: number): void {
    this.device.sensors?.sample(sensor, value);
  }

  report(status: StatusReport): void {
    this.effect(() => this.device.responder.messages.report(this.device, status));
  }

  announce<Request extends Fields>(parameter: Parameter<Operation<Request>>, request: Values<Request>): void {
    const data = parameter.get.request.encode(request);
    this.effect(() => this.device.responder.messages.announce(this.device.number, parameter.pid, data));
  }

  log(level: LogLevel, message: string): void {
    this.device.log(level, message);
  }

  /** Runs now, or within a SET once that has succeeded. */
  effect(run: () => void): void {
    if (this.transaction?.isOpen) this.transaction.defer(run);
    else if (!this.transaction?.isRefused) run();
  }

  #viewOf(device: Device): DeviceView {
    return this.transaction ? new DeviceView(device, this.transaction) : device.view;
  }

  #checked(changes: StoredValues): StoredValues {
    for (const key in changes) {
      if (!Object.hasOwn(this.defaults, key)) throw new TypeError(`"${key}" is not among the model's settings`);
      storableValue(key, changes[key]);
    }
    return changes;
  }
}
