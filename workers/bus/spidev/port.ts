import { constants } from "node:os";
import { NO_BYTES } from "../../../base/bytes.ts";
import { errnoName } from "../../../io/errno.ts";
import { bufsizAdvice, DEFAULT_BUFSIZ } from "../../../protocol/chips/transfer.ts";
import { type AnswerCallback, DESELECT, type Message, type Port, type PortSettings, TooLongError } from "../port.ts";
import { SpidevCalls } from "./calls.ts";
import {
  closeDeviceFile,
  type DeviceFile,
  identityAt,
  missingDeviceProblem,
  notSpiProblem,
  openDeviceFile,
  readBufsiz,
} from "./device-file.ts";

const { EINVAL, EMSGSIZE, ENOTTY } = constants.errno;
const PRESENCE_CHECK_MS = 1000;
const SMALLEST_PIECE = 32;

/** The mode belongs to the device, not to a descriptor, so the clients of one device must know what was set last. */
const modes = new Map<string, number>();

/** Linux's spidev. Every call blocks this thread. */
export class SpidevPort implements Port {
  maxMessage = readBufsiz() ?? DEFAULT_BUFSIZ;
  /** The pieces of a long frame. They shrink until the controller takes them. */
  #pieceBytes = this.maxMessage;
  readonly #calls: SpidevCalls;
  #selected = false;
  #open: (DeviceFile & { presence: ReturnType<typeof setInterval> }) | undefined;

  constructor(
    private readonly settings: PortSettings,
    private readonly openFiles: Uint8Array,
  ) {
    this.#calls = new SpidevCalls(settings.speedHz);
  }

  get speedHz(): number {
    return this.#calls.speedHz;
  }

  set speedHz(speedHz: number) {
    this.#calls.speedHz = speedHz;
  }

  open(onGone: (problem: string) => void): void {
    const { spi, mode } = this.settings;
    const file = openDeviceFile(spi);
    this.openFiles[file.fd] = 1;
    // A strip whose levels do not change makes no transfer, so a vanished device would go unnoticed.
    const presence = setInterval(
      () => identityAt(spi) === file.identity || onGone(missingDeviceProblem(spi)),
      PRESENCE_CHECK_MS,
    );
    this.#open = { ...file, presence };
    this.#calls.fd = file.fd;
    modes.delete(file.identity);
    const errno = this.#setMode() || this.#calls.setWordSizeAndSpeed();
    if (errno !== 0) {
      this.close();
      const refusal = `${spi} refuses mode ${mode} at ${this.speedHz} Hz (${errnoName(errno)})`;
      throw new Error(errno === ENOTTY ? notSpiProblem(spi) : refusal);
    }
    this.maxMessage = this.#calls.measureMaxMessage() || this.maxMessage;
    this.#pieceBytes = this.maxMessage;
  }

  exchange(message: Message, done: AnswerCallback): void {
    const { output, inputLength, duplex, splittable } = message;
    const errno = this.#setMode() || (splittable ? this.#sendPieces(message) : this.#send(message));
    const length = duplex ? output.length : inputLength;
    if (errno === 0) done(length > 0 ? this.#calls.received.subarray(0, length) : NO_BYTES);
    else {
      this.#deselect();
      done(this.#explain(errno, Math.max(output.length, inputLength)));
    }
  }

  close(): void {
    if (!this.#open) return;
    this.#deselect();
    clearInterval(this.#open.presence);
    this.openFiles[this.#open.fd] = 0;
    closeDeviceFile(this.#open);
    this.#open = undefined;
    this.#calls.fd = undefined;
  }

  #explain(errno: number, bytes: number): Error {
    const { spi } = this.settings;
    const failed = `a transfer on ${spi} failed (${errnoName(errno)})`;
    if (errno === EMSGSIZE && bytes > this.maxMessage) return new TooLongError(bufsizAdvice(bytes));
    if (this.#isAboutLength(errno)) {
      const advice = "raising spidev.bufsiz will not help, so send less at a time or use another controller";
      return new TooLongError(`${failed}: its controller does not take ${bytes} bytes in one message; ${advice}`);
    }
    if (errno !== EINVAL) return new Error(failed);
    return new Error(`${failed}: its controller does not take a speed of ${this.speedHz} Hz; set another speed_hz`);
  }

  /** EINVAL stands both for a speed and for a length. An empty message at the same speed tells them apart. */
  #isAboutLength(errno: number): boolean {
    return errno === EMSGSIZE || (errno === EINVAL && this.#send(DESELECT) === 0);
  }

  #setMode(): number {
    const identity = this.#open?.identity ?? "";
    if (modes.get(identity) === this.settings.mode) return 0;
    const errno = this.#calls.setMode(this.settings.mode);
    if (errno === 0) modes.set(identity, this.settings.mode);
    return errno;
  }

  /** The pieces follow each other at once: a WS2801 takes a pause of half a millisecond for the end of the frame. */
  #sendPieces(message: Message): number {
    const { output } = message;
    for (let at = 0; at < output.length; ) {
      const whole = at === 0 && output.length <= this.#pieceBytes;
      const piece = whole ? message : { output: output.subarray(at, at + this.#pieceBytes), inputLength: 0 };
      const errno = this.#send(piece);
      if (errno === 0) at += piece.output.length;
      else if (this.#pieceBytes > SMALLEST_PIECE && this.#isAboutLength(errno)) this.#pieceBytes >>= 1;
      else return errno;
    }
    return 0;
  }

  #send(message: Message): number {
    const errno = this.#calls.send(message);
    // A message that spidev rejects never reaches the bus, and so leaves the select line as it was.
    if (errno === 0) this.#selected = message.keepSelected === true;
    return errno;
  }

  #deselect(): void {
    if (this.#selected) this.#send(DESELECT);
    this.#selected = false;
  }
}
