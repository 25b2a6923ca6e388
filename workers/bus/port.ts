import { NO_BYTES } from "../../base/bytes.ts";

/** One SPI message, as the kernel has it: writes `output`, pauses, then reads while sending zeros. */
export interface Message {
  output: Uint8Array;
  inputLength: number;
  pauseUs?: number;
  /** The answer is what came back during `output`. */
  duplex?: boolean;
  /** The chip stays selected for the next message. */
  keepSelected?: boolean;
  /** `output` may go in several pieces. */
  splittable?: boolean;
}

export const DESELECT: Message = { output: NO_BYTES, inputLength: 0 };

/** The bus does not take so many bytes at once. The device is sound. */
export class TooLongError extends Error {}

/** The answer may be overwritten by the next exchange. */
export type AnswerCallback = (answer: Uint8Array | Error) => void;

export interface PortSettings {
  spi: string;
  mode: number;
  speedHz: number;
}

/** One client's access to a bus, at its own mode and speed: spidev or the simulator. */
export interface Port {
  /** The most bytes that go each way in a message, as found by `open`. */
  readonly maxMessage: number;
  speedHz: number;
  /** Throws an error that names the cause. `onGone` is called if the device vanishes between transfers. */
  open(onGone: (problem: string) => void): void;
  /** May block, and may call `done` before it returns. A failure deselects the chip. */
  exchange(message: Message, done: AnswerCallback): void;
  /** Deselects the chip, if a message left it selected. */
  close(): void;
}
