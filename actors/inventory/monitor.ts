import { FootlightError } from "../../base/error.ts";
import { inSlices } from "../../base/slices.ts";
import { plural } from "../../base/text.ts";
import type { Config } from "../../config/schema.ts";
import type { MonitorConfig } from "../../config/sections/monitor.ts";
import { FINDING_KINDS, findAll } from "../../controller/rig/findings.ts";
import type { FixtureRecord } from "../../controller/rig/record.ts";
import { formatUid, parseUid } from "../../protocol/rdm/uid.ts";
import type { FixtureState, RigFinding, RigSummary } from "../../workers/web/messages.ts";
import type { PartContext } from "../parts/context.ts";
import { type GatewayPart, type RunningPart, startPart, stopReasonOf } from "../parts/part.ts";
import type { DrawingCheck } from "./drawing-check.ts";
import { FindingLog } from "./finding-log.ts";
import type { Inventory } from "./inventory.ts";
import type { RealFixture } from "./real-fixture.ts";
import { Sightings } from "./sightings.ts";

/** Findings are worked out at most this often, unless someone asks for them. */
const SWEEP_MS = 1000;
/** In one sweep of this many, the state file and the log catch up even if nothing has changed. */
const SWEEPS_PER_UPKEEP = 5;
/** Further findings are counted, but not listed. */
export const MAX_LISTED_FINDINGS = 2000;
/** Past this many lost fixtures, those seen longest ago are dismissed. */
export const MAX_LOST = 1024;

const STATES: readonly FixtureState[] = ["found", "being-read", "present", "doubtful", "lost"];

export interface MonitorContext extends PartContext {
  gateway: { readonly config: Pick<Config, "drawing">; inventory(): Promise<Inventory> };
}

export interface RigReport {
  rig: RigSummary;
  findings: RigFinding[];
}

export type RunningMonitor = RunningPart & { readonly monitor: Monitor };

const zeroes = <Key extends string>(keys: readonly Key[]) =>
  Object.fromEntries(keys.map((key) => [key, 0])) as Record<Key, number>;

/** A fixture that is only remembered has an address from before the restart, which proves nothing. */
const isCurrent = ({ isLost, modelId }: FixtureRecord) => isLost || modelId !== undefined;

const READINGS = new Set(["sensors", "lamp", "warnings", "localChanges"]);
const isSamePatch = (a: FixtureRecord, b: FixtureRecord) =>
  (Object.keys(b) as (keyof FixtureRecord)[]).every((key) => READINGS.has(key) || a[key] === b[key]);

/** Whether its model, modes or label may yet be unknown, so that it would pass for an extra fixture. */
const isUnidentified = ({ state, isRead, record }: RealFixture) =>
  state === "found" || state === "being-read" || (state === "present" && !isRead && !record.pids);

/** Keeps the inventory reading, and turns its records into findings for the status, the metrics and the log. */
export class Monitor {
  readonly #log: FindingLog;
  readonly #sightings: Sightings;
  #report: Promise<RigReport> | undefined;
  #isOutdated = true;
  /** The differences from the drawing cost the most, so they are kept until more than a reading has changed. */
  #drawingCheck: DrawingCheck | undefined;
  #areDifferencesOutdated = true;
  #writes: Promise<unknown> = Promise.resolve();

  constructor(
    private config: MonitorConfig,
    private readonly inventory: Inventory,
    private readonly context: MonitorContext,
  ) {
    this.#log = new FindingLog(context);
    this.#sightings = new Sightings(context.store, context.clock);
  }

  get description(): string {
    const { interval, drawing } = this.config;
    return `Monitor of the real fixtures, every ${interval} s${drawing === undefined ? "" : `, against ${drawing}`}`;
  }

  /** The last comparison with `monitor.drawing`. */
  get drawingCheck(): DrawingCheck | undefined {
    return this.#drawingCheck;
  }

