import type { Model } from "../../models/api/model.ts";
import { FailureLog } from "../runtime/failure-log.ts";
import type { RigContext } from "./context.ts";

const logs = new WeakMap<RigContext, WeakMap<Model, FailureLog>>();

/** One log for each model of a rig: 10,000 responders with the same fault make one line, and hide no other model's. */
export function failureLogOf(rig: RigContext, model: Model): FailureLog {
  return logs.getOrInsertComputed(rig, () => new WeakMap()).getOrInsertComputed(model, () => new FailureLog(rig));
}
