import type { InputsConfig, SpiDeviceConfig, StripConfig } from "../../protocol/chips/config.ts";
import type { Transfer } from "../../protocol/chips/transfer.ts";

export type { InputChip, PixelChip, SpiTarget } from "../../protocol/chips/config.ts";
export { INPUT_CHIPS, PIXEL_CHIPS, slotsPerPixel } from "../../protocol/chips/config.ts";
export { MAX_STRIP_PIXELS } from "../../protocol/chips/strip.ts";
export type { InputsConfig, SpiDeviceConfig, StripConfig, Transfer };

export interface TransferListener {
  begin?(): void;
  complete(result: Uint8Array | Error): void;
}

export interface Strip {
  /** Copies the frame (R, G, B and perhaps W for each colour). If the bus is behind, the newest frame wins. */
  show(frame: Uint8Array): void;
  /** Why the bus could not carry this config, if so. */
  refusal(config: StripConfig): string | undefined;
  /** Takes a config for the same `spi` that `refusal` accepts. */
  reconfigure(config: StripConfig): void;
}

export interface InputEdge {
  pin: number;
  level: boolean;
}

/** Contact inputs, debounced and with inversion applied. */
export interface DigitalInputs {
  readonly pinCount: number;
  /** The scanned image, bit N for pin N. Undefined before the first scan and while the chip is lost. */
  readAll(): number | undefined;
  read(pin: number): boolean | undefined;
  /** Reads the pins now, without debounce. Calls that overlap share one transfer. */
  refresh(): Promise<number>;
  /** Returns the way to unsubscribe. */
  subscribe(listener: (edge: InputEdge) => void): () => void;
}

export interface SpiDevice extends AsyncDisposable {
  /** False when the queue is full, in which case the listener hears nothing. */
  queue(transfer: Transfer, listener: TransferListener): boolean;
  /** As `queue`; rejects when the queue is full or the transfer fails. */
  transfer(transfer: Transfer): Promise<Uint8Array>;
  /** Sends what is queued, and closes the device. Later transfers fail. */
  close(): Promise<void>;
}

/** A responder's way to the SPI bus. It may have 64 devices open, which are closed when it stops. */
export interface Hardware {
  strip(config: StripConfig): Strip;
  inputs(config: InputsConfig): DigitalInputs;
  spi(config: SpiDeviceConfig): SpiDevice;
}
