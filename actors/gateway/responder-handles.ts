import { FootlightError } from "../../base/error.ts";
import type { Failure } from "../../base/failures.ts";
import type { DigitalInputs } from "../../models/api/hardware.ts";
import type { Responder } from "../../models/api/responder.ts";
import { formatUid, parseUid, type Uid } from "../../protocol/rdm/uid.ts";
import type { Simulation } from "../bus/lease.ts";
import { FollowedInputs } from "../responders/followed-inputs.ts";
import type { RunningResponder } from "../responders/responder.ts";
import type { Rig } from "../responders/rig.ts";

function refuse(uid: Uid | string, problem: string, failure: Failure = "missing-feature"): never {
  throw new FootlightError(failure, `${typeof uid === "string" ? uid : formatUid(uid)} ${problem}`);
}

/** A UID that a program gave, as a number or as text. */
export const uidOf = (given: Uid | string): Uid =>
  typeof given === "string"
    ? (parseUid(given) ?? refuse(given, "is not a UID such as 7ff0:00000001", "bad-uid"))
    : given;

/** What the library hands out for a responder. Each goes by its UID, and so outlives a reload that replaces it. */
export class ResponderHandles {
  readonly #views = new Map<Uid, Responder>();
  readonly #inputs = new Map<Uid, DigitalInputs>();

  constructor(private readonly rig: Rig) {}

  responder(given: Uid | string): Responder {
    const { uid, root } = this.#find(given);
    return this.#views.getOrInsertComputed(uid, () => {
      // One that has been removed, or whose gateway has stopped, can still be read.
      let view = root.view;
      this.rig.watch(uid, () => {
        view = this.rig.responders.get(uid)?.root.view ?? view;
      });
      return new Proxy(view, {
        get(_, key) {
          const value: unknown = Reflect.get(view, key);
          const isMethod = typeof value === "function" && key !== "state" && key !== "constructor";
          return isMethod ? value.bind(view) : value;
        },
      });
    });
  }

  inputs(given: Uid | string): DigitalInputs {
    const { uid, lease } = this.#find(given);
    if (!lease?.openedInputs) refuse(given, "has no inputs");
    return this.#inputs.getOrInsertComputed(uid, () => new FollowedInputs(this.rig, uid));
  }

  simulation(given: Uid | string): Simulation {
    const current = () => this.#find(given).lease?.simulation ?? refuse(given, "is not on the simulator");
    current();
    return {
      setPin: async (...change) => current().setPin(...change),
      pixels: async () => current().pixels(),
      setFault: async (fault) => current().setFault(fault),
    };
  }

  #find(uid: Uid | string): RunningResponder {
    const responder = this.rig.responders.get(typeof uid === "string" ? (parseUid(uid) ?? -1) : uid);
    return responder ?? refuse(uid, "is not a responder of this gateway", "unknown-responder");
  }
}
