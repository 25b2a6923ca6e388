import type { StripConfig } from "../../../protocol/chips/config.ts";
import { decodeStrip, fitFrame, wireSize } from "../../../protocol/chips/strip.ts";
import type { SimulatedWiring } from "../messages.ts";
import type { Message } from "../port.ts";
import type { SimulatedChip } from "./wire.ts";

/** Keeps the last frame's bytes, and decodes them only when someone looks. */
export class SimulatedStrip implements SimulatedChip {
  readonly #latched: Uint8Array;
  #byteGap = false;

  constructor(private readonly config: StripConfig) {
    this.#latched = new Uint8Array(wireSize(config));
  }

  exchange({ output }: Message): undefined {
    fitFrame(output, this.#latched);
  }

  setWiring({ fault }: SimulatedWiring): void {
    this.#byteGap = fault.byteGap === true;
  }

  pixels(): Uint8Array {
    return decodeStrip(this.config, this.#latched, this.#byteGap);
  }
}
