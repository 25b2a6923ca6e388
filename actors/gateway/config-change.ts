import { ConfigError, messageOf } from "../../base/error.ts";
import { inSlices } from "../../base/slices.ts";
import { expandEntries } from "../../config/plan/rig-plan.ts";
import type { Config } from "../../config/schema.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";
import type { Buses } from "../bus/buses.ts";
import { FollowedInputs } from "../responders/followed-inputs.ts";
import type { RigChange, RigSummary } from "../responders/reload/rig-change.ts";
import type { RunningResponder } from "../responders/responder.ts";
import { assignUids } from "../store/generated-uids.ts";
import type { MemoryStore } from "../store/memory-store.ts";
import type { Change } from "../store/settings-store.ts";
import type { WatchedGateway } from "../web/watched-gateway.ts";
import type { Responders } from "./findings.ts";
import { newOverlaps } from "./new-overlaps.ts";
import type { GatewayContext } from "./parts.ts";
import { PartsChange, type PartsSummary, type RunningParts } from "./parts-change.ts";
import { gatewayOverrides, responderOverrides } from "./stored-overrides.ts";

const MAX_LOGGED_WARNINGS = 100;

/** What a reload changed. */
export interface ReloadSummary {
  responders: RigSummary;
  parts: PartsSummary;
}

/** What a new config is applied to. */
export interface ChangedGateway extends WatchedGateway {
  config: Config;
  readonly store: MemoryStore;
  readonly buses: Buses;
  readonly parts: RunningParts;
  /** Whether it also serves the bridge to Stately's inspector. */
  readonly inspect: boolean;
}

/** Real fixtures are behind the outputs, and are no part of the config's rig. */
function emptiedWarning({ output }: Config): string {
  const cause = "the new config has no [[responder]] table, and imports no fixtures";
  return output.length > 0 ? `No virtual fixtures are left: ${cause}. The outputs go on` : `The rig is empty: ${cause}`;
}

/** The work of one start or reload, in two phases. All that can refuse a config is in the first, which changes nothing. */
export class ConfigChange {
  /** These three are filled by the commit. `sections` are those that changed and have no part of their own. */
  sections: string[] = [];
  overlaps: string[] = [];
  warnings: string[] = [];
  #generatedUids: Change | undefined;
  #rig: RigChange | undefined;
  readonly #parts: PartsChange;

  constructor(
    private readonly gateway: ChangedGateway,
    private readonly config: Config,
    private readonly isReload: boolean,
  ) {
    this.#parts = new PartsChange(gateway.parts, partContext(gateway, config));
  }

  get summary(): ReloadSummary {
    return { responders: this.#rig?.summary ?? { added: 0, replaced: 0, removed: 0 }, parts: this.#parts.summary };
  }

  /** If this rejects, the change is still to be aborted. */
  async prepare(): Promise<void> {
    const { gateway, config } = this;
    if (config.gateway.state !== gateway.config.gateway.state) {
      throw new ConfigError("gateway.state", "another state file needs a restart, not a reload");
    }
    const { first, change } = await assignUids(config.responders, gateway.store);
    this.#generatedUids = change;
    this.#rig = await gateway.rig.prepare(expandEntries(config.responders, (entry) => first.get(entry) ?? 0));
    const inputsOf = (uid: Uid) => this.#rig?.responder(uid)?.lease?.openedInputs;
    await this.#parts.prepare({ ...config, inspect: gateway.inspect }, { inputsOf });
  }

  /** Returns the errors of parts that failed in spite of their prepare. The rest of the config is in force. */
  async commit(): Promise<unknown[]> {
    const { gateway, config } = this;
    // Should anything below throw, no port stays reserved.
    await using reserved = new AsyncDisposableStack();
    reserved.defer(() => this.#parts.abort());
    await this.#storeGeneratedUids();
    const before = new Map<Uid, RunningResponder>();
    await inSlices(gateway.rig.responders, ([uid, responder]) => before.set(uid, responder));
    const earlier = gateway.config;
    if (!Bun.deepEquals(earlier.merge, config.merge)) this.sections.push("merge");
    gateway.config = config;
    gateway.universes.levels.configure(config.merge);
    await this.#attach();
    await this.#parts.commitOthers();
    const { errors } = this.#parts;
    await gateway.buses.stopUnused();
    await this.#warn(before, earlier);
    // These are in the log already, as problems.
    this.warnings.push(...errors.map(messageOf));
    return errors;
  }

  async abort(): Promise<void> {
    await Promise.all([this.#parts.abort(), this.#rig?.abort()]);
    await this.gateway.buses.stopUnused();
  }

  /** Fixtures and outputs come before any receiver, and a universe that has either before and after stays in use. */
  async #attach(): Promise<void> {
    using _ = this.gateway.universes.holdChanges();
    this.#parts.commitAhead();
    await this.#rig?.commit();
    await this.#parts.commitOutputs();
  }

  async #warn(before: Responders, earlier: Config): Promise<void> {
    const { rig, buses, services, store } = this.gateway;
    const { added, replaced } = this.summary.responders;
    const hasArrivals = added + replaced > 0;
    const isEmptied = before.size > 0 && rig.responders.size === 0;
    this.warnings = [
      ...buses.warnings(),
      ...configWarnings(this.config),
      ...(isEmptied ? [emptiedWarning(this.config)] : []),
      ...(hasArrivals ? await responderOverrides(rig.responders, before) : []),
      ...(await gatewayOverrides(store, this.config, this.isReload ? earlier : undefined)),
    ];
    if (hasArrivals && this.isReload) this.overlaps = await newOverlaps(rig.responders, before);
    for (const warning of this.warnings) services.log.warn(warning);
    for (const overlap of this.overlaps) services.log.warn(`New overlap: ${overlap}`);
  }

  async #storeGeneratedUids(): Promise<void> {
    const { store, services } = this.gateway;
    const change = this.#generatedUids;
    if (!change) return;
    await store.write([change]).catch(() => {
      services.log.error("Generated UIDs could not be stored, and will differ after a restart");
      store.remember(change);
    });
  }
}

function configWarnings({ warnings }: Config): string[] {
  const more = warnings.length - MAX_LOGGED_WARNINGS;
  const rest = more > 0 ? [`${more} more warnings; footlight check lists them all`] : [];
  return [...warnings.slice(0, MAX_LOGGED_WARNINGS), ...rest];
}

function partContext(gateway: ChangedGateway, config: Config): GatewayContext {
  const { services, universes, store, rig } = gateway;
  return {
    ...services,
    get name() {
      return gateway.config.gateway.name;
    },
    baseDir: config.baseDir,
    universes,
    levels: universes.levels,
    store,
    gateway,
    inputsOf: (uid) => new FollowedInputs(rig, uid),
  };
}
