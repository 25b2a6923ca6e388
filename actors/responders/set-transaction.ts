import type { Settings } from "../../models/plan.ts";
import type { Addressee, HandlerTable, Outcome } from "../../protocol/rdm/dispatcher.ts";
import { Nack, nack } from "../../protocol/rdm/nack.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { StoredValues } from "../store/settings-store.ts";
import type { Device } from "./device.ts";
import type { RunningResponder } from "./responder.ts";
import { DeviceView } from "./view.ts";

/** One SET. What its handlers save and send is held here, and takes effect together or not at all. */
export class SetTransaction implements Addressee<DeviceView> {
  isOpen = true;
  /** A handler may go on after its SET was refused, as one that took too long does. Nothing it does then counts. */
  isRefused = false;
  #changes: Map<Device, StoredValues> | undefined;
  readonly #effects: (() => void)[] = [];

  constructor(private readonly responder: RunningResponder) {}

  get uid(): Uid {
    return this.responder.uid;
  }

  get table(): HandlerTable<DeviceView> {
    return this.responder.table;
  }

  get subDeviceTable(): HandlerTable<DeviceView> | undefined {
    return this.responder.subDeviceTable;
  }

  get subDeviceCount(): number {
    return this.responder.subDeviceCount;
  }

  target(subDevice: number): DeviceView {
    return new DeviceView(this.responder.device(subDevice), this);
  }

  stage(device: Device, changes: StoredValues): void {
    this.#changes ??= new Map();
    this.#changes.set(device, { ...this.#changes.get(device), ...changes });
  }

  defer(effect: () => void): void {
    this.#effects.push(effect);
  }

  /** A handler reads back what it has saved. */
  proposed(device: Device): Settings | undefined {
    const changes = this.isOpen ? this.#changes?.get(device) : undefined;
    return changes && device.stored.with(changes);
  }

  /** A SET that nobody will hear the answer to does not wait for the disk; see `DeviceSettings`. */
  finish(outcome: Outcome, answered: boolean): Outcome | Promise<Outcome> {
    this.isOpen = false;
    if (outcome instanceof Nack) return this.#refuse(outcome);
    const changes = this.#changes;
    if (!changes) return this.#takeEffect(outcome);
    for (const [{ stored }, values] of changes) {
      if (stored.problemWith(stored.with(values)) !== undefined) return this.#refuse(nack("DATA_OUT_OF_RANGE"));
    }
    if (answered) return this.#write(changes, outcome);
    for (const [device, values] of changes) {
      device.stored.applyEarly(values);
      device.rig.writeBehind.writeSoon(device);
    }
    return this.#takeEffect(outcome);
  }

  async #write(changes: Map<Device, StoredValues>, outcome: Outcome): Promise<Outcome> {
    const { writeBehind, store } = this.responder.rig;
    while (writeBehind.gathering) await writeBehind.gathering;
    const writes = Array.from(changes, ([device, own]) => ({ ...device.stored.beginWrite(own), own }));
    const durable = await store.write(writes).then(
      () => true,
      () => false,
    );
    for (const { device, own, values } of writes) device.stored.endOwnWrite(own, values, durable);
    return durable ? this.#takeEffect(outcome) : this.#refuse(nack("HARDWARE_FAULT"));
  }

  #refuse(refusal: Nack): Nack {
    this.isRefused = true;
    return refusal;
  }

  #takeEffect(outcome: Outcome): Outcome {
    for (const effect of this.#effects) this.responder.root.attempt("an effect of a SET", effect);
    return outcome;
  }
}
