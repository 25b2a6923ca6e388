import { type Actor, createActor } from "xstate";
import type { Clock } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import { spiDeviceMachine } from "../../machines/spi-device.ts";
import { bufsizAdvice, longestMessage } from "../../protocol/chips/transfer.ts";
import type { SpiClient, SpiDriver, TransferJob } from "./driver.ts";
import { Stat } from "./messages.ts";
import { type AnswerCallback, type Message, type Port, TooLongError } from "./port.ts";

export interface DeviceClientOptions {
  clock: Clock;
  driver: SpiDriver;
  port: Port;
  stats: Float64Array;
  hasPriority: boolean;
  onHealth(problem: string | undefined): void;
  /** Called each time that the port has opened. True if it queued a job. */
  onOpen(): boolean;
}

export function addToStat(stats: Float64Array, stat: number, amount = 1): void {
  stats[stat] = (stats[stat] ?? 0) + amount;
}

/** One client of a driver: its queue, its port, and the chart that opens the port, at first and after a fault. */
export class DeviceClient implements SpiClient {
  readonly actor: Actor<typeof spiDeviceMachine>;
  readonly hasPriority: boolean;
  /** Bounded by those who fill it: one frame, one scan or set-up, and the transfers that the handle admits. */
  readonly #jobs: TransferJob[] = [];
  #current: TransferJob | undefined;
  #done: AnswerCallback | undefined;
  #onFlushed: (() => void) | undefined;
  #working = false;
  #fault: Error | undefined;

  constructor(private readonly options: DeviceClientOptions) {
    this.hasPriority = options.hasPriority;
    const chart = spiDeviceMachine.provide({
      actions: {
        reportHealth: ({ context }) => {
          this.#working = context.problem === undefined;
          options.onHealth(context.problem);
        },
        release: ({ context }) => {
          this.#fault = new Error(context.problem);
          options.port.close();
        },
        open: () => this.#openPort(),
      },
    });
    this.actor = createActor(chart, { clock: options.clock });
  }

  /** Starts the chart, which opens the port. Returns the problem if it will not open; the chart then keeps trying. */
  start(): string | undefined {
    this.actor.start();
    return this.#fault?.message;
  }

  /** The job starts at the driver's next `run`. */
  queue(job: TransferJob): void {
    this.#jobs.push(job);
    addToStat(this.options.stats, Stat.queueDepth);
    this.options.driver.request(this);
  }

  /** Queues a job and starts it if the bus is free. */
  send(job: TransferJob): void {
    this.queue(job);
    this.options.driver.run();
  }

  takeJob(): TransferJob | undefined {
    const job = this.#jobs.shift();
    if (job) addToStat(this.options.stats, Stat.queueDepth, -1);
    else this.#onFlushed?.();
    if (this.#jobs.length > 0 || (job && this.#onFlushed)) this.options.driver.request(this);
    this.#current = job;
    // Checked before the write, since the read that follows it could not be made.
    const bytes = job?.hasCaller && !this.#fault ? longestMessage(job.transfer) : 0;
    const isTooLong = bytes > this.options.port.maxMessage;
    if (!isTooLong) return job;
    job?.complete(new TooLongError(bufsizAdvice(bytes)));
    return undefined;
  }

  /** Resolves once every queued job has ended, which is known when a turn finds the queue empty. */
  flush(): Promise<void> {
    return new Promise((resolve) => {
      this.#onFlushed = resolve;
      this.options.driver.request(this);
      this.options.driver.run();
    });
  }

  exchange(message: Message, done: AnswerCallback): void {
    this.#done = done;
    if (this.#fault) done(this.#fault);
    else this.options.port.exchange(message, this.#onAnswer);
  }

  close(): void {
    addToStat(this.options.stats, Stat.queueDepth, -this.#jobs.splice(0).length);
    this.actor.stop();
    this.options.port.close();
  }

  readonly #onAnswer: AnswerCallback = (answer) => {
    addToStat(this.options.stats, Stat.transfers);
    if (answer instanceof Error) {
      addToStat(this.options.stats, Stat.errors);
      if (!(answer instanceof TooLongError && this.#current?.hasCaller)) this.#fail(answer.message);
    } else if (!this.#working) this.actor.send({ type: "worked" });
    this.#done?.(answer);
  };

  #openPort(): void {
    const { port, driver, onOpen } = this.options;
    try {
      port.open((problem) => this.#fail(problem));
    } catch (error) {
      this.#fail(messageOf(error));
      return;
    }
    this.#fault = undefined;
    if (onOpen()) driver.run();
  }

  #fail(problem: string): void {
    this.actor.send({ type: "failed", problem });
  }
}