  async start(untilStop: AsyncDisposableStack, stopped: AbortSignal): Promise<void> {
    const { inventory, context } = this;
    const { records, damaged } = await this.#sightings.read();
    if (damaged > 0) context.log.warn(`monitor: ${plural(damaged, "stored fixture")} cannot be read, and will go`);
    untilStop.defer(() => (stopReasonOf(stopped) === "shutdown" ? undefined : inventory.monitor(undefined)));
    await inventory.monitor(this.#monitoring, records);
    // A failure is in the health already.
    untilStop.defer(() => this.#store({ exactly: true }).catch(() => {}));
    untilStop.use(
      inventory.onChange((fixture, before) => {
        this.#isOutdated = true;
        this.#areDifferencesOutdated ||= !fixture || !before || !isSamePatch(before, fixture.record);
      }),
    );
    this.#addMetrics(untilStop);
    let [sweeps, timer]: [number, unknown] = [0, undefined];
    const sweep = async () => {
      if (++sweeps % SWEEPS_PER_UPKEEP === 0) await this.#keepUp(stopped);
      if (!stopped.aborted) await this.report();
    };
    const sweepLater = () => {
      const run = () =>
        sweep()
          .catch((error) => inventory.failed(error))
          .then(sweepLater);
      if (!stopped.aborted) timer = context.clock.setTimeout(run, SWEEP_MS);
    };
    sweepLater();
    untilStop.defer(() => context.clock.clearTimeout(timer));
  }

  update(config: MonitorConfig): Promise<void> {
    this.config = config;
    this.#isOutdated = this.#areDifferencesOutdated = true;
    return this.inventory.monitor(this.#monitoring);
  }

  /** The same object for as long as nothing changes. */
  report(): Promise<RigReport> {
    if (this.#isOutdated || !this.#report) {
      this.#isOutdated = false;
      const workOut = () => this.#workOut();
      this.#report = Promise.resolve(this.#report).then(workOut, workOut);
    }
    return this.#report;
  }

  /** Ends a fixture's loss, warnings and changed settings; without `fixture`, those of all. Gives the UIDs that had any. */
  async dismiss(fixture?: string): Promise<string[]> {
    const { fixtures } = this.inventory;
    const uid = fixture === undefined ? undefined : parseUid(fixture.replace(/\/\d+$/, ""));
    if (fixture !== undefined && uid === undefined)
      throw new FootlightError("bad-uid", `"${fixture}" is not a UID such as 7ff0:00000001`);
    const dismissed: string[] = [];
    await inSlices(uid === undefined ? fixtures.values() : [fixtures.get(uid)], (each) => {
      if (each?.dismiss()) dismissed.push(formatUid(each.uid));
    });
    if (uid !== undefined && dismissed.length === 0)
      throw new FootlightError(
        fixtures.has(uid) ? "bad-argument" : "unknown-responder",
        fixtures.has(uid)
          ? `${fixture} is not lost, and has no warning or changed setting. Other findings end when they are mended`
          : `the monitor knows no fixture ${fixture}`,
      );
    await this.#store().catch((cause) => {
      const problem = "dismissed for now, but the state file cannot be written, so a restart will undo that";
      throw new FootlightError("state-unwritable", problem, { cause });
    });
    return dismissed;
  }

  /** Brings the stored fixtures up to date now. */
  flush(): Promise<void> {
    return this.#store({ exactly: true });
  }

  get #monitoring() {
    return { intervalMs: 1000 * this.config.interval, collectsStatus: this.config.status_messages };
  }

