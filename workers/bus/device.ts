import { type Actor, createActor } from "xstate";
import type { Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import { spiDeviceMachine } from "../../machines/spi-device.ts";
import type { Client, Driver, Job } from "./driver.ts";
import { Stat } from "./messages.ts";
import type { Exchanged, Message, Port } from "./port.ts";

export interface DeviceParts {
  clock: Clock;
  driver: Driver;
  port: Port;
  stats: Float64Array;
  urgent: boolean;
  onHealth(problem: string | undefined): void;
  onReopen(): void;
}

export function count(stats: Float64Array, stat: number, amount = 1): void {
  stats[stat] = (stats[stat] ?? 0) + amount;
}

/** One client of a driver: its queue, its port, and the chart that opens the port again after a fault. */
export class BusDevice implements Client {
  readonly actor: Actor<typeof spiDeviceMachine>;
  readonly urgent: boolean;
  /** Bounded by those who fill it: one frame, one scan or set-up, and the transfers that the handle admits. */
  readonly #jobs: Job[] = [];
  #done: Exchanged | undefined;
  #onFlushed: (() => void) | undefined;
  #proven = false;
  #fault: Error | undefined;

  constructor(private readonly parts: DeviceParts) {
    this.urgent = parts.urgent;
    const chart = spiDeviceMachine.provide({
      actions: {
        reportHealth: ({ context }) => {
          this.#proven = context.problem === undefined;
          parts.onHealth(context.problem);
        },
        release: ({ context }) => {
          this.#fault = new Error(context.problem);
          parts.port.close();
        },
        reopen: () => {
          if (this.open() !== undefined) return;
          parts.onReopen();
          parts.driver.run();
        },
      },
    });
    this.actor = createActor(chart, { clock: parts.clock }).start();
  }

  /** Returns the problem if the port will not open, in which case the chart keeps trying. */
  open(): string | undefined {
    try {
      this.parts.port.open((problem) => this.#fail(problem));
      this.#fault = undefined;
      return undefined;
    } catch (error) {
      this.#fail(messageOf(error));
      return messageOf(error);
    }
  }

  /** The job starts at the driver's next `run`. */
  queue(job: Job): void {
    this.#jobs.push(job);
    count(this.parts.stats, Stat.queueDepth);
    this.parts.driver.request(this);
  }

  /** Queues a job and starts it if the bus is free. */
  send(job: Job): void {
    this.queue(job);
    this.parts.driver.run();
  }

  take(): Job | undefined {
    const job = this.#jobs.shift();
    if (job) count(this.parts.stats, Stat.queueDepth, -1);
    else this.#onFlushed?.();
    if (this.#jobs.length > 0 || (job && this.#onFlushed)) this.parts.driver.request(this);
    return job;
  }

  /** Resolves at the first turn for which no job is left, when the last one has therefore ended. */
  flush(): Promise<void> {
    return new Promise((resolve) => {
      this.#onFlushed = resolve;
      this.parts.driver.request(this);
      this.parts.driver.run();
    });
  }

  exchange(message: Message, done: Exchanged): void {
    this.#done = done;
    if (this.#fault) done(this.#fault);
    else this.parts.port.exchange(message, this.#exchanged);
  }

  close(): void {
    count(this.parts.stats, Stat.queueDepth, -this.#jobs.splice(0).length);
    this.actor.stop();
    this.parts.port.close();
  }

  readonly #exchanged: Exchanged = (answer) => {
    count(this.parts.stats, Stat.transfers);
    if (answer instanceof Error) {
      count(this.parts.stats, Stat.errors);
      this.#fail(answer.message);
    } else if (!this.#proven) this.actor.send({ type: "worked" });
    this.#done?.(answer);
  };

  #fail(problem: string): void {
    this.actor.send({ type: "failed", problem });
  }
}
