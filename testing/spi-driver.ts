import { matchesState, type StateValue } from "xstate";
import { TransferQueue } from "../actors/bus/transfer-queue.ts";
import { ManualClock } from "../base/clock.ts";
import { FootlightError } from "../base/error.ts";
import { checkState } from "../chart-tools/names.ts";
import { spiDriverMachine } from "../machines/spi-driver.ts";
import type { TransferListener } from "../models/api/hardware.ts";
import { DEFAULT_SPEED_HZ, SIMULATED, type SpiDeviceConfig, spiDeviceProblem } from "../protocol/chips/config.ts";
import type { Transfer } from "../protocol/chips/transfer.ts";
import { DeviceClient } from "../workers/bus/device-client.ts";
import { SpiDriver } from "../workers/bus/driver.ts";
import { createStats } from "../workers/bus/messages.ts";
import { ScriptedChip } from "../workers/bus/simulator/scripted.ts";
import type { StateOf, StatePattern } from "./chart-types.ts";
import type { SpiScript } from "./simulated-hardware.ts";
import { type ChipSelect, SteppedWire } from "./stepped-wire.ts";

/** A state of the SPI driver's chart. */
export type SpiDriverState = StateOf<typeof spiDriverMachine>;

/** A client of the driver, and the chip at its end of the bus. */
export interface SpiDeviceOptions extends Pick<SpiDeviceConfig, "mode" | "speedHz"> {
  /** What `selected` and `selects` call it. By default "device 1", "device 2" and so on. */
  name?: string;
  /** How the chip answers; by default with zeros. If it throws, the transfer fails as on a bus error. */
  script?: SpiScript;
}

/** One client's way to the driver. */
export interface SpiDeviceUnderTest {
  /** False when its queue is full. Nothing is sent until the driver is stepped. */
  queue(transfer: Transfer, listener?: Partial<TransferListener>): boolean;
  /** How each of its transfers ended, in order: with the bytes read, or with an error. */
  readonly results: readonly (Uint8Array | Error)[];
}

/** Listeners that always queue another transfer would keep `finish` going for ever. */
const MAX_STEPS = 100_000;

/** The gateway's own SPI driver and queues, on a simulated clock and bus. Nothing happens between calls. */
export class SpiDriverUnderTest {
  /** Every state that the chart has entered, those that it left at once too. */
  readonly visited: SpiDriverState[] = [];
  readonly #clock = new ManualClock();
  readonly #wire = new SteppedWire(this.#clock);
  /** Listeners run once a step is over, so that what they throw reaches the test. */
  readonly #calls: (() => void)[] = [];
  readonly #driver = new SpiDriver(this.#clock, (resume) => {
    this.#resume = resume;
  });
  /** Set while the driver rests between two transfers. */
  #resume: (() => void) | undefined;
  #queued = 0;
  #devices = 0;

  /** @internal */
  constructor() {
    this.#driver.actor.watch(({ value }) => this.visited.push(value as SpiDriverState));
  }

  get state(): SpiDriverState {
    return this.visited.at(-1) ?? "idle";
  }

  /** Simulated milliseconds since the start. */
  get now(): number {
    return this.#clock.now();
  }

  /** The name of the device whose chip is selected now. */
  get selected(): string | undefined {
    return this.#wire.current?.device;
  }

  /** Every select so far, with the bytes that crossed during it. */
  get selects(): readonly Readonly<ChipSelect>[] {
    return this.#wire.selects;
  }

  /** Throws if the chart has no such state. */
  matches(state: StatePattern<typeof spiDriverMachine>): boolean {
    checkState(spiDriverMachine, state as StateValue);
    return matchesState(state as StateValue, this.state);
  }

  /** Puts a device on the bus. */
  device(options: SpiDeviceOptions = {}): SpiDeviceUnderTest {
    const { name = `device ${this.#devices + 1}`, mode = 0, speedHz = DEFAULT_SPEED_HZ, script = () => [] } = options;
    const invalid = spiDeviceProblem({ spi: SIMULATED, mode, speedHz });
    if (invalid) throw new FootlightError("bad-argument", `${invalid.key}: ${invalid.problem}`);
    this.#devices++;
    const queue = this.#connect(this.#wire.port({ device: name, mode, speedHz }, new ScriptedChip(script)));
    const results: (Uint8Array | Error)[] = [];
    const noting = ({ begin, complete }: Partial<TransferListener> = {}): TransferListener => ({
      begin,
      complete(result) {
        results.push(result);
        complete?.(result);
      },
    });
    return { results, queue: (transfer, listener) => queue.queue(transfer, noting(listener)) };
  }

  /**
   * Lets the next thing happen, moving the clock to it: a transfer begins, a message on the wire ends, or a wait is
   * over. Gives the state after it. With nothing queued, nothing happens.
   */
  step(): SpiDriverState {
    const before = this.visited.length;
    while (this.visited.length === before && this.#takeNext(Number.POSITIVE_INFINITY));
    return this.state;
  }

  /** Moves the clock on, taking every step that falls within that time. */
  advance(ms: number): void {
    const end = this.now + ms;
    this.#takeAll(end);
    this.#clock.advance(end - this.now);
  }

  /** Steps until every queued transfer has ended. */
  finish(): void {
    this.#takeAll(Number.POSITIVE_INFINITY);
  }

  #connect(port: ReturnType<SteppedWire["port"]>): TransferQueue {
    const shared = { clock: this.#clock, driver: this.#driver, stats: createStats() };
    const client = new DeviceClient({ ...shared, port, hasPriority: false, onHealth() {}, onOpen: () => false });
    const send = (ticket: number, transfer: Transfer) => {
      this.#queued++;
      client.queue({
        transfer,
        begin: () => queue.begin(ticket),
        complete: (answer) => {
          this.#queued--;
          queue.complete(ticket, answer instanceof Error ? answer.message : answer);
        },
      });
    };
    const queue = new TransferQueue(send, (call) => this.#calls.push(call));
    client.start();
    queue.resume();
    return queue;
  }

  #takeAll(until: number): void {
    for (let steps = 0; this.#takeNext(until); steps++) {
      if (steps === MAX_STEPS) throw new FootlightError("too-large", `the driver is still busy after ${steps} steps`);
    }
  }

  /** False if nothing is left to happen by that time. */
  #takeNext(until: number): boolean {
    if (this.#queued === 0) return false;
    if (this.state === "idle") {
      const resume = this.#resume ?? (() => this.#driver.run());
      this.#resume = undefined;
      resume();
    } else {
      const { endsAt } = this.#wire;
      const waitMs = endsAt === undefined ? this.#clock.untilNext : endsAt - this.now;
      if (waitMs === undefined || this.now + waitMs > until) return false;
      this.#clock.advance(waitMs);
      if (endsAt !== undefined) this.#wire.endMessage();
    }
    for (let call = this.#calls.shift(); call; call = this.#calls.shift()) call();
    return true;
  }
}

/**
 * Starts the real SPI driver, with its real guards and actions, on a simulated clock and scripted chips.
 * @example
 * const driver = testSpiDriver();
 * const adc = driver.device({ script: () => [0x12, 0x34] });
 * adc.queue({ output: Uint8Array.of(0x01), waitUs: 5000, inputLength: 2 });
 * driver.step(); // "sending"; then { waiting: "settling" }, "reading" and "idle"
 */
export const testSpiDriver = (): SpiDriverUnderTest => new SpiDriverUnderTest();
