import { FootlightError, messageOf } from "../../base/error.ts";
import { restBetweenSlices } from "../../base/slices.ts";
import { type ConfigFile, withoutFile } from "../../config/reading/file.ts";
import type { Config } from "../../config/schema.ts";
import type { OutputStatus } from "../../workers/web/messages.ts";
import { Buses } from "../bus/buses.ts";
import type { Inventory } from "../inventory/inventory.ts";
import type { Monitor, RunningMonitor } from "../inventory/monitor.ts";
import type { TestPatterns } from "../patterns/test-patterns.ts";
import type { Playback } from "../playback/orders.ts";
import type { RunningPlayback } from "../playback/playback.ts";
import { Rig } from "../responders/rig.ts";
import type { GatewayStatus, ReloadReport } from "../runtime/reports.ts";
import type { Services } from "../runtime/services.ts";
import { LazySetup } from "../setup/lazy-setup.ts";
import { FileStore } from "../store/file-store.ts";
import { MemoryStore } from "../store/memory-store.ts";
import { Universes } from "../universes/universes.ts";
import type { WebTransport } from "../web/web.ts";
import { type ChangedGateway, ConfigChange, type ReloadSummary } from "./config-change.ts";
import { Lifecycle, type Turn } from "./lifecycle.ts";
import { partsOf } from "./parts.ts";
import { type RunningParts, stopParts } from "./parts-change.ts";
import { outputsOf, reportRefusal, reportReload, statusOf } from "./status.ts";

export interface StartOptions {
  /** Also serves the bridge to Stately's inspector. */
  inspect?: boolean;
  /** The file that RDM traffic is captured to. */
  capture?: string;
  /** Reads the config again, for `reloadConfig`. */
  loadConfig?(): Promise<ConfigFile>;
  /** The TOML file that `loadConfig` reads, which the page may change if `web.setup` is on. */
  configPath?: string;
  /** Starts even if the page's port is taken. A reload to a taken port is still refused. */
  waitForPage?: boolean;
}

/** The whole running system: the store, the buses, the rig and the parts. Its `Lifecycle` says what it does when. */
export class RunningGateway implements ChangedGateway {
  readonly buses: Buses;
  readonly universes: Universes;
  readonly parts: RunningParts = new Map();
  readonly setup: LazySetup;
  store: FileStore | MemoryStore = new MemoryStore();
  #rig: Rig | undefined;
  readonly #lifecycle: Lifecycle;
  #testPatterns: Promise<TestPatterns> | undefined;
  #inventory: Promise<Inventory> | undefined;
  #finishCapture: (() => Promise<void>) | undefined;

