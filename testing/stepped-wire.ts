import { joinBytes, NO_BYTES } from "../base/bytes.ts";
import type { Clock } from "../base/clock.ts";
import { messageOf } from "../base/error.ts";
import type { AnswerCallback, Message, Port } from "../workers/bus/port.ts";
import type { ScriptedChip } from "../workers/bus/simulator/scripted.ts";

/** One spell for which a chip was selected. Times are simulated milliseconds. */
export interface ChipSelect {
  device: string;
  mode: number;
  speedHz: number;
  selectedAt: number;
  /** Absent while the chip is still selected. */
  releasedAt?: number;
  /** All that went to the chip, with the zeros of a read. A message's bytes appear as it ends. */
  sent: Uint8Array;
  /** What the driver read at the same times, and zeros elsewhere. */
  received: Uint8Array;
}

/** An SPI bus on which a message stays until it is told to end, and which records each select. */
export class SteppedWire {
  readonly selects: ChipSelect[] = [];
  #underWay: { endsAt: number; end(): void } | undefined;

  constructor(private readonly clock: Clock) {}

  /** The select that has not been released. */
  get current(): ChipSelect | undefined {
    const last = this.selects.at(-1);
    return last?.releasedAt === undefined ? last : undefined;
  }

  /** When the message on the wire ends, if there is one. */
  get endsAt(): number | undefined {
    return this.#underWay?.endsAt;
  }

  endMessage(): void {
    const message = this.#underWay;
    this.#underWay = undefined;
    message?.end();
  }

  port(settings: Pick<ChipSelect, "device" | "mode" | "speedHz">, chip: ScriptedChip): Port {
    const { speedHz } = settings;
    const exchange = (message: Message, done: AnswerCallback) => {
      const now = this.clock.now();
      const select = this.current ?? { ...settings, selectedAt: now, sent: NO_BYTES, received: NO_BYTES };
      if (select !== this.current) this.selects.push(select);
      const wireMs = ((message.output.length + message.inputLength) * 8000) / speedHz + (message.pauseUs ?? 0) / 1000;
      this.#underWay = { endsAt: now + wireMs, end: () => done(this.#deliver(message, chip, select)) };
    };
    return { maxMessage: Number.POSITIVE_INFINITY, speedHz, open() {}, close: () => chip.deselect(), exchange };
  }

  #deliver(message: Message, chip: ScriptedChip, select: ChipSelect): Uint8Array | Error {
    const { output, inputLength, duplex, keepSelected } = message;
    const answer = new Uint8Array(duplex ? output.length : inputLength);
    try {
      answer.set(chip.exchange(message).subarray(0, answer.length));
    } catch (error) {
      select.releasedAt = this.clock.now();
      return new Error(messageOf(error));
    }
    select.sent = joinBytes([select.sent, output, new Uint8Array(inputLength)]);
    select.received = joinBytes([select.received, new Uint8Array(duplex ? 0 : output.length), answer]);
    if (!keepSelected) select.releasedAt = this.clock.now();
    return answer;
  }
}
