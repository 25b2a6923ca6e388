import { type Actor, createActor } from "xstate";
import type { Clock } from "../../base/clock.ts";
import { inputScanMachine } from "../../machines/input-scan.ts";
import type { InputsConfig } from "../../protocol/chips/config.ts";
import {
  DEFAULT_DEBOUNCE_MS,
  DEFAULT_SCAN_MS,
  lostChipProblem,
  readScan,
  scanTransfer,
  setupTransfers,
} from "../../protocol/chips/expander.ts";
import type { DeviceClient } from "./device-client.ts";
import type { TransferJob } from "./driver.ts";

export interface ScanListener {
  onImage(image: number | undefined): void;
  onHealth(problem: string | undefined): void;
}

/** Reads an expander at a steady rate for the input scan chart. */
export class InputScanner {
  readonly actor: Actor<typeof inputScanMachine>;
  readonly #job: TransferJob;
  readonly #scanMs: number;
  #timer: unknown;
  #due = Number.POSITIVE_INFINITY;
  #reading = false;
  #image: number | undefined;
  /** Set while the chart is `steady`, where a sample of these levels would change nothing. */
  #steadyLevels: number | undefined;

  constructor(
    private readonly config: InputsConfig,
    private readonly device: DeviceClient,
    private readonly clock: Clock,
    listener: ScanListener,
  ) {
    this.#scanMs = config.scanMs ?? DEFAULT_SCAN_MS;
    this.#job = { transfer: scanTransfer(config), complete: (answer) => this.#sample(answer) };
    const publish = (image: number | undefined) => {
      if (image !== this.#image) listener.onImage(image);
      this.#image = image;
    };
    const chart = inputScanMachine.provide({
      actions: {
        configure: () => this.#configure(setupTransfers(config)),
        // The first scan waits a period, in which the pull-ups charge the wires.
        startScans: () => this.#scheduleAt(clock.now() + this.#scanMs),
        stopScans: () => this.#stopScans(),
        publish: ({ context }) => {
          publish(context.image);
          listener.onHealth(undefined);
        },
        reportLost: ({ event }) => {
          publish(undefined);
          if (event.type === "lost") listener.onHealth(event.problem);
        },
      },
    });
    this.actor = createActor(chart, { clock });
    this.actor.subscribe((snapshot) => {
      this.#steadyLevels = snapshot.matches({ scanning: "steady" }) ? snapshot.context.image : undefined;
    });
    this.actor.start();
  }

  /** For a thread that has been blocked, so that a late scan is queued ahead of the next frame. */
  queueIfDue(): void {
    if (this.clock.now() < this.#due) return;
    this.clock.clearTimeout(this.#timer);
    if (this.#claimScan()) this.device.queue(this.#job);
  }

  stop(): void {
    this.#stopScans();
    this.actor.stop();
  }

  get #stopped(): boolean {
    return this.actor.getSnapshot().status !== "active";
  }

  #configure([transfer, ...rest]: TransferJob["transfer"][]): void {
    if (!transfer) {
      this.actor.send({ type: "configured" });
      return;
    }
    this.device.send({
      transfer,
      complete: (answer) => {
        if (this.#stopped) return;
        if (answer instanceof Error) this.actor.send({ type: "lost", problem: answer.message });
        else this.#configure(rest);
      },
    });
  }

  #scheduleAt(due: number): void {
    this.#due = due;
    this.#timer = this.clock.setTimeout(this.#tick, due - this.clock.now());
  }

  #stopScans(): void {
    this.clock.clearTimeout(this.#timer);
    this.#due = Number.POSITIVE_INFINITY;
  }

  readonly #tick = () => {
    if (this.#claimScan()) this.device.send(this.#job);
  };

  /** Sets the next scan on a fixed grid, skipping any that were missed. False while the last is still under way. */
  #claimScan(): boolean {
    const missed = Math.max(0, Math.floor((this.clock.now() - this.#due) / this.#scanMs));
    this.#scheduleAt(this.#due + (missed + 1) * this.#scanMs);
    if (this.#reading) return false;
    this.#reading = true;
    return true;
  }

  #sample(answer: Uint8Array | Error): void {
    this.#reading = false;
    const levels = answer instanceof Error ? undefined : readScan(this.config, answer);
    if ((levels !== undefined && levels === this.#steadyLevels) || this.#stopped) return;
    if (levels === undefined) {
      this.actor.send({
        type: "lost",
        problem: answer instanceof Error ? answer.message : lostChipProblem(this.config),
      });
    } else {
      const debounceMs = this.config.debounceMs ?? DEFAULT_DEBOUNCE_MS;
      this.actor.send({ type: "sample", levels, at: this.clock.now(), debounceMs });
    }
  }
}
