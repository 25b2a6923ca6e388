import { messageOf } from "../../base/error.ts";
import type { Config } from "../../config/schema.ts";
import { type Address, overlap, Reservations } from "../runtime/reservations.ts";
import type { GatewayPart, RunningPart } from "../universes/gateway-part.ts";
import { type GatewayContext, partsOf } from "./parts.ts";

/** The running parts by name, each with the keys that it was given. */
export type RunningParts = Map<string, { keys: unknown; running: RunningPart }>;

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
  part: GatewayPart<unknown, GatewayContext>;
  reservations: Reservations;
}

const anyOverlap = (these: readonly Address[] = [], those: readonly Address[] = []) =>
  these.some((one) => those.some((other) => overlap(one, other)));

/** A change to the gateway's parts. It is prepared, and then committed or aborted. */
export class PartsChange {
  readonly summary: PartsSummary = { started: [], restarted: [], updated: [], stopped: [] };
  readonly #leaving = new Map<string, RunningPart>();
  readonly #prepared: PreparedPart[] = [];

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
    for (const name of new Set([...this.parts.keys(), ...Object.keys(entries)])) {
      const entry = entries[name];
      const keys = entry?.keys(config);
      const earlier = this.parts.get(name);
      if (entry && keys) this.#plan(name, keys, await entry.load());
      else if (earlier) {
        this.#leaving.set(name, earlier.running);
        this.summary.stopped.push(name);
      }
    }
    const context = { ...this.context, ...toCome };
    for (const { part, keys, reservations } of this.#prepared) await part.prepare(keys, reservations, context);
  }

  /** Returns the errors of parts that failed in spite of their prepare. Those are in health too. */
  async commit(): Promise<unknown[]> {
    const { health } = this.context;
    const stops = Array.from(this.#leaving, ([name, running]) => {
      const { addresses } = running;
      this.parts.delete(name);
      return { name, addresses, stopped: stopPart(name, running, this.context) };
    });
    const errors: unknown[] = [];
    const starts = this.#prepared.map(async (prepared) => {
      const { name, reservations } = prepared;
      // Only for those in its way, so that a port which stays in use is closed for as short a time as can be.
      const inTheWay = stops.filter((stop) => stop.name === name || anyOverlap(stop.addresses, reservations.addresses));
      await Promise.all(inTheWay.map(({ stopped }) => stopped));
      await this.#start(prepared).catch((error) => {
        errors.push(error);
        health.report(`${name} start`, `${messageOf(error)}. Reload to try again`);
      });
    });
    for (const component of health.problems.keys()) if (component.endsWith(" start")) health.forget(component);
    await Promise.all([...starts, ...stops.map(({ stopped }) => stopped)]);
    return errors;
  }

  async abort(): Promise<void> {
    await Promise.all(this.#prepared.map(({ reservations }) => reservations.release()));
  }

  #plan(name: string, keys: unknown, part: PreparedPart["part"]): void {
    const earlier = this.parts.get(name);
    const restartsOn = (given: unknown) => (part.inPlace ? part.inPlace.restartsOn(given) : given);
    if (!earlier) this.summary.started.push(name);
    else if (!Bun.deepEquals(restartsOn(earlier.keys), restartsOn(keys))) {
      this.#leaving.set(name, earlier.running);
      this.summary.restarted.push(name);
    } else if (!part.inPlace) return;
    else if (!Bun.deepEquals(earlier.keys, keys)) this.summary.updated.push(name);
    // A part that is updated in place has its addresses already.
    const kept = this.#leaving.has(name) ? [] : earlier?.running.addresses;
    const reservations = new Reservations((address) => anyOverlap(kept, [address]) || this.#canInherit(address));
    this.#prepared.push({ name, keys, part, reservations });
  }

  /** A part that is leaving hands each of its addresses to the first that asks. */
  #canInherit(address: Address): boolean {
    const isTaken = this.#prepared.some(({ reservations }) => anyOverlap(reservations.addresses, [address]));
    return !isTaken && this.#leaving.values().some(({ addresses }) => anyOverlap(addresses, [address]));
  }

  async #start({ name, keys, part, reservations }: PreparedPart): Promise<void> {
    await using _ = reservations.heldThroughStart;
    await reservations.held.disposeAsync();
    const staying = this.parts.get(name)?.running;
    if (staying) await part.inPlace?.update(staying, keys);
    this.parts.set(name, { keys, running: staying ?? (await part.start(keys, this.context)) });
  }
}

/** One that fails to stop is logged, and holds up nothing else. */
export function stopPart(name: string, running: RunningPart, { log }: Pick<GatewayContext, "log">): Promise<void> {
  return running.stop().catch((error) => log.error(`${name} did not stop cleanly: ${messageOf(error)}`));
}
