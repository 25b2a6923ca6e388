import { type Pointer, ptr } from "bun:ffi";
import { constants } from "node:os";
import type { Message } from "../port.ts";
import {
  ioctl,
  SEGMENT_BYTES,
  SPI_IOC_RD_MODE32,
  SPI_IOC_WR_BITS_PER_WORD,
  SPI_IOC_WR_MAX_SPEED_HZ,
  SPI_IOC_WR_MODE32,
  spiIocMessage,
} from "./ioctl.ts";

const { EBADF, EFAULT, EMSGSIZE } = constants.errno;
/** More than any frame or transfer. */
const LARGEST_MESSAGE = 2 ** 20;
const BAD_ADDRESS = 1;
/** SPI_CPHA and SPI_CPOL. The other bits of the mode word, such as SPI_CS_HIGH, describe the board. */
const CLOCK_MODE_BITS = 0x03;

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

/** The ioctls of one spidev descriptor. Each blocks this thread, and returns 0 or an errno unless it says otherwise. */
export class SpidevCalls {
  /** Absent while the device is closed. */
  fd: number | undefined;
  readonly #argument = new PinnedBuffer(2 * SEGMENT_BYTES);
  readonly #words = new Uint32Array(this.#argument.bytes.buffer);
  #sent = new PinnedBuffer(1);
  #received = new PinnedBuffer(1);

  constructor(public speedHz: number) {}

  /** Begins with the answer to the last message. */
  get received(): Uint8Array {
    return this.#received.bytes;
  }

  setMode(mode: number): number {
    const errno = this.#call(SPI_IOC_RD_MODE32);
    return errno || this.#set(SPI_IOC_WR_MODE32, ((this.#words[0] ?? 0) & ~CLOCK_MODE_BITS) | mode);
  }

  setWordSizeAndSpeed(): number {
    return this.#set(SPI_IOC_WR_BITS_PER_WORD, 8) || this.#set(SPI_IOC_WR_MAX_SPEED_HZ, this.speedHz);
  }

  send({ output, inputLength, pauseUs = 0, duplex, keepSelected }: Message): number {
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
    return this.#call(spiIocMessage(segments));
  }

  /**
   * The limit is `bufsiz` less the kernel's padding for DMA, which differs among boards and versions. spidev checks a
   * message's size before it reads the data, so one whose data is at a bad address finds the limit and sends nothing.
   */
  measureMaxMessage(): number | undefined {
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
    return this.fd === undefined ? EBADF : ioctl(this.fd, request, this.#argument.address);
  }

  #set(request: number, value: number): number {
    this.#words[0] = value;
    return this.#call(request);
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
