import type { RunningResponder } from "../actors/responders/responder.ts";
import { Rig } from "../actors/responders/rig.ts";
import { type Log, type LogLevel, silentLog } from "../actors/runtime/log.ts";
import { createServices, type Services } from "../actors/runtime/services.ts";
import { MemoryStore } from "../actors/store/memory-store.ts";
import type { Change } from "../actors/store/settings-store.ts";
import { Universes } from "../actors/universes/universes.ts";
import { ManualClock } from "../base/clock.ts";
import { FootlightError } from "../base/error.ts";
import { nextTurn } from "../base/slices.ts";
import { expandEntries, type ResponderEntry, uidsNeeded } from "../config/plan/rig-plan.ts";
import { checkConfig } from "../config/schema.ts";
import type { RdmRequest } from "../protocol/rdm/message.ts";
import { makeUid, PROTOTYPE_MANUFACTURER, type Uid } from "../protocol/rdm/uid.ts";
import { SimulatedHardware } from "./simulated-hardware.ts";

/** Simulated time that an answer may take before the test gives up on it. */
const PATIENCE_MS = 120_000;
const FIRST_UNNAMED = makeUid(PROTOTYPE_MANUFACTURER, 0x7000_0001);

export const TEST_CONTROLLER = makeUid(PROTOTYPE_MANUFACTURER, 0xffff_ff00);

/** Never aborted, and never too late. */
export const TEST_REQUEST = { via: "test", signal: new AbortController().signal, deadline: Number.POSITIVE_INFINITY };

/** A disk that can be made to fail or to take its time. */
export class SimulatedDisk extends MemoryStore {
  failing = false;
  delayMs = 0;
  transactions = 0;

  constructor(private readonly clock: ManualClock) {
    super();
  }

  override async write(changes: readonly Change[]): Promise<void> {
    if (this.delayMs > 0) await new Promise<void>((resolve) => this.clock.setTimeout(resolve, this.delayMs));
    if (this.failing) throw new Error("the simulated disk is full");
    this.transactions++;
    // Through JSON, as on the real disk, so that a setting which would not survive a restart shows up in a test.
    await super.write(
      changes.map(({ owner, values }) => ({
        owner,
        values: JSON.parse(JSON.stringify(values, (_, value) => value ?? null)),
      })),
    );
  }
}

/** The real runtime on a simulated clock, bus and disk, with no sockets or threads. */
export class SimulatedRig {
  readonly clock = new ManualClock();
  readonly disk = new SimulatedDisk(this.clock);
  /** Lines such as "error: the handler for DEVICE_HOURS failed: …". */
  readonly log: string[] = [];
  readonly services: Services = createServices({ clock: this.clock, log: this.#logger() });
  readonly hardware = new SimulatedHardware(this.clock, this.services);
  readonly universes = new Universes(this.services);
  readonly levels = this.universes.levels;
  readonly rig = new Rig(this.universes, { ...this.services, hardware: this.hardware, store: this.disk });

  /** The first that is not behind a proxy. */
  get firstResponder(): RunningResponder {
    const running = [...this.rig.responders.values()].find(({ spec }) => spec.proxy === undefined);
    if (!running) throw new FootlightError("unknown-responder", "the responder is not running");
    return running;
  }

  /** Takes `[[responder]]` tables, as a start or a reload does. */
  async load(tables: readonly object[]): Promise<this> {
    const { responders } = await checkConfig({ responder: tables }, process.cwd());
    const first = new Map<ResponderEntry, Uid>();
    let next = FIRST_UNNAMED;
    for (const [entry, count] of await uidsNeeded(responders)) {
      first.set(entry, entry.uid ?? next);
      next += count;
    }
    await this.settle(this.rig.apply(expandEntries(responders, (entry) => first.get(entry) ?? 0)));
    return this;
  }

  /** The bytes that come back on the line. The clock moves only if they cannot come otherwise. */
  exchange(request: RdmRequest, universe = 1): Promise<Uint8Array | undefined> {
    return this.settle(new Promise((resolve) => this.universes.port(universe).request(request, resolve, TEST_REQUEST)));
  }

  /** Stops at each timer to let promises settle, as real time would. */
  async advance(ms: number): Promise<void> {
    const end = this.clock.now() + ms;
    await nextTurn();
    for (
      let next = this.clock.untilNext;
      next !== undefined && this.clock.now() + next <= end;
      next = this.clock.untilNext
    ) {
      this.clock.advance(next);
      await nextTurn();
    }
    this.clock.advance(end - this.clock.now());
  }

  /** Waits for a promise, moving the clock from timer to timer for as long as it is stuck. */
  async settle<Value>(promise: Promise<Value>, patienceMs = PATIENCE_MS): Promise<Value> {
    let isDone = false;
    const watched = promise.finally(() => {
      isDone = true;
    });
    watched.catch(() => {});
    const end = this.clock.now() + patienceMs;
    for (await nextTurn(); !isDone; await nextTurn()) {
      if (this.clock.now() > end) throw new Error(`nothing came of it in ${patienceMs} ms of simulated time`);
      this.clock.advance(Math.min(1, this.clock.untilNext ?? 1));
    }
    return watched;
  }

  #logger(): Log {
    const write = (level: LogLevel) => (message: string) => void this.log.push(`${level}: ${message}`);
    return { ...silentLog, info: write("info"), warn: write("warn"), error: write("error") };
  }
}
