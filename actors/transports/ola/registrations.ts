import type { NonBlockingSender } from "../../../io/non-blocking-sender.ts";
import { Kind, LEVELS } from "../../../protocol/ola-rpc/messages.ts";
import { encodeRpc } from "../../../protocol/ola-rpc/stream.ts";
import type { PartContext } from "../../parts/context.ts";
import { priorityIn } from "./levels.ts";

/** Of all clients together. */
export const MAX_REGISTRATIONS = 4096;

/** The universes whose levels one client is sent. Each is in use while it is registered for, as with olad. */
export class Registrations {
  readonly #sinks = new Map<number, Disposable>();
  /** Those with a frame that the client has had no room for. It gets only the newest. */
  readonly #owed = new Set<number>();
  #calls = 0;

  constructor(
    private readonly context: PartContext,
    private readonly sender: NonBlockingSender,
    private readonly ofAllClients: { count: number },
  ) {}

  /** False if there are too many. */
  add(universe: number): boolean {
    if (this.#sinks.has(universe)) return true;
    if (this.ofAllClients.count >= MAX_REGISTRATIONS) return false;
    this.ofAllClients.count++;
    // A sink is given the present look as it is attached. olad sends only later frames, and ola_trigger acts on each.
    const frame = () => this.#sinks.has(universe) && this.#send(universe);
    const levels = { wantsFrames: true, frame, signal() {} };
    this.#sinks.set(universe, this.context.universes.attach(universe, { levels }));
    return true;
  }

  remove(universe: number): void {
    this.#sinks.get(universe)?.[Symbol.dispose]();
    if (this.#sinks.delete(universe)) this.ofAllClients.count--;
    this.#owed.delete(universe);
  }

  clear(): void {
    for (const universe of this.#sinks.keys()) this.remove(universe);
  }

  /** For when the client has room again. */
  catchUp(): void {
    for (const universe of this.#owed) {
      if (this.sender.blocked || this.sender.limitReached) return;
      this.#owed.delete(universe);
      this.#send(universe);
    }
  }

  #send(universe: number): void {
    const { context, sender } = this;
    if (sender.blocked) return void this.#owed.add(universe);
    const slots = context.levels.frameOf(universe);
    const body = LEVELS.encode({ universe, slots, priority: priorityIn(context, universe) });
    sender.send(encodeRpc({ kind: Kind.REQUEST, id: this.#calls++ >>> 0, method: "UpdateDmxData", body }));
  }
}
