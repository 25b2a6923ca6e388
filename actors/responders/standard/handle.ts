import { type Handlers, handleFor, type ParameterHandler } from "../../../models/api/handlers.ts";
import type { Model } from "../../../models/api/model.ts";
import type { Parameter } from "../../../protocol/rdm/parameter.ts";
import type { DeviceView } from "../view.ts";

export type Standard = ParameterHandler<DeviceView>[];

export interface Traits {
  model: Model;
  isRoot: boolean;
  /** The parameters that the model handles itself. */
  declared: readonly Parameter[];
}

/** The runtime's own handlers may look behind the view, at the device. */
export const handle = <Declared extends Parameter>(parameter: Declared, handlers: Handlers<Declared, DeviceView>) =>
  handleFor<Declared, DeviceView>(parameter, handlers);
