import type { AnyStateMachine } from "xstate";
import { allEntries } from "../../config/plan/rig-plan.ts";
import type { Config } from "../../config/schema.ts";
import { artNetDiscoveryMachine } from "../../machines/artnet-discovery.ts";
import { brokerConnectionMachine } from "../../machines/broker-connection.ts";
import { configSaveMachine } from "../../machines/config-save.ts";
import { dmxInputMachine } from "../../machines/dmx-input.ts";
import { fixtureTableMachine } from "../../machines/fixture-table.ts";
import { flagsMachine } from "../../machines/flags.ts";
import { gatewayMachine } from "../../machines/gateway.ts";
import { hostConnectionMachine } from "../../machines/host-connection.ts";
import { inputScanMachine } from "../../machines/input-scan.ts";
import { lineDiscoveryMachine } from "../../machines/line-discovery.ts";
import { llrpDiscoveryMachine } from "../../machines/llrp-discovery.ts";
import { pacedReaderMachine } from "../../machines/paced-reader.ts";
import { pendingRequestMachine } from "../../machines/pending-request.ts";
import { playbackMachine } from "../../machines/playback.ts";
import { rdmTransactionMachine } from "../../machines/rdm-transaction.ts";
import { realFixtureMachine } from "../../machines/real-fixture.ts";
import { recordingMachine } from "../../machines/recording.ts";
import { responderMachine, subDeviceMachine } from "../../machines/responder.ts";
import { spiDeviceMachine } from "../../machines/spi-device.ts";
import { spiDriverMachine } from "../../machines/spi-driver.ts";
import { supervisorMachine } from "../../machines/supervisor.ts";
import { testPatternMachine } from "../../machines/test-pattern.ts";
import { timedLineMachine } from "../../machines/timed-line.ts";
import { transportMachine } from "../../machines/transport.ts";
import { usbProLineMachine } from "../../machines/usb-pro-line.ts";
import type { Model } from "../../models/api/model.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";
import type { ChartSource } from "../../workers/web/messages.ts";
import { compileModel } from "../responders/compile.ts";

export interface CatalogueEntry {
  name: string;
  about: string;
  chart: AnyStateMachine;
  source: ChartSource;
  /** For a model, the chart that it adds to the responder's as a region. */
  own?: AnyStateMachine;
}

const SYSTEM_CHARTS: [AnyStateMachine, string][] = [
  [spiDriverMachine, "Takes one SPI transfer at a time through its phases."],
  [spiDeviceMachine, "The health of one device on a bus."],
  [inputScanMachine, "Sets up an expander and keeps a debounced image of its pins."],
  [transportMachine, "The life of a socket, listener or tty."],
  [hostConnectionMachine, "One host's connection to the host link."],
  [flagsMachine, "The abnormal events that one host has not yet been told of."],
  [gatewayMachine, "The gateway's start, its reloads in two phases, and its stop."],
  [supervisorMachine, "Keeps one worker thread alive."],
  [rdmTransactionMachine, "A controller's GET or SET, through retries, ACK_TIMER and ACK_OVERFLOW."],
  [pendingRequestMachine, "A SET, or a slow GET, that cannot be answered at once, with its ACK_TIMER."],
  [responderMachine, "What every responder does. A model's own chart joins it as one more region."],
  [subDeviceMachine, "What every sub-device does."],
  [testPatternMachine, "A test pattern on a universe. On a strip, the same chart is a region of the responder's."],
  [playbackMachine, "One show or look, from its cue until it has faded out."],
  [recordingMachine, "One recording, and its writes to the disk."],
  [configSaveMachine, "A change to the config from the page, and its undoing if it is not confirmed."],
  [usbProLineMachine, "A USB Pro, whose line carries levels and RDM by turns, or listens."],
  [dmxInputMachine, "A DMX input: whether it has its device, and a signal."],
  [timedLineMachine, "An Open DMX or UART output, whose every frame the gateway times."],
  [fixtureTableMachine, "When a real line is searched for fixtures."],
  [lineDiscoveryMachine, "A controller's search of one line for responders, with DUB and mute."],
  [realFixtureMachine, "What the gateway knows of one fixture on a real line, and when it asks for more."],
  [pacedReaderMachine, "The reading of a universe's real fixtures, one GET at a time."],
  [artNetDiscoveryMachine, "A controller's poll for Art-Net ports, and the gathering of their tables of devices."],
  [brokerConnectionMachine, "An RDMnet device's or controller's connection to its broker."],
  [llrpDiscoveryMachine, "An LLRP manager's search for targets."],
];

/** Every chart by a name of its own: the gateway's, the built-in models' and those of a config's models. */
export class ChartCatalogue {
  readonly entries = new Map<string, CatalogueEntry>();
  readonly #names = new Map<AnyStateMachine, string>();
  readonly #models = new WeakSet<Model>();

  constructor(config?: Pick<Config, "responders" | "modelFiles">) {
    for (const [chart, about] of SYSTEM_CHARTS) this.#add({ name: chart.id, about, chart, source: { from: chart.id } });
    const configured = allEntries(config?.responders ?? []).map(({ model }) => model);
    for (const model of new Set([...BUILTIN_MODELS, ...configured])) {
      this.addModel(model, BUILTIN_MODELS.includes(model) ? model.name : config?.modelFiles.get(model));
    }
  }

  /** A model with no chart of its own has the plain responder's or sub-device's. */
  nameOf(chart: AnyStateMachine): string {
    return this.#names.get(chart) ?? chart.id;
  }

  /** Lists a model's charts, once. `from` is its name or file, if it has one. */
  addModel(model: Model, from?: string): void {
    if (this.#models.has(model)) return;
    this.#models.add(model);
    const { name, description, chart: own } = model;
    const { chart, subDevices } = compileModel(model);
    if (own) this.#add({ name, about: `${description}.`, chart, own, source: { from } });
    const subChart = model.subDevices?.model.chart;
    if (!subChart || !subDevices) return;
    const about = `${description}: each sub-device.`;
    const source = { from, subDevice: true };
    this.#add({ name: `${name}-sub-device`, about, chart: subDevices.chart, own: subChart, source });
  }

  #add(entry: CatalogueEntry): void {
    // It also names a file.
    const wanted = entry.name.replace(/[^\p{L}\p{N}_-]+/gu, "-");
    let name = wanted;
    for (let count = 2; this.entries.has(name); count++) name = `${wanted}-${count}`;
    this.entries.set(name, { ...entry, name });
    this.#names.set(entry.chart, name);
  }
}
