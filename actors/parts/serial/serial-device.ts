import { realpath } from "node:fs/promises";
import { resolve } from "node:path";
import { messageOf } from "../../../base/error.ts";
import { Listeners } from "../../../base/listeners.ts";
import { Unavailable } from "../../../io/unavailable.ts";
import { timedLineMachine } from "../../../machines/timed-line.ts";
import { usbProLineMachine } from "../../../machines/usb-pro-line.ts";
import type { LineSettings, OpenedLine } from "../../../workers/serial/messages.ts";
import type { PartContext } from "../context.ts";
import { type Notify, type Opened, runTransport } from "../run-transport.ts";
import { SerialWorker, type WorkerListener } from "./serial-worker.ts";

/** A device may be named by a link, such as those in /dev/serial/by-id. */
export async function deviceAddress(device: string, { baseDir }: PartContext) {
  const path = resolve(baseDir, device);
  return { kind: "path", path: await realpath(path).catch(() => path) } as const;
}

/** Where a device's actors are in the visualiser's tree, in which a slash would begin another level. */
export const actorPath = ({ via, device }: { via: string; device: string }) =>
  `lines/${via} ${device.replaceAll("/", " ").trim()}`;

export interface SerialDeviceOptions extends Omit<WorkerListener, "onSlowTimeout"> {
  /** Its name in the log and the health. */
  id: string;
  /** From `actorPath`. */
  path: string;
  settings: LineSettings;
}

/** Keeps a serial device open on its worker, for an input or for the outputs on its ports. It may come and go. */
export class SerialDevice {
  readonly id: string;
  readonly line: SerialWorker;
  /** Resolves after the first try at opening it. */
  readonly ready: Promise<unknown>;
  /** "opened" comes again if new settings show it to be something else. */
  readonly changes: Listeners<["opened" | "closed" | "slowTimeout"]>;
  #settings: LineSettings;
  readonly #untilStop = new AsyncDisposableStack();
  #open: (OpenedLine & { notify: Notify; settings: LineSettings }) | undefined;

  constructor({ id, path, settings, ...listener }: SerialDeviceOptions, context: PartContext) {
    this.id = id;
    this.#settings = settings;
    this.changes = new Listeners((error) => context.log.error(`${id}: ${messageOf(error)}`));
    const line = new SerialWorker(path, context, {
      ...listener,
      onSlowTimeout: () => this.changes.emit("slowTimeout"),
    });
    this.line = line;
    line.worker.start();
    this.#untilStop.defer(() => line.stop());
    const chart = settings.via === "usbpro" ? usbProLineMachine : timedLineMachine;
    this.#untilStop.use(context.registry.add({ id: `${path}/line`, chart, watch: (watcher) => line.watch(watcher) }));
    const running = runTransport(id, context, (notify) => this.#openDevice(notify));
    this.ready = running;
    this.#untilStop.defer(async () => (await running)());
  }

  /** What was found, while it is open. */
  get opened(): OpenedLine | undefined {
    return this.#open;
  }

  get settings(): LineSettings {
    return this.#settings;
  }

  /** The device is opened again only if it fails with them. */
  configure(changes: Partial<LineSettings>): void {
    this.#settings = { ...this.#settings, ...changes };
    void this.#applySettings();
  }

  stop(): Promise<void> {
    return this.#untilStop.disposeAsync();
  }

  async #applySettings(): Promise<void> {
    const [open, settings] = [this.#open, this.#settings];
    if (!open || Bun.deepEquals(settings, open.settings)) return;
    open.settings = settings;
    try {
      const opened = await this.line.configure(settings);
      if (!opened || open !== this.#open || open.settings !== settings || opened.detail === open.detail) return;
      Object.assign(open, opened);
      this.changes.emit("opened");
    } catch (error) {
      open.notify({ type: "failed", reason: messageOf(error) });
    }
  }

  async #openDevice(notify: Notify): Promise<Opened> {
    const settings = this.#settings;
    const opened = await this.line
      .open(settings, (reason) => notify({ type: "failed", reason }))
      .catch((error) => {
        throw new Unavailable(messageOf(error));
      });
    this.#open = { ...opened, notify, settings };
    this.changes.emit("opened");
    // A reload may have come while it was opening.
    void this.#applySettings();
    return {
      close: () => {
        this.#open = undefined;
        this.changes.emit("closed");
        void this.line.close();
      },
    };
  }
}
