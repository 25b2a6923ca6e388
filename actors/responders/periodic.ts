import type { Clock } from "../../base/clock.ts";
import { inSlices } from "../../base/slices.ts";
import type { Model } from "../../models/api/model.ts";
import type { Device } from "./device.ts";

interface Schedule {
  devices: Set<Device>;
  timer?: unknown;
  isInRound: boolean;
}

/** Runs each model's `periodic` for all of its devices, on one timer a model. */
export class Periodic {
  readonly #schedules = new Map<Model, Schedule>();

  constructor(private readonly clock: Clock) {}

  /** The device joins the rhythm of its model's others. */
  add(device: Device): void {
    const { model } = device;
    if (!model.periodic) return;
    const schedule = this.#schedules.getOrInsertComputed(model, () => ({ devices: new Set(), isInRound: false }));
    if (schedule.devices.size === 0) this.#wait(schedule, model.periodic);
    schedule.devices.add(device);
  }

  remove(device: Device): void {
    const schedule = this.#schedules.get(device.model);
    if (!schedule?.devices.delete(device) || schedule.devices.size > 0) return;
    this.clock.clearTimeout(schedule.timer);
    this.#schedules.delete(device.model);
  }

  #wait(schedule: Schedule, periodic: NonNullable<Model["periodic"]>): void {
    const tick = () => {
      this.#wait(schedule, periodic);
      // A round that outlasts the period skips the next, so rounds never pile up.
      if (schedule.isInRound) return;
      const devices = [...schedule.devices];
      schedule.isInRound = true;
      void inSlices(devices, (device) => {
        if (schedule.devices.has(device)) device.attempt("periodic", () => periodic.run(device.view));
        schedule.isInRound = device !== devices.at(-1);
      });
    };
    schedule.timer = this.clock.setTimeout(tick, periodic.everyMs);
  }
}
