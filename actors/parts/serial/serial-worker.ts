import type { Remote } from "comlink";
import { copyBytes } from "../../../base/bytes.ts";
import { withTimeout } from "../../../base/clock.ts";
import { UNIVERSE_SIZE } from "../../../base/dmx.ts";
import { FootlightError, messageOf } from "../../../base/error.ts";
import { disposable, Listeners } from "../../../base/listeners.ts";
import type { ChartStep } from "../../../chart-tools/watch.ts";
import { closeFd } from "../../../io/tty.ts";
import {
  createRingBuffer,
  createSharedNumbers,
  type LineSettings,
  type OpenedLine,
  packFrame,
  type Refusals,
  type Report,
  RingBufferReader,
  RingBufferWriter,
  type SerialApi,
  type SerialRequest,
  Shared,
  unpackFrame,
} from "../../../workers/serial/messages.ts";
import type { Services } from "../../runtime/services.ts";
import { SupervisedWorker } from "../../runtime/supervised-worker.ts";
import type { Reply, RequestOptions } from "../../universes/rdm/port.ts";

/** How long a device that will not close may hold up a stop. */
const CLOSE_LIMIT_MS = 1000;

const newFrame = (port: number) => packFrame(port, UNIVERSE_SIZE);

/** While the ring is full, a port's newest frame or pause replaces the one before it. */
const keyOf = ([type, id]: SerialRequest) => (type === "rdm" || type === "withdraw" ? `${type} ${id}` : `levels ${id}`);

export interface WorkerListener {
  onSlowTimeout?(): void;
  /** An input's. The slots are good only during the call. */
  onLevels?(slots: Uint8Array): void;
  onRefused?(counts: Refusals): void;
}

