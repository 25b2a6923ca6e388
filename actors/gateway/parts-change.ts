import { messageOf } from "../../base/error.ts";
import { ITEMS_PER_CLOCK_READ, SlicePacer } from "../../base/slices.ts";
import type { Config } from "../../config/schema.ts";
import type { GatewayPart, RunningPart, StopReason } from "../parts/part.ts";
import { type Address, overlap, Reservations, takesOver } from "../parts/reservations.ts";
import { type GatewayContext, partsOf } from "./parts.ts";

/** The running parts by name, each with the keys that it was given. */
export type RunningParts = Map<string, { keys: unknown; running: RunningPart; isOutput: boolean }>;

/** The names of the parts that a change touches. */
export interface PartsSummary {
  started: string[];
  restarted: string[];
  updated: string[];
  stopped: string[];
}

interface PreparedPart {
  name: string;
  keys: unknown;
  isOutput: boolean;
  part: GatewayPart<unknown, GatewayContext>;
  reservations: Reservations;
}

const PARTS_PER_TURN = 8;

const anyOverlap = (these: readonly Address[] = [], those: readonly Address[] = [], meet = overlap) =>
  these.some((one) => those.some((other) => meet(one, other)));

/** A change to the gateway's parts. It is prepared, and then committed or aborted. */
export class PartsChange {
  readonly summary: PartsSummary = { started: [], restarted: [], updated: [], stopped: [] };
  readonly #leaving = new Map<string, RunningPart>();
  readonly #prepared: PreparedPart[] = [];
  readonly #stops = new Map<string, Promise<void>>();
  /** Those of parts that failed in spite of their prepare. They are in health too. */
  readonly errors: unknown[] = [];

  constructor(
    private readonly parts: RunningParts,
    private readonly context: GatewayContext,
  ) {}

  /**
   * Running parts notice nothing of this. If it rejects, the change is still to be aborted. `toCome` stands in for
   * what the context will give once the rig's change is committed.
   */
  async prepare(config: Config & { inspect: boolean }, toCome: Partial<GatewayContext>): Promise<void> {
    const entries = partsOf(config);
    const pacer = new SlicePacer();
    for (const name of new Set([...this.parts.keys(), ...Object.keys(entries)])) {
      if (pacer.isDue(ITEMS_PER_CLOCK_READ)) await pacer.pause();
      const entry = entries[name];
      const keys = entry?.keys(config);
      const earlier = this.parts.get(name);
      if (entry && keys) this.#plan({ name, keys, isOutput: entry.isOutput === true, part: await entry.load() });
      else if (earlier) {
        this.#leaving.set(name, earlier.running);
        this.summary.stopped.push(name);
      }
    }
    const context = { ...this.context, ...toCome };
    for (const { part, keys, reservations } of this.#prepared) {
      if (pacer.isDue()) await pacer.pause();
      await part.prepare(keys, reservations, context);
    }
  }

  /** For before any fixture or output is moved. */
  commitAhead(): void {
    for (const { name, part, keys } of this.#prepared) {
      const staying = this.#leaving.has(name) ? undefined : this.parts.get(name);
      if (staying) part.inPlace?.ahead?.(staying.running, keys);
    }
  }

  /** The first half of the commit. It resolves once every output is attached to its universe. */
  commitOutputs(): Promise<void> {
    const { health } = this.context;
    for (const component of health.problems.keys()) if (component.endsWith(" start")) health.forget(component);
    return this.#commit(true);
  }

