import { ConfigError, messageOf } from "../../base/error.ts";
import type { ResponderEntry, ResponderSpec } from "../../config/rig-plan.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import { inSlices } from "../runtime/slices.ts";
import type { Universes } from "../universes/universes.ts";
import { setsOver } from "./answer.ts";
import type { RigContext } from "./context.ts";
import { VirtualRdmLine } from "./line/virtual-rdm-line.ts";
import { Periodic } from "./periodic.ts";
import { type ResponderOwner, RunningResponder } from "./responder.ts";
import { SettingsWriteBehind } from "./settings-write-behind.ts";

/** Whether a running responder may stay as it is under a new config. Its place in the file does not matter. */
function sameSpec(a: ResponderSpec, b: ResponderSpec): boolean {
  const facts = ({ entry: { universe, options, scene, misbehave }, defaults, proxy, children }: ResponderSpec) => [
    universe,
    options,
    scene,
    misbehave,
    defaults,
    proxy,
    children,
  ];
  return a.entry.model === b.entry.model && Bun.deepEquals(facts(a), facts(b));
}

function blame({ key, model }: ResponderEntry, error: unknown): ConfigError {
  if (error instanceof ConfigError) return new ConfigError(`${key}.${error.key}`, error.problem, { cause: error });
  return new ConfigError(`${key}.model`, `${model.name} could not start: ${messageOf(error)}`, { cause: error });
}

/** All the responders of a gateway, on their lines. */
export class Rig implements ResponderOwner {
  readonly responders = new Map<Uid, RunningResponder>();
  readonly #context: RigContext;
  readonly #lines = new Map<number, VirtualRdmLine>();
  /** The lines that have responders, as attached to their universes. */
  readonly #attached = new Map<number, Disposable>();
  readonly #periodic: Periodic;

  constructor(
    private readonly universes: Universes,
    context: Omit<RigContext, "writeBehind" | "patchBay">,
  ) {
    this.#context = {
      ...context,
      patchBay: universes.levels,
      writeBehind: new SettingsWriteBehind(context.store, context.clock),
    };
    this.#periodic = new Periodic(context.clock);
    context.metrics.observe({
      name: "footlight_responders",
      help: "Responders in the rig.",
      type: "gauge",
      labels: {},
      read: () => this.responders.size,
    });
  }

  /**
   * Makes the rig match the specs, leaving unchanged responders running. If one cannot start this rejects, and those
   * that were to change are gone: apply the earlier specs to have them back.
   */
  async apply(specs: Iterable<ResponderSpec>): Promise<void> {
    const kept = new Set<Uid>();
    const fresh: ResponderSpec[] = [];
    await inSlices(specs, (spec) => {
      const running = this.responders.get(spec.uid);
      if (running && sameSpec(running.spec, spec)) kept.add(spec.uid);
      else fresh.push(spec);
    });
    using _ = this.universes.holdChanges();
    try {
      await this.#remove([...this.responders.values()].filter(({ uid }) => !kept.has(uid)));
      await this.#add(fresh);
    } finally {
      this.#connect();
    }
  }

  async stop(): Promise<void> {
    await this.apply([]);
    this.#context.writeBehind.stop();
  }

  muteChanged(responder: RunningResponder): void {
    this.#lines.get(responder.root.universe)?.muteChanged(responder);
  }

  async #remove(leaving: readonly RunningResponder[]): Promise<void> {
    if (leaving.length === 0) return;
    for (const { uid } of leaving) this.responders.delete(uid);
    this.#connect();
    // A successor reads its settings from the store, so every SET that will be acknowledged must be there first.
    const busy: unknown[] = [];
    await inSlices(leaving, (responder) => {
      this.#lineOf(responder.root.universe).catchUp(responder);
      if (responder.waitingSets) busy.push(setsOver(responder.waitingSets));
    });
    await Promise.all(busy);
    const closing: unknown[] = [];
    await inSlices(leaving, (responder) => closing.push(responder.stop()));
    await Promise.all([...closing, this.#context.writeBehind.flush()]);
  }

  async #add(specs: readonly ResponderSpec[]): Promise<void> {
    const arriving: RunningResponder[] = [];
    try {
      await inSlices(specs, (spec) => {
        try {
          const responder = new RunningResponder(
            spec,
            this.#context,
            this,
            this.#lineOf(spec.entry.universe).commsErrors,
          );
          arriving.push(responder);
          responder.open();
        } catch (error) {
          throw blame(spec.entry, error);
        }
      });
      const opened = arriving.filter(({ lease }) => lease);
      await Promise.all(
        opened.map(({ lease, spec }) => lease?.ready().catch((error) => Promise.reject(blame(spec.entry, error)))),
      );
    } catch (error) {
      await Promise.all(arriving.map((responder) => responder.stop()));
      throw error;
    }
    await inSlices(arriving, (responder) => {
      responder.start();
      this.responders.set(responder.uid, responder);
    });
  }

  #lineOf(universe: number): VirtualRdmLine {
    const line = this.#lines.get(universe) ?? new VirtualRdmLine(this.#context, this.universes.traffic);
    this.#lines.set(universe, line);
    return line;
  }

  #connect(): void {
    const byUniverse = Map.groupBy(this.responders.values(), ({ root }) => root.universe);
    for (const [universe, line] of this.#lines) {
      line.connect(byUniverse.get(universe) ?? []);
      if (byUniverse.has(universe))
        this.#attached.getOrInsertComputed(universe, () => this.universes.attach(universe, { rdm: line }));
      else {
        this.#attached.get(universe)?.[Symbol.dispose]();
        this.#attached.delete(universe);
      }
    }
    this.#periodic.serve(this.responders.values());
  }
}
