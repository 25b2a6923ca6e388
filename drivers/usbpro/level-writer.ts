import type { Clock } from "../../base/clock.ts";
import { UNIVERSE_SIZE } from "../../base/dmx.ts";
import { levelsLabel, type UsbProIdentity } from "../../protocol/usbpro/identity.ts";
import { encodeUsbPro, Label, USB_PRO_MESSAGES } from "../../protocol/usbpro/message.ts";
import type { FramePacer } from "./frame-pacer.ts";
import type { MessageWriter } from "./message-writer.ts";

/** A break, a mark and 513 slots take 22.7 ms. The rest allows for USB. */
export const FRAME_MS = 23.5;
/** While RDM is busy, frames begin this far apart on average: 29 a second, so that 25 are left on a busy machine. */
export const SHARED_PERIOD_MS = 34;
/** How soon a frame is tried again, while the terminal has no room. */
const RETRY_MS = 5;
/** A look counts as steady once it is this old. */
const STEADY_MS = 100;
const LABEL_AT = 1;
const FIRST_SLOT_AT = USB_PRO_MESSAGES.headerSize + 1;

/** Keeps one port's newest levels, and writes them whenever the line is theirs. */
export class LevelWriter {
  hasLevels = false;
  /** Whether a frame may be written at once. Otherwise it waits for `resume`. */
  lineIsFree = false;
  /** The interface is putting levels on the line. */
  isRepeating = false;
  readonly #message = encodeUsbPro(Label.SEND_DMX, new Uint8Array(1 + UNIVERSE_SIZE));
  #isUnsent = false;
  #writtenAt = Number.NEGATIVE_INFINITY;
  #dueAt = Number.NEGATIVE_INFINITY;
  #retry: unknown;

  constructor(
    private readonly writer: MessageWriter,
    private readonly pacer: FramePacer,
    private readonly clock: Clock,
    private readonly onFrame: () => void,
  ) {}

  /** RDM has had its share of the line. */
  get isDue(): boolean {
    return this.hasLevels && (this.#isUnsent || !this.isRepeating) && this.clock.now() >= this.#dueAt;
  }

  /** How long the frame that was last written may still be on the line. */
  get restOfFrameMs(): number {
    return this.isRepeating ? Math.ceil(this.#writtenAt + FRAME_MS - this.clock.now()) : 0;
  }

  /** Chooses the message that reaches this port of this model. */
  suit(identity: UsbProIdentity, port: number): void {
    this.#message[LABEL_AT] = levelsLabel(identity, port);
  }

  set(slots: Uint8Array): void {
    this.#message.set(slots, FIRST_SLOT_AT);
    this.hasLevels = this.#isUnsent = true;
    this.write();
  }

  /** Writes a steady look again. Among changing levels, a repeat would only make the next change wait. */
  repeat(): void {
    this.#isUnsent ||= this.clock.now() - this.#writtenAt >= STEADY_MS;
    this.write();
  }

  /** The interface has halted its levels, or thrown them away, so they are written without waiting for their turn. */
  restart(): void {
    this.isRepeating = false;
    this.#isUnsent = true;
    this.write();
  }

  /** The line is free again. */
  resume(): void {
    this.lineIsFree = true;
    this.#isUnsent ||= !this.isRepeating;
    this.write();
  }

  /** Nobody waits for background requests, so each is followed by a frame. That leaves some to spare on a busy machine. */
  makeDue(): void {
    this.#dueAt = Number.NEGATIVE_INFINITY;
  }

  /** A request is about to take the line: no further frame may begin. */
  hold(): void {
    this.lineIsFree = false;
  }

  /** The interface has been told to end its repeats. */
  noteHalt(): void {
    this.isRepeating = false;
    this.#cancelRetry();
  }

  /** Writes levels that the interface is not repeating, whoever has the line. */
  finish(): void {
    if (this.hasLevels && (this.#isUnsent || !this.isRepeating)) this.writer.send(this.#message);
  }

  stop(): void {
    this.lineIsFree = false;
    this.#cancelRetry();
  }

  /** Writes the levels if they are new, or arranges to do so once the interface can take them. */
  write(): void {
    if (!this.lineIsFree || !this.hasLevels || !this.#isUnsent) return;
    const now = this.clock.now();
    const restartsLine = !this.isRepeating;
    if (this.#retry !== undefined && !restartsLine) return;
    const waitMs = this.writer.isBlocked ? RETRY_MS : restartsLine ? 0 : this.pacer.waitMs(now);
    if (waitMs > 0) {
      if (Number.isFinite(waitMs) && this.lineIsFree) this.#writeAfter(waitMs);
      return;
    }
    this.writer.send(this.#message);
    this.#cancelRetry();
    this.#isUnsent = false;
    this.isRepeating = true;
    this.#writtenAt = now;
    if (this.lineIsFree) this.pacer.noteFrame(now, restartsLine);
    // A frame that a long request made late is made up for by the next.
    this.#dueAt = Math.min(Math.max(this.#dueAt + SHARED_PERIOD_MS, now + FRAME_MS), now + SHARED_PERIOD_MS);
    this.onFrame();
  }

  #writeAfter(ms: number): void {
    this.#retry ??= this.clock.setTimeout(() => {
      this.#retry = undefined;
      this.write();
    }, ms);
  }

  #cancelRetry(): void {
    if (this.#retry !== undefined) this.clock.clearTimeout(this.#retry);
    this.#retry = undefined;
  }
}
