import type { Clock } from "../../base/clock.ts";
import { inSlices } from "../../base/slices.ts";
import type { Model } from "../../models/api/model.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { RunningResponder } from "./responder.ts";

interface Schedule {
  /** By UID, so that a successor takes its predecessor's place: rehashing a set of 10,000 takes milliseconds. */
  responders: Map<Uid, RunningResponder>;
  timer?: unknown;
  isInRound: boolean;
}

const periodicModels = ({ root, subDevices: [subDevice] }: RunningResponder): Model[] =>
  [root.model, subDevice?.model].filter((model): model is Model => model?.periodic !== undefined);

/** Runs each model's `periodic` for all of its devices, on one timer a model. */
export class Periodic {
  readonly #schedules = new Map<Model, Schedule>();

  constructor(private readonly clock: Clock) {}

  /** Its devices join the rhythm of their model's others. */
  add(responder: RunningResponder): void {
    for (const model of periodicModels(responder)) {
      const schedule = this.#schedules.getOrInsertComputed(model, () => ({ responders: new Map(), isInRound: false }));
      if (schedule.responders.size === 0) this.#wait(schedule, model);
      schedule.responders.set(responder.uid, responder);
    }
  }

  remove(responder: RunningResponder): void {
    for (const model of periodicModels(responder)) {
      const schedule = this.#schedules.get(model);
      if (schedule?.responders.get(responder.uid) !== responder) continue;
      schedule.responders.delete(responder.uid);
      if (schedule.responders.size > 0) continue;
      this.clock.clearTimeout(schedule.timer);
      this.#schedules.delete(model);
    }
  }

  #wait(schedule: Schedule, model: Model): void {
    const { periodic } = model;
    if (!periodic) return;
    function* devices() {
      schedule.isInRound = true;
      for (const responder of schedule.responders.values())
        yield* responder.devices.filter((each) => each.model === model);
      schedule.isInRound = false;
    }
    const tick = () => {
      this.#wait(schedule, model);
      // A round that outlasts the period skips the next, so rounds never pile up.
      if (schedule.isInRound) return;
      void inSlices(devices(), (device) => {
        const isCurrent = schedule.responders.get(device.responder.uid) === device.responder;
        if (isCurrent) device.attempt("periodic", () => periodic.run(device.view));
      });
    };
    schedule.timer = this.clock.setTimeout(tick, periodic.everyMs);
  }
}
