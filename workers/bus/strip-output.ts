import type { StripConfig } from "../../protocol/chips/config.ts";
import { PIXEL_FORMATS } from "../../protocol/chips/pixel-formats.ts";
import { fitFrame, frameSize, StripEncoder } from "../../protocol/chips/strip.ts";
import { type BusDevice, count } from "./device.ts";
import type { Job } from "./driver.ts";
import { Stat } from "./messages.ts";

/** Keeps a strip's newest frame, and encodes it only when its turn on the bus has come. */
export class StripOutput {
  readonly #look: Uint8Array;
  readonly #job: Job;
  #hasLook = false;
  #queued = false;

  constructor(
    config: StripConfig,
    private readonly device: BusDevice,
    private readonly stats: Float64Array,
  ) {
    const encoder = new StripEncoder(config);
    const { latchUs, clocked } = PIXEL_FORMATS[config.chip];
    this.#look = new Uint8Array(frameSize(config));
    this.#job = {
      transfer: { output: encoder.wire, waitUs: latchUs },
      splittable: clocked,
      begin: () => {
        this.#queued = false;
        encoder.encode(this.#look);
      },
      complete: (answer) => count(stats, answer instanceof Error ? Stat.droppedFrames : Stat.frames),
    };
  }

  show(frame: Uint8Array): void {
    fitFrame(frame, this.#look);
    this.#hasLook = true;
    if (this.#queued) count(this.stats, Stat.droppedFrames);
    else this.repeat();
  }

  repeat(): void {
    if (!this.#hasLook || this.#queued) return;
    this.#queued = true;
    this.device.queue(this.#job);
  }
}