  #store(options?: { exactly: boolean }): Promise<void> {
    const write = this.#writes.then(() => this.#sightings.write(this.inventory.fixtures.values(), options));
    this.#writes = write.catch(() => {});
    return write;
  }

  async #keepUp(stopped: AbortSignal): Promise<void> {
    const lost: RealFixture[] = [];
    await inSlices(this.inventory.fixtures.values(), (fixture) => fixture.record.isLost && lost.push(fixture));
    if (lost.length > MAX_LOST) {
      const oldest = lost.sort((a, b) => b.lastSeen - a.lastSeen).slice(MAX_LOST);
      this.context.log.warn(
        `monitor: over ${MAX_LOST} fixtures are lost, so the ${oldest.length} oldest are dismissed`,
      );
      await inSlices(oldest, (fixture) => fixture.dismiss());
    }
    this.#isOutdated ||= this.#log.awaitsAnEnd;
    // The sweeps do not wait for a slow disk. A failure is in the health, and the write is tried again.
    if (this.#sightings.mayWrite && !stopped.aborted) this.#store().catch(() => {});
  }

  async #workOut(): Promise<RigReport> {
    const rig = { watched: true, fixtures: zeroes(STATES), findings: zeroes(FINDING_KINDS) };
    const records: FixtureRecord[] = [];
    await this.inventory.settled();
    const [isComparisonDue, { lines }] = [this.#areDifferencesOutdated, this.inventory];
    this.#areDifferencesOutdated = false;
    let areAllIdentified = true;
    await inSlices(this.inventory.fixtures.values(), (fixture) => {
      rig.fixtures[fixture.state]++;
      if (isCurrent(fixture.record)) records.push(fixture.record);
      areAllIdentified &&= !isUnidentified(fixture);
    });
    const show = this.context.gateway.config.drawing?.show;
    if (!show) this.#drawingCheck = undefined;
    else if (isComparisonDue && areAllIdentified) {
      const { checkDrawing } = await import("./drawing-check.ts");
      this.#drawingCheck = await checkDrawing(show, records, lines, this.config.except, this.#drawingCheck);
    } else this.#areDifferencesOutdated ||= isComparisonDue;
    const found = (await findAll(records)).concat(this.#drawingCheck?.differences ?? []);
    await this.#log.update(found);
    const byKind = new Map(FINDING_KINDS.map((kind): [string, RigFinding[]] => [kind, []]));
    await inSlices(found, ({ kind, key, uid, subDevice, universe, value, text }) => {
      if (++rig.findings[kind] > MAX_LISTED_FINDINGS) return;
      const since = new Date(this.#log.since(key) ?? Date.now()).toISOString();
      const where = { uid: uid === undefined ? undefined : formatUid(uid), subDevice, universe };
      byKind.get(kind)?.push({ kind, key, ...where, value, text, since });
    });
    const unsearchedLines = lines.filter(({ searches }) => searches === 0).length || undefined;
    return { rig: { ...rig, unsearchedLines }, findings: [...byKind.values()].flat().slice(0, MAX_LISTED_FINDINGS) };
  }

  #addMetrics(untilStop: AsyncDisposableStack): void {
    const { metrics, clock } = this.context;
    const gauge = (name: string, help: string, labels: Record<string, string>, read: () => Promise<number>) =>
      untilStop.use(metrics.observe({ name: `footlight_rig_${name}`, help, type: "gauge", labels, read }));
    for (const kind of FINDING_KINDS)
      gauge("findings", "What is wrong with the real rig.", { kind }, async () => {
        return (await this.report()).rig.findings?.[kind] ?? 0;
      });
    for (const state of STATES)
      gauge("fixtures", "Real fixtures that the monitor knows.", { state }, async () => {
        return (await this.report()).rig.fixtures?.[state] ?? 0;
      });
    gauge("oldest_reading_seconds", "The longest that a present fixture has gone unread.", {}, async () => {
      let oldest = clock.now();
      await inSlices(this.inventory.fixtures.values(), ({ state, readAt }) => {
        if (state === "present") oldest = Math.min(oldest, readAt ?? oldest);
      });
      return Math.round(clock.now() - oldest) / 1000;
    });
  }
}

export const monitorPart: GatewayPart<MonitorConfig, MonitorContext, RunningMonitor> = {
  prepare: async () => {},
  start: (config, context) =>
    startPart(async (untilStop, stopped) => {
      const monitor = new Monitor(config, await context.gateway.inventory(), context);
      await monitor.start(untilStop, stopped);
      return {
        monitor,
        get description() {
          return monitor.description;
        },
      };
    }),
  inPlace: { update: ({ monitor }, config) => monitor.update(config) },
};
