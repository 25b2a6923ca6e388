import { resolve } from "node:path";
import { DMX_RATE } from "../../../base/dmx.ts";
import { ConfigError } from "../../../base/error.ts";
import { plural } from "../../../base/text.ts";
import {
  DEFAULT_DISCOVERY_INTERVAL,
  DEFAULT_FRAME_RATE,
  mayCarryRdm,
  outputId,
  type SerialOutputConfig,
} from "../../../config/sections/output.ts";
import { fixtureTableMachine } from "../../../machines/fixture-table.ts";
import type { LineSettings, OpenedLine } from "../../../workers/serial/messages.ts";
import type { PartContext } from "../../parts/context.ts";
import type { StopReason } from "../../parts/part.ts";
import type { Address } from "../../parts/reservations.ts";
import { actorPath, deviceAddress, SerialDevice } from "../../parts/serial/serial-device.ts";
import type { SerialWorker } from "../../parts/serial/serial-worker.ts";
import {
  describeOutput,
  OUTPUT_IN_PLACE,
  type OutputActivity,
  OutputFeed,
  type OutputPart,
  type RunningOutput,
} from "../output.ts";
import { RealRdmLine } from "./real-rdm-line.ts";

const SLOW_TIMEOUT_NOTE = "; RDM stops its DMX while no fixture answers";

/** Each gateway's devices, with the number of outputs on each. A gateway is known by its `levels`. */
const sharedDevices = new WeakMap<object, Map<string, { device: SerialDevice; users: number }>>();

async function addressOf({ device, port = 1 }: SerialOutputConfig, context: PartContext): Promise<Address> {
  return { ...(await deviceAddress(device, context)), outputPort: port };
}

function missingPort(port: number, { ports = 1, hasLockedPort }: OpenedLine): string | undefined {
  if (port <= ports) return undefined;
  if (hasLockedPort)
    return "a Mk2's second port needs a key from Enttec, which Footlight does not have; only port 1 can be used";
  const remedy = ports > 1 ? `set port to one from 1 to ${ports}` : "only DMXking's further ports can be used";
  return `there is no port ${port}: the interface has ${plural(ports, "output port")}; ${remedy}`;
}

/** A `usbpro`, `open-dmx` or `uart` output. Its device may come and go, so a problem with it stops no start or reload. */
export const serialOutputPart: OutputPart<SerialOutputConfig> = {
  async prepare({ output }, reservations, context) {
    if (process.platform !== "linux") throw new ConfigError("output", `via = "${output.via}" needs Linux`);
    reservations.addresses.push(await addressOf(output, context));
  },
  start: async ({ output }, context) => new SerialOutput(output, context, [await addressOf(output, context)]),
  inPlace: OUTPUT_IN_PLACE,
};

/** One port of a serial device. The outputs on a DMXking's ports share the device. */
export class SerialOutput implements RunningOutput<SerialOutputConfig> {
  readonly line: SerialWorker;
  readonly ready: Promise<unknown>;
  readonly #port: number;
  readonly #device: SerialDevice;
  readonly #untilStop = new AsyncDisposableStack();
  readonly #feed: OutputFeed;
  /** The fixtures on a USB Pro's first port. */
  readonly #fixtures: RealRdmLine | undefined;
  #isRdmSetUp = false;
  #attached: Disposable | undefined;

