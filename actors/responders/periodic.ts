import type { Clock } from "../../base/clock.ts";
import type { Model } from "../../models/api/model.ts";
import { inSlices } from "../runtime/slices.ts";
import type { Device } from "./device.ts";
import type { RunningResponder } from "./responder.ts";

/** Runs each model's `periodic` for all of its devices, on one timer a model. */
export class Periodic {
  #devices = new Map<Model, Device[]>();
  readonly #timers = new Map<Model, unknown>();

  constructor(private readonly clock: Clock) {}

  /** Replaces the devices served. A model that stays keeps its rhythm. */
  serve(responders: Iterable<RunningResponder>): void {
    const devices = [...responders].flatMap((responder) => responder.devices).filter(({ model }) => model.periodic);
    this.#devices = Map.groupBy(devices, ({ model }) => model);
    for (const [model, timer] of this.#timers) {
      if (this.#devices.has(model)) continue;
      this.clock.clearTimeout(timer);
      this.#timers.delete(model);
    }
    for (const model of this.#devices.keys()) if (!this.#timers.has(model)) this.#schedule(model);
  }

  #schedule(model: Model, isBusy = { now: false }): void {
    const { periodic } = model;
    if (!periodic) return;
    const tick = () => {
      this.#schedule(model, isBusy);
      // A round that outlasts the period skips the next, so rounds never pile up.
      if (isBusy.now) return;
      const devices = this.#devices.get(model) ?? [];
      isBusy.now = devices.length > 0;
      void inSlices(devices, (device) => {
        device.attempt("periodic", () => periodic.run(device.view));
        isBusy.now = device !== devices.at(-1);
      });
    };
    this.#timers.set(model, this.clock.setTimeout(tick, periodic.everyMs));
  }
}
