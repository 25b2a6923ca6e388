import { copyBytes, NO_BYTES, sameBytes } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { Label, USB_PRO_MESSAGES } from "../../protocol/usbpro/message.ts";

/** Longer than an FTDI chip keeps back the rest of a message. */
export const CLEAN_END_MS = 30;
/** Behind the status byte and the start code. */
const FIRST_SLOT_AT = 2;

export type Refusal = "damaged" | "otherStartCode";

export interface InputListener {
  /** From 1 to 512 slots, which the listener may keep. */
  onLevels(slots: Uint8Array): void;
  onRefused(why: Refusal): void;
}

/** A message that lost some bytes runs on into the next, and passes for whole if a level of 231 falls on its end. */
function holdsHeader(slots: Uint8Array): boolean {
  const { start } = USB_PRO_MESSAGES;
  for (let at = slots.indexOf(start); at >= 0; at = slots.indexOf(start, at + 1))
    if (slots[at + 1] === Label.RECEIVED) return true;
  return false;
}

/**
 * Makes levels of what a USB Pro hears on its line. Its messages have no checksum, and levels can look like their
 * markers, so a frame is also judged by the bytes around it. A doubtful one waits for what follows: another frame or
 * silence proves it whole, and stray bytes do not.
 */
export class LevelReader {
  /** Until this is set, all that is heard is from before the opening. */
  isAccepting = false;
  #heardAt = Number.NEGATIVE_INFINITY;
  #followsStrayBytes = false;
  #previous = NO_BYTES;
  #pending: { slots: Uint8Array; isDoubtful: boolean } | undefined;
  #timer: unknown;

  constructor(
    private readonly listener: InputListener,
    private readonly clock: Clock,
  ) {}

  hasHeardWithin(ms: number): boolean {
    return this.clock.now() - this.#heardAt < ms;
  }

  /** Takes the data of a RECEIVED message. */
  hear(data: Uint8Array): void {
    this.#settle(true);
    this.#heardAt = this.clock.now();
    const followsStrayBytes = this.#followsStrayBytes;
    this.#followsStrayBytes = false;
    if (!this.isAccepting) return;
    const length = data.length - FIRST_SLOT_AT;
    if (data[0] !== 0 || length < 0 || length > UNIVERSE_SIZE) this.listener.onRefused("damaged");
    else if (data[1] !== 0) this.listener.onRefused("otherStartCode");
    else if (length > 0) {
      const slots = copyBytes(data.subarray(FIRST_SLOT_AT));
      // It may be some levels of a message whose beginning was lost.
      const mayBeInside = followsStrayBytes && length !== this.#previous.length;
      this.#pending = { slots, isDoubtful: mayBeInside || holdsHeader(slots) };
    }
  }

  /** Bytes that belong to no message. Each run of them counts as one damaged frame. */
  noteStrayBytes(): void {
    const pending = this.#pending;
    // Rubbish may have completed the frame before it, but would not make it the same as the last.
    if (pending) this.#settle(sameBytes(pending.slots, this.#previous) && !holdsHeader(pending.slots));
    if (this.isAccepting && !this.#followsStrayBytes) this.listener.onRefused("damaged");
    this.#followsStrayBytes = true;
  }

  /** All that has come so far has been decoded. */
  endOfChunk(isMidMessage: boolean): void {
    this.stop();
    if (!this.#pending?.isDoubtful) this.#settle(true);
    else this.#timer = this.clock.setTimeout(() => this.#settle(!isMidMessage), CLEAN_END_MS);
  }

  stop(): void {
    if (this.#timer !== undefined) this.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #settle(isWhole: boolean): void {
    if (!this.#pending) return;
    this.#previous = this.#pending.slots;
    this.#pending = undefined;
    if (isWhole) this.listener.onLevels(this.#previous);
  }
}
