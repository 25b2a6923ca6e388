import type { Clock } from "../base/clock.ts";
import { FrameDecoder, type Framing } from "../base/framing.ts";

/** After this much silence, an unfinished frame stops hiding whole frames that came behind it. */
export const RESYNC_AFTER_MS = 150;

/** Turns a live stream into messages: a decoder, and the timer that tells it of silence. */
export class FrameReceiver<Message> {
  readonly #decoder: FrameDecoder<Message>;
  #timer: unknown;

  constructor(
    framing: Framing<Message>,
    private readonly clock: Clock,
    onMessage: (message: Message) => void,
    onStray?: () => void,
  ) {
    this.#decoder = new FrameDecoder(framing, onMessage, onStray);
  }

  get isMidFrame(): boolean {
    return this.#decoder.heldBytes > 0;
  }

  push(chunk: Uint8Array): void {
    this.stop();
    this.#decoder.push(chunk);
    if (this.#decoder.heldBytes > 0) this.#timer = this.clock.setTimeout(() => this.end(), RESYNC_AFTER_MS);
  }

  /** No more is coming for now: delivers any whole messages that are still hidden. */
  end(): void {
    this.stop();
    this.#decoder.resynchronise();
  }

  stop(): void {
    if (this.#timer !== undefined) this.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
