import { NO_BYTES, readU8 } from "../../../base/bytes.ts";
import type { Clock } from "../../../base/clock.ts";
import type { SimulatedFault, SimulatedWiring } from "../messages.ts";
import type { Message, Port, PortSettings } from "../port.ts";

export interface SimulatedChip {
  /** Hears a message, and gives the bytes that it drives during the answer, if any. */
  exchange(message: Message): Uint8Array | undefined;
  deselect?(): void;
  setWiring?(wiring: SimulatedWiring): void;
}

/** Timers cannot wait for less. Shorter wire times are added up until they reach it. */
const TIMER_RESOLUTION_MS = 1;

/** A select line and the chips on it. A message takes its time on the wire, and reaches them when it ends. */
export class SimulatedWire {
  readonly chips: SimulatedChip[] = [];
  #fault: SimulatedFault = {};
  #busyUntil = 0;

  constructor(private readonly clock: Clock) {}

  setWiring(wiring: SimulatedWiring): void {
    this.#fault = { ...wiring.fault };
    for (const chip of this.chips) chip.setWiring?.(wiring);
  }

  port({ speedHz }: Pick<PortSettings, "speedHz">): Port {
    const { clock } = this;
    let timer: unknown;
    const port: Port = {
      maxMessage: Number.POSITIVE_INFINITY,
      speedHz,
      open() {},
      close: () => {
        clock.clearTimeout(timer);
        for (const chip of this.chips) chip.deselect?.();
      },
      exchange: (message, done) => {
        const now = clock.now();
        const wireMs =
          ((message.output.length + message.inputLength) * 8000) / port.speedHz + (message.pauseUs ?? 0) / 1000;
        this.#busyUntil = Math.max(now, this.#busyUntil) + wireMs + (this.#fault.stallMs ?? 0);
        if (this.#busyUntil - now < TIMER_RESOLUTION_MS) done(this.#deliver(message));
        else timer = clock.setTimeout(() => done(this.#deliver(message)), this.#busyUntil - now);
      },
    };
    return port;
  }

  #deliver(message: Message): Uint8Array | Error {
    if (this.#fault.fail) return new Error("a transfer failed: simulated input/output error");
    const length = message.duplex ? message.output.length : message.inputLength;
    const answer = length > 0 ? new Uint8Array(length) : NO_BYTES;
    if (this.#fault.unplugged) return answer;
    for (const chip of this.chips) {
      const driven = chip.exchange(message);
      // Chips that answer together garble each other.
      if (driven) for (let at = 0; at < length; at++) answer[at] = readU8(answer, at) | readU8(driven, at);
    }
    return answer;
  }
}
