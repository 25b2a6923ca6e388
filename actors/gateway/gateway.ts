import { ConfigError, messageOf } from "../../base/error.ts";
import { expandEntries } from "../../config/rig-plan.ts";
import type { Config } from "../../config/schema.ts";
import { Buses } from "../bus/buses.ts";
import { Rig } from "../responders/rig.ts";
import type { Services } from "../runtime/services.ts";
import { FileStore } from "../store/file-store.ts";
import { assignUids } from "../store/generated-uids.ts";
import { MemoryStore } from "../store/memory-store.ts";
import type { RunningPart } from "../universes/part-context.ts";
import { Universes } from "../universes/universes.ts";
import type { WebTransport } from "../web/web.ts";
import { gatewayParts } from "./parts.ts";

/** The whole running system: the store, the buses, the rig and the transports in front of it. */
export class RunningGateway {
  readonly buses: Buses;
  readonly universes: Universes;
  readonly rig: Rig;
  readonly #doors = new Map<string, { depends: unknown; transport: RunningPart }>();
  /** Reloads and the stop take turns. */
  #busy: Promise<unknown> = Promise.resolve();
  #stopped: Promise<void> | undefined;

  private constructor(
    public config: Config,
    readonly services: Services,
    readonly store: FileStore | MemoryStore,
    /** Whether it also serves the bridge to Stately's inspector. */
    readonly inspected: boolean,
  ) {
    this.buses = new Buses(services);
    this.universes = new Universes(services);
    this.rig = new Rig(this.universes, { ...services, hardware: this.buses, store });
  }

  /** If anything cannot start, all that had started is stopped again. */
  static async start(config: Config, services: Services, { inspect = false } = {}): Promise<RunningGateway> {
    const { state } = config.gateway;
    const store = state === undefined ? new MemoryStore() : await FileStore.open(state, "owner", services);
    const gateway = new RunningGateway(config, services, store, inspect);
    try {
      await gateway.#apply(config);
    } catch (error) {
      await gateway.stop();
      throw error;
    }
    return gateway;
  }

  /** One line for each thing served. */
  get descriptions(): string[] {
    return Array.from(this.#doors.values(), ({ transport }) => transport.description);
  }

  /** Present when the config has `[web]`. */
  get web(): WebTransport | undefined {
    return this.#doors.get("web")?.transport as WebTransport | undefined;
  }

  /** Changes only what differs. If the new config cannot run, this rejects and the old one is in force again. */
  reload(config: Config): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#stopped) return;
      if (config.gateway.state !== this.config.gateway.state) {
        throw new ConfigError("gateway.state", "another state file needs a restart, not a reload");
      }
      try {
        await this.#apply(config);
      } catch (error) {
        await this.#apply(this.config).catch((again) =>
          this.services.health.report("config", `the earlier config could not be put back: ${messageOf(again)}`),
        );
        throw error;
      }
    });
  }

  stop(): Promise<void> {
    this.#stopped ??= this.#inTurn(async () => {
      await Promise.all(Array.from(this.#doors.values(), ({ transport }) => transport.stop()));
      await this.rig.stop();
      this.universes.stop();
      await Promise.all([this.buses.stop(), this.store instanceof FileStore && this.store.close()]);
    });
    return this.#stopped;
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#busy.then(work);
    this.#busy = done.catch(() => {});
    return done;
  }

  async #apply(config: Config): Promise<void> {
    const { store, services } = this;
    const { first, change } = await assignUids(config.responders, store);
    await this.rig.apply(expandEntries(config.responders, (entry) => first.get(entry) ?? 0));
    if (change) {
      await store.write([change]).catch(() => {
        services.log.error("Generated UIDs could not be stored, and will differ after a restart");
        store.remember(change);
      });
    }
    this.universes.levels.configure(config.merge);
    await this.#openDoors(config);
    this.config = config;
    services.health.report("config", undefined);
    for (const warning of this.buses.warnings()) services.log.warn(warning);
  }

  async #openDoors(config: Config): Promise<void> {
    const { universes, store } = this;
    const context = {
      ...this.services,
      name: config.gateway.name,
      baseDir: config.baseDir,
      universes,
      levels: universes.levels,
      store,
    };
    const wanted = gatewayParts(config, context, this);
    for (const [name, open] of this.#doors) {
      if (Bun.deepEquals(wanted.find((door) => door.name === name)?.depends, open.depends)) continue;
      this.#doors.delete(name);
      await open.transport.stop();
    }
    for (const { name, depends, start, update } of wanted) {
      const open = this.#doors.get(name);
      if (open) await update?.(open.transport);
      else this.#doors.set(name, { depends, transport: await start() });
    }
  }
}
