import { NO_BYTES } from "../../../base/bytes.ts";
import type { Message } from "../port.ts";
import type { SimulatedChip } from "./wire.ts";

/**
 * Given a transfer's output, returns the bytes for its read; any that are missing read as 0.
 * It is called for each poll too, and the last byte that it returns is the status.
 */
export type Script = (output: Uint8Array) => ArrayLike<number> | undefined;

export class ScriptedChip implements SimulatedChip {
  #selected = false;
  #answer = NO_BYTES;

  constructor(private readonly script: Script) {}

  exchange({ output, duplex, keepSelected = false }: Message): Uint8Array {
    const answer = () => Uint8Array.from(this.script(output) ?? []);
    if (duplex) return new Uint8Array(output.length).fill(answer().at(-1) ?? 0, -1);
    if (!this.#selected) this.#answer = answer();
    this.#selected = keepSelected;
    return this.#answer;
  }

  deselect(): void {
    this.#selected = false;
  }
}
