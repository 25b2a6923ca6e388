import type { StateValue } from "xstate";
import type { Simulation } from "../actors/bus/lease.ts";
import type { RunningResponder } from "../actors/responders/responder.ts";
import { askAsGateway } from "../actors/universes/rdm/transmit.ts";
import { FootlightError } from "../base/error.ts";
import type { Link } from "../controller/link.ts";
import { RdmTransaction } from "../controller/rdm-transaction.ts";
import type { Model } from "../models/api/model.ts";
import type { Responder } from "../models/api/responder.ts";
import type { Fields, Values } from "../protocol/rdm/fields.ts";
import { CommandClass, ROOT_DEVICE } from "../protocol/rdm/message.ts";
import type { Operation, Parameter } from "../protocol/rdm/parameter.ts";
import { SimulatedRig, TEST_CONTROLLER, TEST_REQUEST } from "./rig.ts";
import type { SpiScript } from "./simulated-hardware.ts";

const DESK = { name: "test", timeoutMs: Number.POSITIVE_INFINITY };

/** Where to send a request, if not to the root device. */
export interface Addressing {
  subDevice?: number;
}

type Arguments<Request extends Fields> = keyof Request extends never
  ? [values?: Values<Request>, to?: Addressing]
  : [values: Values<Request>, to?: Addressing];

/** One responder on the real runtime, with a simulated clock, bus and disk. Requests cross as real RDM frames. */
export class ResponderUnderTest {
  readonly #rig = new SimulatedRig();
  readonly #table: object;
  readonly #transaction: RdmTransaction;

  private constructor(table: object) {
    this.#table = table;
    const link: Pick<Link, "description" | "exchange"> = {
      description: "the simulated line",
      exchange: (request) => askAsGateway(this.#port, request, TEST_REQUEST),
    };
    this.#transaction = new RdmTransaction(link, TEST_CONTROLLER, { timeoutMs: 0, retries: 0 }, this.#rig.clock);
  }

  /** @internal */
  static async start(table: object, spi: SpiScript | undefined): Promise<ResponderUnderTest> {
    const tested = new ResponderUnderTest(table);
    if (spi) tested.#rig.hardware.script(spi);
    await tested.#rig.load([table]);
    return tested;
  }

  get #running(): RunningResponder {
    return this.#rig.firstResponder;
  }

  get #port() {
    return this.#rig.universes.port(this.#running.root.universe);
  }

  /** The responder as its model sees it: settings, state, levels and `matches`. */
  get responder(): Responder<Record<string, unknown>> {
    return this.#running.root.view;
  }

  /** The states of its chart, by region. */
  get state(): StateValue {
    return this.#running.root.chart.value;
  }

  /** What has been logged, such as "error: the handler for DEVICE_HOURS failed: …". */
  get log(): readonly string[] {
    return this.#rig.log;
  }

  /** The far side of its strip or expander. */
  get simulation(): Simulation {
    const simulation = this.#running.lease?.simulation;
    if (!simulation) throw new FootlightError("missing-feature", "the responder has opened no hardware");
    return simulation;
  }

  /** What the model's `output` last returned. */
  output(subDevice = ROOT_DEVICE): unknown {
    return this.#running.device(subDevice).output;
  }

  /** Rejects with a NackError if refused. ACK_TIMER and ACK_OVERFLOW are followed, moving the clock as needed. */
  get<Request extends Fields, Response extends Fields>(
    parameter: Parameter<Operation<Request, Response>>,
    ...[values, to]: Arguments<Request>
  ): Promise<Values<Response>> {
    return this.#ask(parameter, parameter.get, CommandClass.GET, values, to);
  }

  set<Request extends Fields, Response extends Fields>(
    parameter: Parameter<Operation | undefined, Operation<Request, Response>>,
    ...[values, to]: Arguments<Request>
  ): Promise<Values<Response>> {
    return this.#ask(parameter, parameter.set, CommandClass.SET, values, to);
  }

  /** Sends levels from slot 1 of its universe, or of another. The signal stays until `loseSignal`. */
  sendLevels(levels: ArrayLike<number>, universe = this.#running.root.universe): void {
    this.#rig.levels.receive(universe, DESK, Uint8Array.from(levels));
  }

  loseSignal(): void {
    for (const universe of this.#rig.universes.numbers) this.#rig.levels.release(universe, DESK);
  }

  /** Moves the clock on, running every timer and promise on the way. */
  advance(ms: number): Promise<void> {
    return this.#rig.advance(ms);
  }

  /** While true, stored settings cannot be written, as on a full disk. */
  failWrites(failing: boolean): void {
    this.#rig.disk.failing = failing;
  }

  /** Stops and starts it, as a gateway restarts. Stored settings are kept, and a signal that is present stays. */
  async restart(): Promise<void> {
    const { levels, universes } = this.#rig;
    const live = universes.numbers.filter((universe) => levels.status(universe).signal);
    const frames = new Map(live.map((universe) => [universe, levels.read(universe)]));
    await this.#rig.load([]);
    levels.stop();
    await this.#rig.load([this.#table]);
    for (const [universe, slots] of frames) this.sendLevels(slots, universe);
  }

  async #ask<Request extends Fields, Response extends Fields>(
    { name, pid }: Parameter,
    operation: Operation<Request, Response>,
    commandClass: typeof CommandClass.GET | typeof CommandClass.SET,
    values: Values<Request> | undefined,
    { subDevice = ROOT_DEVICE }: Addressing = {},
  ): Promise<Values<Response>> {
    const data = operation.request.encode(values ?? ({} as Values<Request>));
    const question = { destination: this.#running.uid, commandClass, pid, subDevice, data, name, mayOverflow: false };
    const response = await this.#rig.settle(this.#transaction.ask(question, (message) => this.#port.hold(message)));
    const answer = response && operation.response.read(response.data);
    if (!answer) throw new FootlightError("bad-response", `${name}: the answer is not the size that the PID has`);
    return answer;
  }
}

/**
 * Starts a model, or a built-in one by name, with the other keys of its `[[responder]]` table. `spi` answers the
 * transfers of a device that the model opens itself.
 */
export function testResponder(
  model: Model | string,
  config: Record<string, unknown> = {},
  { spi }: { spi?: SpiScript } = {},
): Promise<ResponderUnderTest> {
  return ResponderUnderTest.start({ ...config, model }, spi);
}
