import { type Pointer, ptr } from "bun:ffi";
import { constants } from "node:os";
import { NO_BYTES } from "../../../base/bytes.ts";
import { bufsizAdvice, DEFAULT_BUFSIZ } from "../../../protocol/chips/transfer.ts";
import type { AnswerCallback, Message, Port, PortSettings } from "../port.ts";
import {
  closeDeviceFile,
  type DeviceFile,
  identityAt,
  missingDeviceProblem,
  notSpiProblem,
  openDeviceFile,
  readBufsiz,
} from "./device-file.ts";
import {
  ioctl,
  SEGMENT_BYTES,
  SPI_IOC_WR_BITS_PER_WORD,
  SPI_IOC_WR_MAX_SPEED_HZ,
  SPI_IOC_WR_MODE,
  spiIocMessage,
} from "./ioctl.ts";

const { EFAULT, EMSGSIZE, ENOTTY } = constants.errno;
const PRESENCE_CHECK_MS = 1000;
const SMALLEST_PIECE = 32;
/** More than any frame or transfer. */
const LARGEST_MESSAGE = 2 ** 20;
const BAD_ADDRESS = 1;

/**
 * Memory whose address the kernel is given. It is a view on an explicit ArrayBuffer because the JIT may move the
 * storage of a plain small typed array, which leaves a stale pointer.
 */
class PinnedBuffer {
  readonly bytes: Uint8Array;
  readonly address: Pointer;

  constructor(size: number) {
    this.bytes = new Uint8Array(new ArrayBuffer(size));
    this.address = ptr(this.bytes);
  }
}

/** The mode belongs to the device, not to a descriptor, so the clients of one device must know what was set last. */
const modes = new Map<string, number>();

const errnoName = (errno: number) =>
  Object.entries(constants.errno).find(([, number]) => number === errno)?.[0] ?? `error ${errno}`;

/** Linux's spidev. Every call blocks this thread. */
export class SpidevPort implements Port {
  maxMessage = readBufsiz() ?? DEFAULT_BUFSIZ;
  speedHz: number;
  readonly #argument = new PinnedBuffer(2 * SEGMENT_BYTES);
  readonly #words = new Uint32Array(this.#argument.bytes.buffer);
  #sent = new PinnedBuffer(SMALLEST_PIECE);
  #received = new PinnedBuffer(SMALLEST_PIECE);
  #selected = false;
  #open: (DeviceFile & { presence: ReturnType<typeof setInterval> }) | undefined;

  constructor(
    private readonly settings: PortSettings,
    private readonly openFiles: Uint8Array,
  ) {
    this.speedHz = settings.speedHz;
  }

  open(onGone: (problem: string) => void): void {
    const { spi, mode } = this.settings;
    const { speedHz } = this;
    const file = openDeviceFile(spi);
    this.openFiles[file.fd] = 1;
    // A strip whose levels do not change makes no transfer, so a vanished device would go unnoticed.
    const presence = setInterval(
      () => identityAt(spi) === file.identity || onGone(missingDeviceProblem(spi)),
      PRESENCE_CHECK_MS,
    );
    this.#open = { ...file, presence };
    modes.delete(file.identity);
    const errno =
      this.#setMode() || this.#set(SPI_IOC_WR_BITS_PER_WORD, 8) || this.#set(SPI_IOC_WR_MAX_SPEED_HZ, speedHz);
    if (errno === 0) {
      this.maxMessage = this.#measureMaxMessage() ?? this.maxMessage;
      return;
    }
    this.close();
    throw new Error(
      errno === ENOTTY ? notSpiProblem(spi) : `${spi} refuses mode ${mode} at ${speedHz} Hz (${errnoName(errno)})`,
    );
  }