  constructor(
    private output: SerialOutputConfig,
    private readonly context: PartContext,
    readonly addresses: readonly Address[] = [],
  ) {
    const { levels, metrics, registry, health } = context;
    const [id, port, untilStop] = [outputId(output), output.port ?? 1, this.#untilStop];
    this.#port = port;
    this.#device = this.#shareDevice();
    const { line, ready, changes } = this.#device;
    [this.line, this.ready] = [line, ready];
    untilStop.defer(() => line.forget(port));
    if (port > 1) untilStop.defer(() => health.forget(id));
    else if (output.via === "usbpro") {
      const intervalMs = () =>
        1000 * (this.output.discovery_interval ?? (line.hasSlowTimeout ? 0 : DEFAULT_DISCOVERY_INTERVAL));
      this.#fixtures = new RealRdmLine({ name: id, exchange: line.exchange.bind(line), intervalMs, services: context });
      untilStop.use(registry.addLocal(`${actorPath(output)}/fixtures`, fixtureTableMachine, this.#fixtures.actor));
      untilStop.defer(() => this.#setUpRdm(false));
    }
    const help = "DMX frames given to a serial device.";
    const series = { name: "footlight_line_frames_total", help, labels: { output: id } };
    untilStop.use(metrics.observe({ ...series, type: "counter", read: () => line.frames(port) }));
    untilStop.use(changes.add((change) => (change === "slowTimeout" ? this.#noteSlowTimeout() : this.#noteDevice())));
    const sender = { send: (slots: Uint8Array) => line.send(slots, port), pause: () => line.pause(port) };
    this.#feed = new OutputFeed(levels, sender, context.clock);
    this.#configureDevice();
    this.#attach();
    this.#noteDevice();
  }

  get description(): string {
    return describeOutput(this.output);
  }

  activity(): OutputActivity {
    const { opened, id } = this.#device;
    const isUp = opened && !missingPort(this.#port, opened);
    return {
      state: isUp ? (this.line.hasLevels(this.#port) ? "sending" : "idle") : "down",
      frames: this.line.frames(this.#port),
      fixtures: this.#carriesRdm ? this.#fixtures?.uids.length : undefined,
      detail: opened?.detail?.concat(this.#carriesRdm && this.line.hasSlowTimeout ? SLOW_TIMEOUT_NOTE : ""),
      problem: this.context.health.problems.get(id),
    };
  }

  update(output: SerialOutputConfig): void {
    const before = this.output;
    this.output = output;
    this.#attach();
    if (this.#carriesRdm !== this.#isRdmSetUp) this.#setUpRdm(this.#carriesRdm);
    else if (output.discovery_interval !== before.discovery_interval)
      this.#fixtures?.actor.send({ type: "intervalChanged" });
    this.#configureDevice();
  }

  stop(reason: StopReason): Promise<void> {
    this.#feed.stop(reason);
    this.#attached?.[Symbol.dispose]();
    return this.#untilStop.disposeAsync();
  }

  get #settings(): LineSettings {
    const { via, device, probe = true, baud, rate = DEFAULT_FRAME_RATE, max_rate = DMX_RATE } = this.output;
    return {
      via,
      device: resolve(this.context.baseDir, device),
      probe,
      baud,
      rate: via === "usbpro" ? max_rate : rate,
    };
  }

  get #mayCarryRdm(): boolean {
    return mayCarryRdm(this.output);
  }

  get #carriesRdm(): boolean {
    const { opened } = this.#device;
    return opened !== undefined && this.#mayCarryRdm && (this.output.rdm ?? opened.hasRdm);
  }

  /** The last output to stop closes it. */
  #shareDevice(): SerialDevice {
    const { output, context } = this;
    const devices = sharedDevices.getOrInsertComputed(context.levels, () => new Map());
    const name = `${output.via} ${output.device}`;
    // It goes by the name of its first port's output.
    const options = { id: outputId(this.#port > 1 ? { name } : output), path: actorPath(output) };
    const shared = devices.getOrInsertComputed(name, () => ({
      device: new SerialDevice({ ...options, settings: this.#settings }, context),
      users: 0,
    }));
    shared.users++;
    this.#untilStop.defer(async () => {
      if (--shared.users > 0) return;
      devices.delete(name);
      await shared.device.stop();
    });
    return shared.device;
  }

  #configureDevice(): void {
    const { rate, ...common } = this.#settings;
    const portRates = { ...this.#device.settings.portRates, [this.#port]: rate };
    this.#device.configure(this.#port > 1 ? { ...common, portRates } : { ...common, rate });
  }

  #attach(): void {
    const rdm = this.#mayCarryRdm ? this.#fixtures : undefined;
    this.#attached?.[Symbol.dispose]();
    this.#attached = this.context.universes.attach(this.output.universe, { rdm, isContinuous: true });
    this.#feed.follow(this.output);
  }

  #setUpRdm(isOn: boolean): void {
    if (isOn === this.#isRdmSetUp) return;
    this.#isRdmSetUp = isOn;
    this.#fixtures?.setUp(isOn);
  }

  #noteDevice(): void {
    const [{ log, health }, id, { opened }] = [this.context, outputId(this.output), this.#device];
    const rdmNote = this.output.via === "usbpro" ? `, ${this.#carriesRdm ? "with" : "without"} RDM` : "";
    if (opened?.detail) log.info(`${id}: ${opened.detail}${rdmNote}`);
    for (const warning of opened?.warnings ?? []) log.warn(`${id}: ${warning}`);
    if (opened && this.#port > 1) health.report(id, missingPort(this.#port, opened));
    this.#setUpRdm(this.#carriesRdm);
  }

  #noteSlowTimeout(): void {
    this.#fixtures?.actor.send({ type: "intervalChanged" });
    if (!this.#mayCarryRdm) return;
    if (!this.line.hasSlowTimeout) {
      this.context.log.info(`${outputId(this.output)}: it was only held up, and does not stop DMX for RDM after all`);
      return;
    }
    const searches = this.output.discovery_interval
      ? "remove discovery_interval if the line may have no RDM fixtures"
      : "it is searched only when it is opened and when a console asks";
    this.context.log.warn(
      `${outputId(this.output)}: this firmware stops DMX for up to a second when no fixture answers RDM; ${searches}`,
    );
  }
}
