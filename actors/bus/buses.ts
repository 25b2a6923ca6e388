import { ConfigError, FootlightError } from "../../base/error.ts";
import { SIMULATED } from "../../protocol/chips/config.ts";
import { controllerOf, sharedBusWarnings } from "../../protocol/chips/sharing.ts";
import type { Sabotage } from "../../workers/supervision/messages.ts";
import type { Services } from "../runtime/services.ts";
import { BusLease } from "./bus-lease.ts";
import type { HardwareLease, HardwareProvider, LeaseOwner } from "./lease.ts";
import { WorkerBus } from "./worker-bus.ts";

/** Each is a thread. */
export const MAX_BUSES = 16;

/** The gateway's SPI buses: a worker for each controller and one for the simulator, each started when first needed. */
export class Buses implements HardwareProvider {
  readonly #buses = new Map<string, WorkerBus>();
  #stopped = false;

  constructor(
    private readonly services: Services,
    private readonly options: { hangMs?: number } = {},
  ) {}

  lease(owner: LeaseOwner, onStandby?: boolean): HardwareLease {
    return new BusLease(owner, this.#busFor, onStandby);
  }

  /** Of the devices now open, those that cannot share their bus. */
  warnings(): string[] {
    return sharedBusWarnings(this.#handles().map(({ owner, spec }) => ({ name: owner.name, ...spec.config })));
  }

  /** For tests and benchmarks: breaks every bus worker. */
  sabotage(how: Sabotage): void {
    for (const { worker } of this.#buses.values()) worker.sabotage(how);
  }

  /** Ends the workers that have no device, such as one that a refused config called for. */
  async stopUnused(): Promise<void> {
    const unused = [...this.#buses].filter(([, bus]) => bus.handles.size === 0);
    for (const [name] of unused) this.#buses.delete(name);
    await Promise.all(unused.map(([, bus]) => bus.stop()));
  }

  /** Sends what is still queued and ends the workers. Strips keep their looks. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#handles().map((handle) => handle.close()));
    await Promise.all([...this.#buses.values()].map((bus) => bus.stop()));
    this.#buses.clear();
  }

  #handles() {
    return [...this.#buses.values()].flatMap((bus) => [...bus.handles.values()]);
  }

  readonly #busFor = (spi: string): WorkerBus => {
    if (this.#stopped) throw new FootlightError("device-closed", `the gateway has stopped, and cannot open ${spi}`);
    // Devices whose names do not tell their controller, such as links, share a worker.
    const name = spi === SIMULATED ? SIMULATED : (controllerOf(spi) ?? "other");
    if (!this.#buses.has(name) && this.#buses.size >= MAX_BUSES) {
      throw new ConfigError("spi", `${spi} would be one more than the limit of ${MAX_BUSES} buses`);
    }
    return this.#buses.getOrInsertComputed(name, () => new WorkerBus(name, this.services, this.options.hangMs).start());
  };
}
