import type { ChartStep } from "../../chart-tools/watch.ts";
import { inputScanMachine } from "../../machines/input-scan.ts";
import { spiDeviceMachine } from "../../machines/spi-device.ts";
import { spiDriverMachine } from "../../machines/spi-driver.ts";
import type { ChartName } from "../../workers/bus/messages.ts";
import type { ActorRegistry } from "../runtime/registry.ts";

const CHARTS = { driver: spiDriverMachine, device: spiDeviceMachine, scan: inputScanMachine };

type Listener = (step: ChartStep) => void;

/** Lists a bus's charts in the registry, and has the bus stream a chart's steps only while someone watches. */
export class RemoteCharts {
  readonly #watchers = new Map<string, Set<Listener>>();

  constructor(
    private readonly registry: ActorRegistry,
    private readonly setStream: (id: number, chart: ChartName, on: boolean) => void,
  ) {}

  /** Returns the way to remove it. */
  register(path: string, id: number, chart: ChartName): () => void {
    const watch = (listener: Listener) => this.#watch(id, chart, listener);
    return this.registry.add({ id: `${path}/${chart}`, chart: CHARTS[chart], watch });
  }

  /** For charts that have been started anew. */
  resume(id: number): void {
    for (const chart of Object.keys(CHARTS) as ChartName[]) {
      if (this.#watchers.has(`${id} ${chart}`)) this.setStream(id, chart, true);
    }
  }

  deliver(id: number, chart: ChartName, steps: ChartStep[]): void {
    for (const listener of this.#watchers.get(`${id} ${chart}`) ?? []) for (const step of steps) listener(step);
  }

  #watch(id: number, chart: ChartName, listener: Listener): () => void {
    const key = `${id} ${chart}`;
    const listeners = this.#watchers.get(key) ?? new Set();
    this.#watchers.set(key, listeners.add(listener));
    // Asked again for each watcher, since a stream begins with the present state.
    this.setStream(id, chart, true);
    return () => {
      if (!listeners.delete(listener) || listeners.size > 0) return;
      this.#watchers.delete(key);
      this.setStream(id, chart, false);
    };
  }
}
