// Runs the gateway's chart: the start, reloads and edits of the rig take turns, and each caller hears how its own went.
import { type Actor, fromPromise, toPromise } from "xstate";
import { FootlightError, messageOf } from "../../base/error.ts";
import { createGuardedActor } from "../../chart-tools/guarded-actor.ts";
import type { ConfigFile } from "../../config/reading/file.ts";
import { gatewayMachine } from "../../machines/gateway.ts";
import type { Services } from "../runtime/services.ts";
import type { ConfigChange } from "./config-change.ts";

/** Reloads and edits of the rig that may wait their turn. A further one is refused. */
export const MAX_WAITING_RELOADS = 256;

/** The start, one reload, or one edit of the rig. */
export interface Turn {
  load?(): Promise<ConfigFile>;
  isDraft?: boolean;
  edit?(): Promise<void>;
  /** Undefined if the gateway stopped first. */
  answer: PromiseWithResolvers<ConfigChange | undefined>;
  change?: ConfigChange;
  committed?: ConfigChange;
  failure?: { error: unknown };
}

type Work = Pick<Turn, "load" | "isDraft" | "edit">;

/** What the gateway does in the chart's states. */
interface Steps {
  openStore(): Promise<void>;
  prepare(turn: Turn): Promise<void>;
  commit(turn: Turn): Promise<void>;
  stopParts(): Promise<void>;
  stopRig(): Promise<void>;
  stopWorkers(): Promise<void>;
}

export class Lifecycle {
  /** The first is the one under way. */
  readonly #turns: Turn[] = [];
  readonly #actor: Actor<typeof gatewayMachine>;
  #stopped: Promise<void> | undefined;

  constructor(
    private readonly services: Services,
    steps: Steps,
  ) {
    this.#actor = createGuardedActor("gateway", services, gatewayMachine, {
      actors: {
        openStore: fromPromise(steps.openStore),
        prepare: fromPromise(() => steps.prepare(this.#current)),
        commit: fromPromise(() => steps.commit(this.#current)),
        abort: fromPromise(async () => this.#current.change?.abort()),
        editRig: fromPromise(async () => this.#current.edit?.()),
        stopParts: fromPromise(steps.stopParts),
        stopRig: fromPromise(steps.stopRig),
        stopWorkers: fromPromise(steps.stopWorkers),
      },
      guards: { isDraft: () => this.#current.isDraft === true },
      actions: {
        answer: () => this.#answer(),
        keepError: (_, failure) => Object.assign(this.#current, { failure }),
        logError: (_, { error }) => services.log.error(`gateway: ${messageOf(error)}`),
      },
    });
  }

  get hasServed(): boolean {
    return this.#actor.getSnapshot().context.hasServed;
  }

  /** Why the last reload was refused, until one is accepted. */
  get problem(): string | undefined {
    return this.#actor.getSnapshot().context.problem;
  }

  async start(load: Turn["load"]): Promise<void> {
    const started = this.#enqueue({ load });
    this.#stopped = this.#run();
    await started;
  }

  /** Resolves with the change that was committed, or with nothing if the gateway stops first. */
  async takeTurn(type: "reload" | "editRig", work: Work): Promise<ConfigChange | undefined> {
    const { stopAsked, waiting } = this.#actor.getSnapshot().context;
    if (stopAsked) return undefined;
    if (waiting.length >= MAX_WAITING_RELOADS)
      throw new FootlightError("queue-full", `${waiting.length} reloads are waiting already`);
    const answered = this.#enqueue(work);
    this.#actor.send({ type });
    return answered;
  }

  async stop(): Promise<void> {
    if (this.#actor.getSnapshot().status === "active") this.#actor.send({ type: "stop" });
    await this.#stopped;
  }

  async #run(): Promise<void> {
    using listed = new DisposableStack();
    listed.use(this.services.registry.addLocal("gateway", gatewayMachine, this.#actor));
    await toPromise(this.#actor.start());
    while (this.#turns.length > 0) this.#answer();
  }

  #enqueue(work: Work): Promise<ConfigChange | undefined> {
    const answer: Turn["answer"] = Promise.withResolvers();
    this.#turns.push({ ...work, answer });
    return answer.promise;
  }

  get #current(): Turn {
    const [turn] = this.#turns;
    if (!turn) throw new Error("no start or reload is under way");
    return turn;
  }

  #answer(): void {
    const { answer, committed, failure } = this.#current;
    this.#turns.shift();
    if (failure) answer.reject(failure.error);
    else answer.resolve(committed);
  }
}