/** The dispatch thread's end of the worker that owns one serial device. It keeps the levels through every failure. */
export class SerialWorker {
  readonly worker: SupervisedWorker<SerialApi>;
  /** Whether an unanswered request stops the open interface's levels for long. */
  hasSlowTimeout = false;
  readonly #shared = createSharedNumbers();
  /** The levels of each port that has any. */
  readonly #frames = new Map<number, ReturnType<typeof packFrame>>();
  readonly #watchers = new Listeners<[ChartStep]>((error) =>
    this.services.log.error(`A chart's watcher failed: ${messageOf(error)}`),
  );
  #rings: { requests: RingBufferWriter<SerialRequest>; reports: RingBufferReader<Report> } | undefined;
  /** Set while the device is open. */
  #onLost: ((problem: string) => void) | undefined;
  /** A report can overtake the answer to `open`. */
  #lostEarly: string | undefined;
  #earlierThread: Promise<void> | undefined;
  #ticket = 0;
  readonly #replies = new Map<number, Reply>();

  constructor(
    name: string,
    private readonly services: Services,
    private readonly listener: WorkerListener = {},
  ) {
    this.worker = new SupervisedWorker<SerialApi>({
      name,
      entry: "serial",
      services,
      worksByItself: () => this.#frames.size > 0 || (listener.onLevels !== undefined && this.#onLost !== undefined),
      onStart: async (api, worker) => {
        // The new thread closes the device that the last one left open, which that one must not be using.
        const earlier = this.#earlierThread;
        this.#earlierThread = Promise.all([earlier, worker.threadEnded]).then(() => {});
        await earlier;
        const [requests, reports] = [createRingBuffer(), createRingBuffer()];
        await api.connect({ requests, reports, shared: this.#shared });
        const reader = new RingBufferReader<Report>(reports, (report) => this.#receive(report), unpackFrame);
        this.#rings = { requests: new RingBufferWriter(requests, keyOf), reports: reader };
        reader.listen();
      },
      onDown: (error) => {
        this.#disconnect();
        this.#onLost?.(error.message);
      },
    });
  }

  /** How many have been sent. */
  frames(port = 1): number {
    return this.#shared[Shared.framesOfPort(port)] ?? 0;
  }

  hasLevels(port = 1): boolean {
    return this.#frames.has(port);
  }

  /** Opens the device, and gives it the present levels. After `onLost`, `close` must be called. */
  async open(settings: LineSettings, onLost: (problem: string) => void): Promise<OpenedLine> {
    this.#lostEarly = undefined;
    this.hasSlowTimeout = false;
    const opened = await this.#call((api) => api.open(settings));
    if (this.#lostEarly !== undefined) throw new FootlightError("device-failed", this.#lostEarly);
    this.#onLost = onLost;
    for (const { request, packed } of this.#frames.values()) this.#post(request, packed);
    if (this.#watchers.size > 0) this.#streamSteps(true);
    return opened;
  }

  async close(): Promise<void> {
    this.#onLost = undefined;
    for (const ticket of this.#replies.keys()) this.#answer(ticket, undefined);
    // A worker that is down has nothing open that its successor will not close.
    await this.#call((api) => api.close()).catch(() => {});
  }

  /** Changes the settings of the open device. Undefined if it has been closed meanwhile. */
  configure(settings: LineSettings): Promise<OpenedLine | undefined> {
    return this.#call((api) => api.configure(settings));
  }

  send(slots: Uint8Array, port = 1): void {
    const { request, packed } = this.#frames.getOrInsertComputed(port, newFrame);
    request[2].set(slots);
    this.#post(request, packed);
  }

  pause(port = 1): void {
    this.forget(port);
    this.#post(["pause", port]);
  }

  /** The open device goes on repeating a port's levels, but is not given them again after it has been unplugged. */
  forget(port: number): void {
    this.#frames.delete(port);
  }

  exchange(frame: Uint8Array, reply: Reply, { signal, deadline, background = false }: RequestOptions): void {
    const ticket = ++this.#ticket;
    if (!this.#post(["rdm", ticket, frame, deadline - this.services.clock.now(), background])) {
      reply(undefined);
      return;
    }
    const withdraw = () => this.#post(["withdraw", ticket]);
    signal.addEventListener("abort", withdraw);
    this.#replies.set(ticket, (heard) => {
      signal.removeEventListener("abort", withdraw);
      reply(heard);
    });
  }

  /** Follows the line's chart, whose steps cross the threads only while someone watches. */
  watch(listener: (step: ChartStep) => void): Disposable {
    const subscription = this.#watchers.add(listener);
    this.#streamSteps(true);
    return disposable(() => {
      subscription[Symbol.dispose]();
      if (this.#watchers.size === 0) this.#streamSteps(false);
    });
  }

  async stop(): Promise<void> {
    await withTimeout(this.close(), CLOSE_LIMIT_MS, this.services.clock);
    this.#disconnect();
    const ended = Promise.all([this.#earlierThread, this.worker.threadEnded]);
    await this.worker.stop();
    void ended.then(() => {
      const fd = this.#shared[Shared.descriptor] ?? -1;
      return fd >= 0 ? closeFd(fd) : undefined;
    });
  }

  #call<Result>(use: (api: Remote<SerialApi>) => Promise<Result>): Promise<Result> {
    return this.worker.call((api) => this.#rings?.requests.whileCalling(() => use(api)) ?? use(api));
  }

  #post(request: SerialRequest, packed?: Uint8Array): boolean {
    if (!this.#onLost || !this.#rings) return false;
    this.#rings.requests.post(request, packed);
    this.worker.noteWork();
    return true;
  }

  #streamSteps(on: boolean): void {
    // It is asked for again when the device opens.
    this.#call((api) => api.watch(on)).catch(() => {});
  }

  #receive(report: Report): void {
    if (report[0] === "frame") this.listener.onLevels?.(report[2]);
    else if (report[0] === "refused") this.listener.onRefused?.(report[1]);
    else if (report[0] === "heard") {
      this.#answer(report[1], report[2] ? copyBytes(report[2]) : undefined);
    } else if (report[0] === "lost") {
      this.#lostEarly = report[1];
      this.#onLost?.(report[1]);
    } else if (report[0] === "slowTimeout") {
      this.hasSlowTimeout = report[1];
      this.listener.onSlowTimeout?.();
    } else for (const step of report[1]) this.#watchers.emit(step);
  }

  #answer(ticket: number, heard: Uint8Array | undefined): void {
    const reply = this.#replies.get(ticket);
    this.#replies.delete(ticket);
    reply?.(heard);
  }

  #disconnect(): void {
    this.#rings?.requests.close();
    this.#rings?.reports.close();
    this.#rings = undefined;
  }
}
