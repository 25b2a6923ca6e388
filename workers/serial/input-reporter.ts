import type { Clock } from "../../base/clock.ts";
import type { InputListener, Refusal } from "../../drivers/usbpro/level-reader.ts";
import { packFrame } from "../bus/packed-frame.ts";
import type { Refusals, Report, RingBufferWriter } from "./messages.ts";

/** No DMX line carries frames faster, however short they are. */
export const REPORT_GAP_MS = 1;

/**
 * Passes an input's frames to the dispatch thread. While that has yet to read the last, or they come too fast, the
 * newest takes the place of the one that waits. So no flood from the device reaches it.
 */
export class InputReporter implements InputListener {
  #frame = packFrame(1, 0);
  #newest: Uint8Array | undefined;
  #refused: Refusals | undefined;
  #reportedAt = Number.NEGATIVE_INFINITY;
  #retry: unknown;

  constructor(
    private readonly reports: Pick<RingBufferWriter<Report>, "post" | "hasMessages">,
    private readonly clock: Clock,
  ) {}

  onLevels(slots: Uint8Array): void {
    this.#newest = slots;
    this.#report();
  }

  onRefused(why: Refusal): void {
    this.#refused ??= { damaged: 0, otherStartCode: 0 };
    this.#refused[why]++;
    this.#report();
  }

  #report(): void {
    if (this.#retry !== undefined) return;
    const { reports, clock } = this;
    const now = clock.now();
    if (reports.hasMessages || now - this.#reportedAt < REPORT_GAP_MS) {
      this.#retry = clock.setTimeout(() => {
        this.#retry = undefined;
        this.#report();
      }, REPORT_GAP_MS);
      return;
    }
    this.#reportedAt = now;
    if (this.#newest) {
      if (this.#newest.length !== this.#frame.request[2].length) this.#frame = packFrame(1, this.#newest.length);
      this.#frame.request[2].set(this.#newest);
      reports.post(this.#frame.request, this.#frame.packed);
    }
    if (this.#refused) reports.post(["refused", this.#refused]);
    this.#newest = this.#refused = undefined;
  }
}
