import { resolve } from "node:path";
import { type Actor, fromPromise, waitFor } from "xstate";
import { messageOf } from "../../base/error.ts";
import { createGuardedActor } from "../../chart-tools/guarded-actor.ts";
import { refusalOf } from "../../config/editing/refusal.ts";
import { type ConfigFile, checkFileData, withoutFile } from "../../config/reading/file.ts";
import { CONFIRM_WITHIN_MS, configSaveMachine } from "../../machines/config-save.ts";
import type { Refusal, SaveOrder, SetupApi, SetupState, UploadPlaces } from "../../workers/setup/messages.ts";
import type { SavedConfig } from "../../workers/web/messages.ts";
import { SupervisedWorker } from "../runtime/supervised-worker.ts";
import type { ConfiguredGateway } from "./lazy-setup.ts";

/** Saves and confirmations that may wait their turn. */
export const MAX_WAITING_SAVES = 8;
/** Editing a long config takes seconds on a small board. */
const HANG_MS = 30_000;

const conflict = (error: string): Refusal => ({ reason: "conflict", error });

/** Carries the worker's refusal out of a reload. */
class Refused extends Error {
  constructor(readonly refusal: Refusal) {
    super(refusal.error);
  }
}

/** The gateway's side of set-up in the page. machines/config-save.ts says what it does when. */
export class Setup {
  readonly #worker: SupervisedWorker<SetupApi>;
  readonly #actor: Actor<typeof configSaveMachine>;
  readonly #listing: Disposable;
  #saving: { order: SaveOrder; answer?: SavedConfig | Refusal } | undefined;
  #waiting = 0;
  #deadline = 0;
  /** What went wrong in keeping or undoing the last change. */
  #problem: string | undefined;

  constructor(
    private readonly gateway: ConfiguredGateway,
    private readonly path: string,
  ) {
    const { services } = gateway;
    this.#worker = new SupervisedWorker<SetupApi>({ name: "setup", entry: "setup", services, hangMs: HANG_MS }).start();
    this.#actor = createGuardedActor("setup", services, configSaveMachine, {
      actors: {
        save: fromPromise(() => this.#save()),
        keep: fromPromise(() => this.#worker.call((api) => api.confirm(path))),
        undo: fromPromise(() => this.#undo()),
      },
      actions: {
        noteDeadline: () => {
          this.#deadline = services.clock.now() + CONFIRM_WITHIN_MS;
          services.log.warn("The page changed [web]. That is undone unless the page confirms it within a minute");
        },
        logError: (_, { error }) => {
          this.#problem = messageOf(error);
          services.log.error(`The page's change to [web] was neither kept nor undone: ${this.#problem}`);
        },
      },
    }).start();
    this.#listing = services.registry.addLocal("setup", configSaveMachine, this.#actor);
  }

  /** Undefined unless a change awaits confirmation. */
  get undoInMs(): number | undefined {
    if (!this.#actor.getSnapshot().matches("unconfirmed")) return undefined;
    return Math.max(0, Math.round(this.#deadline - this.gateway.services.clock.now()));
  }

  read(): Promise<SetupState | Refusal> {
    return this.#worker.call<SetupState | Refusal>((api) => api.read(this.path));
  }

  uploadPlaces(): UploadPlaces {
    const { baseDir, playback, gateway, modelFiles, monitor, import: imports } = this.gateway.config;
    const named = [
      this.path,
      gateway.state,
      monitor?.drawing,
      ...imports.map(({ file }) => file),
      ...modelFiles.values(),
    ];
    return {
      config: this.path,
      folder: baseDir,
      playback,
      inUse: named.flatMap((file) => (file ? resolve(baseDir, file) : [])),
    };
  }

  /** If it is refused, the file and the stage are as they were. */
  save(order: SaveOrder): Promise<SavedConfig | Refusal> {
    return this.#inTurn(async () => {
      if (!this.#actor.getSnapshot().can({ type: "save" }))
        return conflict("The last change to the page's settings must first be kept or undone.");
      const saving: { order: SaveOrder; answer?: SavedConfig | Refusal } = { order };
      this.#saving = saving;
      await this.#run("save");
      return saving.answer ?? conflict("The gateway is stopping.");
    });
  }

  /** Keeps or undoes the change that awaits confirmation. */
  settle(type: "confirm" | "undo"): Promise<object | Refusal> {
    return this.#inTurn(async () => {
      if (!this.#actor.getSnapshot().can({ type })) return conflict("No change awaits confirmation.");
      this.#problem = undefined;
      await this.#run(type);
      return this.#problem ? conflict(this.#problem) : {};
    });
  }

  /** A change that is still unconfirmed is undone by the next start. */
  async stop(): Promise<void> {
    this.#actor.stop();
    this.#listing[Symbol.dispose]();
    await this.#worker.stop();
  }

  async #inTurn<Answer>(work: () => Promise<Answer>): Promise<Answer | Refusal> {
    if (this.#waiting >= MAX_WAITING_SAVES) return conflict(`${this.#waiting} saves are waiting already.`);
    this.#waiting++;
    try {
      while (this.#actor.getSnapshot().hasTag("busy")) await this.#untilDone();
      return await work();
    } finally {
      this.#waiting--;
    }
  }

  #run(type: "save" | "confirm" | "undo"): Promise<unknown> {
    this.#actor.send({ type });
    return this.#untilDone();
  }

  #untilDone(): Promise<unknown> {
    return waitFor(this.#actor, (snapshot) => !snapshot.hasTag("busy"));
  }

  /** The file is written between the reload's two phases: once nothing can refuse it, and before anything changes. */
  async #save(): Promise<boolean> {
    const { gateway, path } = this;
    const saving = this.#saving;
    if (!saving) return false;
    const { order } = saving;
    let needsConfirming = false;
    const load = async (): Promise<ConfigFile> => {
      if (!gateway.config.web?.setup) throw new Refused({ reason: "off", error: "set-up in the page is off" });
      const draft = await this.#worker.call(async (api) => api.draft(path, order));
      if ("error" in draft) throw new Refused(draft);
      const config = await checkFileData(draft.data, path);
      const cutsOff = !Bun.deepEquals(config.web, gateway.config.web);
      const beforeCommit = async () => {
        const refusal = await this.#worker.call(async (api) => api.write(path, order.version, draft.text, cutsOff));
        if (refusal) throw new Refused(refusal);
        needsConfirming = cutsOff;
        const keys = order.edits.map(({ path: steps }) => steps.join(".")).join(" ");
        gateway.services.log.info("Config saved from the page", { keys });
      };
      return { ...withoutFile(config), beforeCommit };
    };
    saving.answer = await gateway.reloadDraft(load).then(
      (report) => ({ ...report, needsConfirming }),
      (error) => (error instanceof Refused ? error.refusal : refusalOf(error)),
    );
    return needsConfirming;
  }

  async #undo(): Promise<void> {
    const { log } = this.gateway.services;
    const isBack = await this.#worker.call((api) => api.undo(this.path));
    if (!isBack) return log.warn("The page's change was not confirmed, but stays: the config was edited by hand since");
    log.warn("The page's change was not confirmed, so the config before it is back");
    await this.gateway.reloadConfig();
  }
}
