import { FootlightError } from "../../base/error.ts";
import type { DigitalInputs, InputEdge, InputsConfig } from "../../models/api/hardware.ts";
import { lostChipProblem, pinCount, readScan, scanTransfer } from "../../protocol/chips/expander.ts";
import type { Report } from "../../workers/bus/messages.ts";
import { Handle } from "./handle.ts";

export class InputsHandle extends Handle<{ kind: "inputs"; config: InputsConfig }> implements DigitalInputs {
  readonly pinCount = pinCount(this.spec.config.chip);
  readonly #listeners = new Set<(edge: InputEdge) => void>();
  #image: number | undefined;
  /** Outlives a loss of the chip, so that a pin which changed meanwhile gives its one edge afterwards. */
  #lastValid: number | undefined;
  #nextSerial = 0;
  #refreshing: Promise<number> | undefined;

  readAll(): number | undefined {
    return this.#image;
  }

  read(pin: number): boolean | undefined {
    checkPin(pin, this.pinCount);
    return this.#image === undefined ? undefined : ((this.#image >> pin) & 1) === 1;
  }

  refresh(): Promise<number> {
    this.#refreshing ??= this.#readNow().finally(() => {
      this.#refreshing = undefined;
    });
    return this.#refreshing;
  }

  subscribe(listener: (edge: InputEdge) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** If both read the same pins in the same way, one that changed during the handover gives its edge. */
  continueFrom(predecessor: InputsHandle): void {
    const pinsOf = ({ spi, chip, hardwareAddress, pullUps, invert }: InputsConfig) => [
      spi,
      chip,
      hardwareAddress,
      pullUps,
      invert,
    ];
    if (Bun.deepEquals(pinsOf(this.spec.config), pinsOf(predecessor.spec.config)))
      this.#lastValid = predecessor.#lastValid;
  }

  override receive(report: Report): void {
    if (report[0] === "image") this.#update(report[2], report[3]);
    else super.receive(report);
  }

  override lose(error: Error): void {
    this.#image = undefined;
    this.#nextSerial = 0;
    super.lose(error);
  }

  override async close(): Promise<void> {
    await super.close();
    this.#listeners.clear();
    this.#image = undefined;
  }

  async #readNow(): Promise<number> {
    const { config } = this.spec;
    const levels = readScan(config, await this.transfers.transfer(scanTransfer(config)));
    if (levels === undefined) throw new FootlightError("device-failed", lostChipProblem(config));
    return levels;
  }

  #update(image: number | undefined, serial: number): void {
    if (serial > this.#nextSerial) this.#reportMissed(serial - this.#nextSerial);
    this.#nextSerial = serial + 1;
    this.#image = image;
    if (image === undefined) return;
    const changed = image ^ (this.#lastValid ?? image);
    this.#lastValid = image;
    for (let pin = 0; pin < this.pinCount; pin++) {
      if (!((changed >> pin) & 1)) continue;
      const edge = { pin, level: ((image >> pin) & 1) === 1 };
      for (const listener of this.#listeners) this.guarded(() => listener(edge));
    }
  }

  #reportMissed(changes: number): void {
    const { log, metrics } = this.bus.services;
    log.error(`${this.owner.name}: ${changes} input changes were missed while the gateway was too busy`);
    metrics.counter("footlight_input_changes_missed_total", "Input changes lost to a full queue.").value += changes;
  }
}

export function checkPin(pin: number, count: number): void {
  if (Number.isInteger(pin) && pin >= 0 && pin < count) return;
  throw new FootlightError("unknown-pin", `there is no pin ${pin}: the pins are 0 to ${count - 1}`);
}