  private constructor(
    public config: Config,
    readonly services: Services,
    readonly inspect: boolean,
    private readonly capture: string | undefined,
    private readonly loadConfig: StartOptions["loadConfig"],
    private readonly waitForPage: boolean,
    configPath: string | undefined,
  ) {
    this.setup = new LazySetup(this, configPath);
    this.buses = new Buses(services);
    this.universes = new Universes(services);
    this.#lifecycle = new Lifecycle(services, {
      openStore: () => this.#openStore(),
      prepare: (turn) => this.#prepare(turn),
      commit: (turn) => this.#commit(turn),
      stopParts: () => this.#stopParts(),
      stopRig: async () => this.#rig?.stop(),
      stopWorkers: () => this.#stopWorkers(),
    });
  }

  /** If anything cannot start, all that had started is stopped again. */
  static async start(
    config: Config,
    services: Services,
    { inspect = false, capture, loadConfig, waitForPage = false, configPath }: StartOptions = {},
  ): Promise<RunningGateway> {
    const gateway = new RunningGateway(config, services, inspect, capture, loadConfig, waitForPage, configPath);
    await gateway.#lifecycle.start(async () => withoutFile(config));
    return gateway;
  }

  get rig(): Rig {
    if (!this.#rig) throw new Error("there is no rig before the store is open");
    return this.#rig;
  }

  /** One line for each thing served. */
  get descriptions(): string[] {
    return Object.keys(partsOf(this.config)).flatMap((name) => this.parts.get(name)?.running.description ?? []);
  }

  /** How each output is doing, in the config's order. */
  get outputs(): OutputStatus[] {
    return outputsOf(this);
  }

  /** Present when the config has `[web]`. */
  get web(): WebTransport | undefined {
    return this.parts.get("web")?.running as WebTransport | undefined;
  }

  get mayWaitForPage(): boolean {
    return this.waitForPage && !this.#lifecycle.hasServed;
  }

  /** Loaded when first asked for. */
  testPatterns(): Promise<TestPatterns> {
    this.#testPatterns ??= import("../patterns/test-patterns.ts").then(({ TestPatterns }) => new TestPatterns(this));
    return this.#testPatterns;
  }

  /** Loaded when first asked for, by the monitor or the page. */
  inventory(): Promise<Inventory> {
    this.#inventory ??= import("../inventory/inventory.ts").then(async ({ Inventory }) => {
      const inventory = new Inventory(this);
      await inventory.settled();
      return inventory;
    });
    return this.#inventory;
  }

  get loadedInventory(): Promise<Inventory> | undefined {
    return this.#inventory;
  }

  /** Present when the config has `[monitor]`. */
  get monitor(): Monitor | undefined {
    return (this.parts.get("monitor")?.running as RunningMonitor | undefined)?.monitor;
  }

  /** Present when the config has `[playback]`. Look it up for each use, since a reload may add or remove it. */
  get playback(): Playback | undefined {
    return (this.parts.get("playback")?.running as RunningPlayback | undefined)?.playback;
  }

  /** Dismisses the findings of one real fixture, or of all. */
  async dismiss(fixture?: string): Promise<{ dismissed: string[] }> {
    if (this.monitor) return { dismissed: await this.monitor.dismiss(fixture) };
    throw new FootlightError("missing-feature", "the rig is not watched: the config has no [monitor]");
  }

  /** Why the last reload was refused, until one is accepted. */
  get reloadProblem(): string | undefined {
    return this.#lifecycle.problem;
  }

  /**
   * Changes only what differs, and resolves with what that was, or with nothing if the gateway stops first. If the
   * config cannot run, this rejects and nothing has changed. Reloads take turns, and a loader is called in its turn.
   * @example
   * const summary = await gateway.reload(() => loadConfigFile("footlight.toml"));
   */
  async reload(source: Config | (() => Promise<ConfigFile>)): Promise<ReloadSummary | undefined> {
    const load = typeof source === "function" ? source : async () => withoutFile(source);
    return (await this.#lifecycle.takeTurn("reload", { load }))?.summary;
  }

  /** Reads the config file again and applies it, for SIGHUP, `footlight reload` and the visualiser. Never rejects. */
  async reloadConfig(): Promise<ReloadReport> {
    const { log } = this.services;
    if (!this.loadConfig) return reportRefusal("this gateway was not started from a config file", log);
    try {
      const change = await this.#lifecycle.takeTurn("reload", { load: this.loadConfig });
      if (change) return reportReload(change, this.rig.responders.size, log);
      return { refused: "the gateway is stopping", changes: [], overlaps: [], warnings: [] };
    } catch (error) {
      return reportRefusal(messageOf(error), log);
    }
  }

  /** Applies a config that is not in the file yet. So a refusal rejects, and is no `reloadProblem`. */
  async reloadDraft(load: () => Promise<ConfigFile>): Promise<ReloadReport> {
    const change = await this.#lifecycle.takeTurn("reload", { load, isDraft: true });
    if (!change) throw new FootlightError("gateway-stopped", "the gateway is stopping");
    return reportReload(change, this.rig.responders.size, this.services.log);
  }

  /** What is served, who is heard and what is wrong. */
  status(): Promise<GatewayStatus> {
    return statusOf(this, this.reloadProblem);
  }

  /** Runs work that adds or removes responders, in its turn among reloads. Rejects if the gateway stops first. */
  async editRig<Result>(work: () => Promise<Result>): Promise<Result> {
    let result: Promise<Result> | undefined;
    const edit = async () => {
      using _ = restBetweenSlices();
      result = work();
      await result;
    };
    await this.#lifecycle.takeTurn("editRig", { edit });
    if (!result) throw new FootlightError("gateway-stopped", "the gateway has been stopped");
    return result;
  }

  stop(): Promise<void> {
    return this.#lifecycle.stop();
  }

  async #openStore(): Promise<void> {
    const { state } = this.config.gateway;
    if (state !== undefined) this.store = await FileStore.open(state, "owner", this.services);
    this.#rig = new Rig(this.universes, { ...this.services, hardware: this.buses, store: this.store });
  }

  async #prepare(turn: Turn): Promise<void> {
    using _ = this.#lifecycle.hasServed ? restBetweenSlices() : undefined;
    const { config, rejectWithLine, beforeCommit } = (await turn.load?.()) ?? withoutFile(this.config);
    turn.change = new ConfigChange(this, config, this.#lifecycle.hasServed);
    await turn.change.prepare().catch(rejectWithLine);
    await beforeCommit?.();
    if (this.#lifecycle.hasServed || this.capture === undefined) return;
    // Last, so that a start which is refused leaves an earlier capture as it was.
    const { captureToFile } = await import("./capture/file.ts");
    this.#finishCapture = await captureToFile(this.capture, this.universes.traffic, this.services);
  }

  async #commit(turn: Turn): Promise<void> {
    using _ = this.#lifecycle.hasServed ? restBetweenSlices() : undefined;
    const [error] = (await turn.change?.commit()) ?? [];
    // After a reload the rest of the show goes on without that part.
    if (error && !this.#lifecycle.hasServed) throw error;
    turn.committed = turn.change;
  }

  async #stopParts(): Promise<void> {
    // Playback saves the last look as it stops, by when a universe's outputs may have gone.
    using _ = this.universes.holdChanges();
    (await this.#testPatterns)?.endUniverseTests();
    await stopParts(this.parts, this.services);
    await this.setup.stop();
    await (await this.#inventory)?.stop();
  }

  async #stopWorkers(): Promise<void> {
    this.universes.stop();
    await Promise.all([
      this.buses.stop(),
      this.store instanceof FileStore && this.store.close(),
      this.#finishCapture?.(),
    ]);
  }
}