  /** The second half. It resolves once every part serves, or has said why it cannot yet. */
  async commitOthers(): Promise<void> {
    await this.#commit(false);
    await Promise.all(this.#prepared.map(({ name }) => this.parts.get(name)?.running.ready));
  }

  async #commit(outputs: boolean): Promise<void> {
    const leaving = [...this.#leaving].filter(([name]) => this.parts.get(name)?.isOutput === outputs);
    const start = async (prepared: PreparedPart) => {
      const { name, reservations } = prepared;
      // Only for those in its way, so that a port or an output which stays in use is closed as briefly as can be.
      const inTheWay = [...this.#leaving].filter(
        ([other, { addresses }]) => other === name || anyOverlap(addresses, reservations.addresses),
      );
      await Promise.all(inTheWay.map(([other]) => this.#stop(other)));
      await this.#start(prepared).catch((error) => {
        this.errors.push(error);
        this.context.health.report(`${name} start`, `${messageOf(error)}. Reload to try again`);
      });
    };
    await runInTurns([
      ...this.#prepared.filter(({ isOutput }) => isOutput === outputs).map((prepared) => () => start(prepared)),
      ...leaving.map(
        ([name]) =>
          () =>
            this.#stop(name),
      ),
    ]);
  }

  async abort(): Promise<void> {
    await runInTurns(this.#prepared.map((prepared) => () => prepared.reservations.release()));
  }

  #plan(planned: Omit<PreparedPart, "reservations">): void {
    const { name, keys, part } = planned;
    const earlier = this.parts.get(name);
    const restartsOn = (given: unknown) => (part.inPlace ? part.inPlace.restartsOn?.(given) : given);
    if (!earlier) this.summary.started.push(name);
    else if (!Bun.deepEquals(restartsOn(earlier.keys), restartsOn(keys))) {
      this.#leaving.set(name, earlier.running);
      this.summary.restarted.push(name);
    } else if (!Bun.deepEquals(earlier.keys, keys)) this.summary.updated.push(name);
    else if (!part.inPlace?.followsRig) return;
    // A part that is updated in place has its addresses already.
    const kept = this.#leaving.has(name) ? [] : earlier?.running.addresses;
    const reservations = new Reservations((address) => anyOverlap(kept, [address]) || this.#canInherit(address));
    this.#prepared.push({ ...planned, reservations });
  }

  /** A part that is leaving hands each of its addresses to the first that asks. */
  #canInherit(address: Address): boolean {
    const isTaken = this.#prepared.some(({ reservations }) => anyOverlap(reservations.addresses, [address]));
    return !isTaken && this.#leaving.values().some(({ addresses }) => anyOverlap(addresses, [address]));
  }

  #stop(name: string): Promise<void> {
    return this.#stops.getOrInsertComputed(name, async () => {
      const leaving = this.parts.get(name);
      if (!leaving) return;
      this.parts.delete(name);
      const { running, isOutput } = leaving;
      const succeeds = (next: PreparedPart) =>
        next.name === name ||
        (isOutput === next.isOutput && anyOverlap(running.addresses, next.reservations.addresses, takesOver));
      await stopPart(name, running, this.#prepared.some(succeeds) ? "replaced" : "removed", this.context);
    });
  }

  async #start({ name, keys, isOutput, part, reservations }: PreparedPart): Promise<void> {
    await using _ = reservations.heldThroughStart;
    await reservations.held.disposeAsync();
    const staying = this.parts.get(name)?.running;
    if (staying) await part.inPlace?.update(staying, keys);
    this.parts.set(name, { keys, isOutput, running: staying ?? (await part.start(keys, this.context)) });
  }
}

/**
 * Begins a few jobs in each turn of the event loop, and waits for them all. They are counted, not timed, since most of
 * a part's start or stop comes after its first `await`.
 */
async function runInTurns(jobs: readonly (() => Promise<unknown>)[]): Promise<void> {
  const pacer = new SlicePacer();
  const begun: Promise<unknown>[] = [];
  for (const job of jobs) {
    if (begun.length > 0 && begun.length % PARTS_PER_TURN === 0) await pacer.pause();
    const running = job();
    // A failure is thrown below, and must not count as unhandled during a pause.
    running.catch(() => {});
    begun.push(running);
  }
  await Promise.all(begun);
}

export function stopParts(parts: RunningParts, context: Pick<GatewayContext, "log">): Promise<void> {
  const stops = Array.from(
    parts,
    ([name, part]) =>
      () =>
        stopPart(name, part.running, "shutdown", context),
  );
  return runInTurns(stops);
}

/** One that fails to stop is logged, and holds up nothing else. */
function stopPart(
  name: string,
  running: RunningPart,
  reason: StopReason,
  { log }: Pick<GatewayContext, "log">,
): Promise<void> {
  return running.stop(reason).catch((error) => log.error(`${name} did not stop cleanly: ${messageOf(error)}`));
}