  exchange(message: Message, done: AnswerCallback): void {
    const { output, inputLength, duplex, splittable } = message;
    const errno = this.#setMode() || (splittable ? this.#sendPieces(message) : this.#send(message));
    const length = duplex ? output.length : inputLength;
    if (errno === 0) done(length > 0 ? this.#received.bytes.subarray(0, length) : NO_BYTES);
    else if (errno === EMSGSIZE) done(new Error(bufsizAdvice(Math.max(output.length, inputLength))));
    else done(new Error(`a transfer on ${this.settings.spi} failed (${errnoName(errno)})`));
  }

  close(): void {
    if (!this.#open) return;
    if (this.#selected) this.#send({ output: NO_BYTES, inputLength: 0 });
    this.#selected = false;
    clearInterval(this.#open.presence);
    this.openFiles[this.#open.fd] = 0;
    closeDeviceFile(this.#open);
    this.#open = undefined;
  }

  /**
   * The limit is `bufsiz` less the kernel's padding for DMA, which differs among boards and versions. spidev checks a
   * message's size before it reads the data, so one whose data is at a bad address finds the limit and sends nothing.
   */
  #measureMaxMessage(): number | undefined {
    let fits = 0;
    for (let step = LARGEST_MESSAGE / 2; step >= 1; step /= 2) {
      this.#describeSegment(0, BAD_ADDRESS, 0, fits + step, 0);
      const errno = this.#call(spiIocMessage(1));
      if (errno === EFAULT) fits += step;
      else if (errno !== EMSGSIZE) return undefined;
    }
    return fits;
  }

  #call(request: number): number {
    return this.#open ? ioctl(this.#open.fd, request, this.#argument.address) : constants.errno.EBADF;
  }

  #set(request: number, value: number): number {
    this.#words[0] = value;
    return this.#call(request);
  }

  #setMode(): number {
    const identity = this.#open?.identity ?? "";
    if (modes.get(identity) === this.settings.mode) return 0;
    const errno = this.#set(SPI_IOC_WR_MODE, this.settings.mode);
    if (errno === 0) modes.set(identity, this.settings.mode);
    return errno;
  }

  /** The pieces follow each other at once: a WS2801 takes a pause of half a millisecond for the end of the frame. */
  #sendPieces(message: Message): number {
    const { output } = message;
    for (let at = 0; at < output.length; ) {
      const whole = at === 0 && output.length <= this.maxMessage;
      const piece = whole ? message : { output: output.subarray(at, at + this.maxMessage), inputLength: 0 };
      const errno = this.#send(piece);
      if (errno === 0) at += piece.output.length;
      else if (errno === EMSGSIZE && this.maxMessage > SMALLEST_PIECE) this.maxMessage >>= 1;
      else return errno;
    }
    return 0;
  }

  #send({ output, inputLength, pauseUs = 0, duplex, keepSelected }: Message): number {
    const answerLength = duplex ? output.length : inputLength;
    if (this.#sent.bytes.length < output.length) this.#sent = new PinnedBuffer(output.length);
    if (this.#received.bytes.length < answerLength) this.#received = new PinnedBuffer(answerLength);
    this.#sent.bytes.set(output);
    const received = this.#received.address;
    let segments = 0;
    if (output.length > 0 || pauseUs > 0 || inputLength === 0) {
      this.#describeSegment(segments++, this.#sent.address, duplex ? received : 0, output.length, pauseUs);
    }
    // With nothing to send, the kernel sends zeros.
    if (inputLength > 0) this.#describeSegment(segments++, 0, received, inputLength, 0);
    // On a message's last segment, cs_change means "leave the chip selected".
    if (keepSelected) this.#argument.bytes[(segments - 1) * SEGMENT_BYTES + 27] = 1;
    const errno = this.#call(spiIocMessage(segments));
    // A message that spidev rejects never reaches the bus, and so leaves the select line as it was.
    if (errno === 0) this.#selected = keepSelected === true;
    return errno;
  }

  /** Fills a `struct spi_ioc_transfer`, little-endian: tx_buf, rx_buf, len, speed_hz, delay_usecs, bits_per_word. */
  #describeSegment(index: number, tx: number, rx: number, length: number, pauseUs: number): void {
    const words = this.#words;
    const at = (index * SEGMENT_BYTES) / 4;
    words[at] = tx;
    words[at + 1] = tx / 2 ** 32;
    words[at + 2] = rx;
    words[at + 3] = rx / 2 ** 32;
    words[at + 4] = length;
    words[at + 5] = this.speedHz;
    words[at + 6] = pauseUs | (8 << 16);
  }
}
