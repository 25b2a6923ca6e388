import { NO_BYTES } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { spiDriverMachine } from "../../machines/spi-driver.ts";
import type { Transfer } from "../../protocol/chips/transfer.ts";
import { CachedActor, ChartTable, type Implementations } from "./cached-chart.ts";
import { type Exchanged, MAX_PAUSE_US, type Message } from "./port.ts";

export interface Job {
  transfer: Transfer;
  splittable?: boolean;
  /** Called just before the output is read. */
  begin?(): void;
  complete: Exchanged;
}

export interface Client {
  /** Goes ahead of the others, but cannot shut them out. */
  readonly urgent: boolean;
  /** Gives its next job, and asks for another turn if it has more. */
  take(): Job | undefined;
  exchange(message: Message, done: Exchanged): void;
}

const TABLE = new ChartTable(spiDriverMachine);

function firstMessage({ transfer, splittable }: Job): Message {
  const { output = NO_BYTES, inputLength = 0, waitUs = 0, poll } = transfer;
  if (poll || (inputLength > 0 && waitUs > MAX_PAUSE_US)) return { output, inputLength: 0, keepSelected: true };
  return { output, inputLength, pauseUs: inputLength > 0 ? Math.ceil(waitUs) : 0, splittable };
}

/** Shares one wire among clients, a transfer each in turn, as the driver chart directs. */
export class Driver {
  readonly actor: CachedActor;
  readonly #urgent = new Set<Client>();
  readonly #ordinary = new Set<Client>();
  /** Urgent turns left before an ordinary client gets one. Undefined: as many as are waiting. */
  #urgentTurns: number | undefined;
  #offered = false;
  #announced = true;
  #client: Client | undefined;
  #job: Job | undefined;
  #transfer: Transfer = {};
  #message: Message = { output: NO_BYTES, inputLength: 0 };
  #readsAtOnce = false;
  #answer = NO_BYTES;
  #error: Error | undefined;
  #sentAt = 0;

  /** `betweenJobs` lets a thread whose port blocks see to its messages and timers before the next transfer. */
  constructor(
    private readonly clock: Clock,
    private readonly betweenJobs: (resume: () => void) => void = (resume) => resume(),
  ) {
    const waitMs = () => (this.#transfer.waitUs ?? 0) / 1000;
    const implementations: Implementations = {
      actions: {
        offerBus: () => this.#offerBus(),
        poll: () => {
          const output = this.#transfer.poll?.output ?? NO_BYTES;
          this.#exchange({ output, inputLength: 0, duplex: true, keepSelected: true });
        },
        read: () => this.#exchange({ output: NO_BYTES, inputLength: this.#transfer.inputLength ?? 0 }),
        deselect: () => this.#exchange({ output: NO_BYTES, inputLength: 0 }),
        complete: () => this.#job?.complete(this.#answer),
        fail: () => this.#job?.complete(this.#error ?? this.#timeout()),
      },
      guards: {
        needsTime: () => !this.#readsAtOnce && (waitMs() > 0 || this.#transfer.poll !== undefined),
        polls: () => this.#transfer.poll !== undefined,
        deviceReady: () =>
          ((this.#answer.at(-1) ?? 0) & (this.#transfer.poll?.mask ?? 0)) === this.#transfer.poll?.ready,
        timedOut: () => clock.now() - this.#sentAt >= waitMs() + (this.#transfer.poll?.timeoutMs ?? 0),
        stillSelected: () => this.#message.keepSelected === true,
        hasAnswer: () => this.#readsAtOnce,
      },
      // Timers drop the fraction, and a device must never get less time than it needs.
      delays: { deviceTime: () => Math.ceil(waitMs()) },
    };
    this.actor = new CachedActor(TABLE, implementations, clock);
  }

  /** Puts the client in line. Nothing is sent until `run`. */
  request(client: Client): void {
    (client.urgent ? this.#urgent : this.#ordinary).add(client);
  }

  /** Starts the next job if the chart has offered the bus. The chart hears of it afterwards, so no frame waits for it. */
  run(): void {
    while (this.#offered) {
      const client = this.#nextClient();
      if (!client) return;
      const job = client.take();
      if (!job) continue;
      this.#offered = this.#announced = false;
      this.#client = client;
      this.#job = job;
      this.#transfer = job.transfer;
      job.begin?.();
      const message = firstMessage(job);
      this.#readsAtOnce = message.inputLength > 0;
      this.#exchange(message);
      this.#announce();
      return;
    }
  }

  stop(): void {
    this.#offered = false;
    this.actor.stop();
  }

  #offerBus(): void {
    if (this.#urgent.size + this.#ordinary.size === 0) this.#offered = true;
    else this.betweenJobs(this.#resume);
  }

  readonly #resume = () => {
    this.#offered = true;
    this.run();
  };

  #nextClient(): Client | undefined {
    const turns = this.#urgentTurns ?? this.#urgent.size;
    const urgent = this.#urgent.size > 0 && (turns > 0 || this.#ordinary.size === 0);
    this.#urgentTurns = urgent ? Math.max(0, turns - 1) : undefined;
    const line = urgent ? this.#urgent : this.#ordinary;
    for (const client of line) {
      line.delete(client);
      return client;
    }
    this.#urgentTurns = undefined;
    return undefined;
  }

  #exchange(message: Message): void {
    this.#message = message;
    this.#client?.exchange(message, this.#exchanged);
  }

  readonly #exchanged: Exchanged = (answer) => {
    this.#announce();
    this.#error = answer instanceof Error ? answer : undefined;
    this.#answer = answer instanceof Error ? NO_BYTES : answer;
    if (this.#message.keepSelected && !this.#message.duplex) this.#sentAt = this.clock.now();
    this.actor.send(this.#error ? "failed" : "exchanged");
  };

  #announce(): void {
    if (this.#announced) return;
    this.#announced = true;
    this.actor.send("begun");
  }

  #timeout(): Error {
    return new Error(`the device was not ready within ${this.#transfer.poll?.timeoutMs} ms`);
  }
}
