import type { StripConfig } from "../../protocol/chips/config.ts";
import { formatOf } from "../../protocol/chips/pixel-formats.ts";
import { wirePixels } from "../../protocol/chips/pixel-map.ts";
import { fitFrame, frameSize, StripEncoder } from "../../protocol/chips/strip.ts";
import { addToStat, type DeviceClient } from "./device-client.ts";
import type { TransferJob } from "./driver.ts";
import { Stat } from "./messages.ts";

/** Keeps a strip's newest frame, and encodes it only when its turn on the bus has come. */
export class StripOutput {
  readonly #frame: Uint8Array;
  readonly #job: TransferJob;
  readonly #primer: TransferJob | undefined;
  #primed = false;
  #hasFrame = false;
  #queued = false;

  constructor(
    config: StripConfig,
    private readonly device: DeviceClient,
    private readonly stats: Float64Array,
  ) {
    const encoder = new StripEncoder(config);
    const { latchUs, clocked, primer } = formatOf(config);
    this.#primer = primer && { transfer: { output: new Uint8Array(primer(wirePixels(config))) }, complete() {} };
    this.#frame = new Uint8Array(frameSize(config));
    this.#job = {
      transfer: { output: encoder.wire, waitUs: latchUs },
      splittable: clocked,
      begin: () => {
        this.#queued = false;
        encoder.encode(this.#frame);
      },
      complete: (answer) => addToStat(stats, answer instanceof Error ? Stat.droppedFrames : Stat.frames),
    };
  }

  show(frame: Uint8Array): void {
    fitFrame(frame, this.#frame);
    this.#hasFrame = true;
    if (this.#queued) addToStat(this.stats, Stat.droppedFrames);
    else this.#queueFrame();
  }

  /** Queues the newest frame again after a fault. False if there is none, or it is queued already. */
  repeat(): boolean {
    this.#primed = false;
    if (!this.#hasFrame || this.#queued) return false;
    this.#queueFrame();
    return true;
  }

  #queueFrame(): void {
    if (this.#primer && !this.#primed) this.device.queue(this.#primer);
    this.#primed = true;
    this.#queued = true;
    this.device.queue(this.#job);
  }
}
