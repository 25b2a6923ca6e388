import { RunningGateway } from "../../actors/gateway/gateway.ts";
import { silentLog } from "../../actors/runtime/log.ts";
import { createServices } from "../../actors/runtime/services.ts";
import { checkConfig } from "../../config/schema.ts";
import { FIRST_CONFIG } from "./config.ts";
import { GatewayModel, NO_CONFIG, SILENCE } from "./model/gateway.ts";
import { Computer } from "./simulation/computer.ts";
import { simulateConfigFile } from "./simulation/config-file.ts";
import { Devices } from "./simulation/devices.ts";
import { Network } from "./simulation/network.ts";
import { simulateShows } from "./simulation/shows.ts";
import { Threads } from "./simulation/threads.ts";
import { Wire } from "./wire.ts";

/** The wires are compared with the model this often. */
const TICK_MS = 50;
/** Consoles send this often. */
export const BEAT_MS = 250;
/** No step is taken this near to a time-out, where either order would be right. */
const MARGIN_MS = 200;
const LONGEST_CALL_MS = 60_000;
/** What the operations cause. Two consoles with one look can pass for a loop, as the manual says. */
const EXPECTED_ERRORS = /worker|simulated|spidev|192\.0\.2\.20 does not answer|no node asks|seem to loop/;

// Loading a module takes real time, in which simulated time would run on.
for (const file of new Bun.Glob("{actors,models}/**/*.ts").scanSync({
  cwd: `${import.meta.dir}/../..`,
  absolute: true,
}))
  await import(file);

/** One run: a gateway on a simulated computer, the model beside it, and the wires on which the two are compared. */
export class Show {
  readonly computer = new Computer();
  readonly model = new GatewayModel(this.computer.worldClock);
  readonly wires = new Map();
  readonly #record = (name, frame) => this.#wire(name).record({ ...frame, at: this.now });
  readonly network = new Network(this.computer, this.#record);
  readonly devices = new Devices(this.computer, this.#record);
  readonly threads = new Threads(this.computer);
  readonly configFile = simulateConfigFile(this.computer);
  /** What is sent at each beat, by the sender's name. */
  readonly senders = new Map();
  /** For each wire that has been unplugged or held up: until when it may be late, in the model's time. */
  readonly lateUntil = new Map();
  /** The config, with `null` in place of a table that has been removed. */
  draft = structuredClone(FIRST_CONFIG);
  gateway;
  skipsBeats = false;
  #ticks = 0;
  #problems = [];

  /** `say` is given the gateway's log. */
  constructor(readonly say = () => {}) {}

  get now() {
    return this.computer.worldClock.now();
  }

  async start() {
    simulateShows(this.computer);
    const note = (message) => this.say(`${Math.round(this.now)} ms: ${message}`);
    const error = (message) => {
      note(message);
      this.#problems.push(message);
    };
    const services = createServices({
      clock: this.computer.clock,
      log: { ...silentLog, info: note, warn: note, error },
    });
    const config = await checkConfig(FIRST_CONFIG, "/");
    const starting = RunningGateway.start(config, services, { configPath: "/footlight.toml" });
    this.gateway = await this.call(starting, () => this.model.reload(FIRST_CONFIG));
  }

  async stop() {
    await this.call(this.gateway.stop(), () => this.model.reload(NO_CONFIG));
    await this.wait(1500);
    if (this.threads.running.size > 0) throw new Error("A worker outlives the gateway");
  }

  /** Lets time pass, and checks the wires all along. */
  async wait(ms) {
    for (let left = ms; left > 0; left -= TICK_MS) {
      await this.#tick();
      for (const wire of this.wires.values()) wire.check(this.now);
    }
  }

  /**
   * Lets time pass until the gateway has done something. If it succeeds, `onDone` tells the model; the frames that
   * were sent meanwhile may then be right for the model as it was, or as it is.
   */
  async call(promise, onDone) {
    promise.catch(() => {});
    const end = this.now + LONGEST_CALL_MS;
    for (await this.computer.run(0); Bun.peek.status(promise) === "pending"; await this.#tick())
      if (this.now > end) throw new Error(`At ${Math.round(this.now)} ms, the gateway has not answered for a minute`);
    const result = await promise;
    onDone?.(result);
    this.compare();
    return result;
  }

  /** Posts to the API as the page does. False if there is no page, or the request is refused. */
  async post(path, body, onDone) {
    if (!this.threads.running.values().some(({ kind, isAlive }) => kind === "web" && isAlive)) return false;
    const isTaken = this.threads.orders
      .get(path)(body)
      .then(
        () => true,
        () => false,
      );
    return this.call(isTaken, (taken) => taken && onDone?.());
  }

  async awayFromTimeouts() {
    const { model } = this;
    const isNear = (at) => Math.abs(at - model.now) < MARGIN_MS;
    for (let waited = 0; waited < 5000 && (model.isWaiting || this.#deadlines.some(isNear)); waited += TICK_MS)
      await this.wait(TICK_MS);
  }

  /** Tells the wires what the model expects now. Call it after each change to the model. */
  compare() {
    const { model, now } = this;
    for (const [name, parting] of model.partings.splice(0)) this.#wire(name).expect(parting, now);
    const expected = model.expectations();
    this.#deadlines = [
      ...this.#deadlines.filter((at) => at <= model.now && at > model.now - MARGIN_MS),
      ...model.deadlines,
    ];
    for (const name of expected.keys()) this.#wire(name);
    for (const [name, wire] of this.wires) {
      const expectation = expected.get(name) ?? SILENCE;
      const isLate = this.computer.isPaused || model.now < this.lateUntil.get(name);
      wire.expect(isLate ? { ...expectation, mayBeLate: true } : expectation, now);
    }
  }

  /** With those that have just passed. */
  #deadlines = [];

  [Symbol.dispose]() {
    this.computer[Symbol.dispose]();
  }

  async #tick() {
    if (this.#ticks++ % (BEAT_MS / TICK_MS) === 0 && !this.skipsBeats)
      for (const { send } of this.senders.values()) send();
    await this.computer.run(TICK_MS);
    if (this.computer.isPaused) this.model.skip(TICK_MS);
    this.compare();
    const [problem] = this.#problems.splice(0).filter((message) => !EXPECTED_ERRORS.test(message));
    if (problem) throw new Error(`At ${Math.round(this.now)} ms, the gateway logs an error: ${problem}`);
  }

  #wire(name) {
    return this.wires.getOrInsertComputed(name, () => new Wire(name, this.now));
  }
}
