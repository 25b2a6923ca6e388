import { NO_BYTES } from "../../base/bytes.ts";
import type { ResponderSpec } from "../../config/plan/rig-plan.ts";
import { handle } from "../../models/api/handlers.ts";
import type { Model } from "../../models/api/model.ts";
import { firstSettings, type Settings } from "../../models/plan.ts";
import { encodeFrame } from "../../protocol/rdm/frame.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import { SUPPORTED_PARAMETERS } from "../../protocol/rdm/parameters/index.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { PatchBay } from "../universes/levels/types.ts";
import type { Reply } from "../universes/rdm/port.ts";
import { answer } from "./answer.ts";
import { compileModel } from "./compile.ts";
import type { RigContext } from "./context.ts";
import { RunningResponder } from "./responder.ts";

/** It follows no levels, and must not bring a universe into use. */
const NO_PATCH_BAY: PatchBay = {
  patch: () => ({
    signal: "none",
    isControlled: false,
    read: () => NO_BYTES,
    readHeld: () => NO_BYTES,
    isSent: () => false,
    move: () => true,
    remove() {},
  }),
};

/** Runs the responder that stands for the gateway itself. It is on no line and in no universe. */
export class DefaultResponder {
  readonly #running: RunningResponder;

  /** `given` are its settings before any are stored. */
  constructor(plain: Model, uid: Uid, given: Partial<Settings>, context: RigContext) {
    // Unlike E1.20, E1.33 has the required PIDs listed too.
    const supported = handle(SUPPORTED_PARAMETERS, { get: () => ({ pids: [...this.#running.table.entries.keys()] }) });
    const model = { ...plain, parameters: [...(plain.parameters ?? []), supported] };
    const defaults = firstSettings(model, {}, given);
    const place = { key: "rdmnet", uid, count: 1, universe: 0, addressStep: 0, children: [] };
    const entry = { ...place, model, options: {}, defaults, scene: undefined, misbehave: undefined };
    const spec: ResponderSpec = { uid, entry, universe: 0, defaults, proxy: undefined, children: [] };
    const unpatched = { ...context, patchBay: NO_PATCH_BAY };
    this.#running = new RunningResponder(spec, compileModel(model), unpatched, { muteChanged() {} }, []);
    this.#running.open();
    this.#running.start();
  }

  get settings(): Settings {
    return this.#running.root.settings;
  }

  /** A label that a controller has set stays in force. */
  setDefaultLabel(label: string): void {
    this.#running.root.stored.setDefault("label", label);
  }

  /** Takes a GET or SET that is addressed to it alone. */
  request(request: RdmRequest, reply: Reply): void {
    answer(this.#running, request, (response) => reply(response && encodeFrame(response)));
  }

  /** A SET that is being written ends first, so that a successor reads it from the store. */
  async stop(): Promise<void> {
    await this.#running.setsOver();
    await this.#running.stop();
  }
}
