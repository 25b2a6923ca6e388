import { copyBytes } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { watchActor } from "../../chart-tools/watch.ts";
import type { Refusal } from "../../protocol/chips/config.ts";
import { PIXEL_FORMATS } from "../../protocol/chips/pixel-formats.ts";
import { stripRefusal, wireSize } from "../../protocol/chips/strip.ts";
import { copyTransfer } from "../../protocol/chips/transfer.ts";
import { BusDevice } from "./device.ts";
import type { Driver } from "./driver.ts";
import type { ChartName, DeviceSpec, Report, Request } from "./messages.ts";
import type { Port } from "./port.ts";
import { Scanner } from "./scanner.ts";
import type { Watchable } from "./step-stream.ts";
import { StripOutput } from "./strip-output.ts";

export interface BusContext {
  clock: Clock;
  stats: Float64Array;
  report(report: Report): void;
}

/** What one handle has opened: a device, and the strip or scan that uses it. */
export class Attachment {
  readonly device: BusDevice;
  readonly scanner: Scanner | undefined;
  /** The report that answers `open`. */
  readonly opened: Report;
  readonly #strip: StripOutput | undefined;
  /** Null until the first report: the handle may remember a fault from an earlier worker. */
  #health: string | undefined | null = null;
  #reporting = false;

  constructor(
    private readonly id: number,
    spec: DeviceSpec,
    readonly driver: Driver,
    port: Port,
    private readonly context: BusContext,
  ) {
    const { clock, stats, report } = context;
    this.device = new BusDevice({
      clock,
      stats,
      driver,
      port,
      urgent: spec.kind === "inputs",
      // An expander is well only when its scan says so.
      onHealth: (problem) => spec.kind !== "inputs" && this.#reportHealth(problem),
      onReopen: () => this.#strip?.repeat(),
    });
    const problem = this.device.open();
    const refusal = problem === undefined ? sizeRefusal(spec, port) : { key: "spi", problem };
    if (spec.kind === "strip") this.#strip = new StripOutput(spec.config, this.device, stats);
    if (refusal) this.#health = refusal.problem;
    this.#reporting = true;
    this.opened = ["opened", id, port.maxMessage, refusal];
    let serial = 0;
    if (spec.kind !== "inputs") return;
    this.scanner = new Scanner(spec.config, this.device, clock, {
      onImage: (image) => report(["image", id, image, serial++]),
      onHealth: (found) => this.#reportHealth(found),
    });
  }

  /** Queues the work; the driver's `run` starts it. */
  receive(request: Request): void {
    if (request[0] === "frame") {
      this.#strip?.show(request[2]);
      return;
    }
    const [, id, ticket, transfer] = request;
    const { report } = this.context;
    this.device.queue({
      transfer: copyTransfer(transfer),
      begin: () => report(["begun", id, ticket]),
      complete: (answer) => report(["done", id, ticket, answer instanceof Error ? answer.message : copyBytes(answer)]),
    });
  }

  chart(name: ChartName): Watchable | undefined {
    if (name === "driver") return this.driver.actor;
    const actor = name === "scan" ? this.scanner?.actor : this.device.actor;
    return actor && { watch: (listener) => watchActor(actor, listener) };
  }

  #reportHealth(problem: string | undefined): void {
    if (!this.#reporting || problem === this.#health) return;
    this.#health = problem;
    this.context.report(["health", this.id, problem]);
  }
}

function sizeRefusal(spec: DeviceSpec, port: Port): Refusal | undefined {
  if (spec.kind !== "strip" || PIXEL_FORMATS[spec.config.chip].clocked) return undefined;
  // Zeros are safe to send: to a chip with no clock line they are a long reset.
  port.probe?.(wireSize(spec.config));
  return stripRefusal(spec.config, port.maxMessage);
}
