import { type Pointer, read } from "bun:ffi";
import { constants } from "node:os";
import { openLibc } from "../../../io/libc.ts";

/** `_IOW('k', number, size)` and `_IOR` of linux/spi/spidev.h, which are the same on x86-64 and arm64. */
const spiWrite = (number: number, size: number) => 0x4000_0000 | (size << 16) | (0x6b << 8) | number;
const spiRead = (number: number, size: number) => spiWrite(number, size) + 0x4000_0000;

/** The size of `struct spi_ioc_transfer`. */
export const SEGMENT_BYTES = 32;
export const SPI_IOC_RD_MODE32 = spiRead(5, 4);
export const SPI_IOC_WR_MODE32 = spiWrite(5, 4);
export const SPI_IOC_WR_BITS_PER_WORD = spiWrite(3, 1);
export const SPI_IOC_WR_MAX_SPEED_HZ = spiWrite(4, 4);
export const spiIocMessage = (segments: number) => spiWrite(0, segments * SEGMENT_BYTES);

const SYMBOLS = {
  ioctl: { args: ["i32", "u32", "ptr"], returns: "i32" },
  __errno_location: { args: [], returns: "ptr" },
} as const;

const libc = process.platform === "linux" ? openLibc(SYMBOLS) : undefined;
/** Looked up beforehand, so that no call comes between a failure and the reading of its cause. */
const errno = libc?.symbols.__errno_location();

/** Returns 0, or the `errno`. Where there is no Linux, nothing is an SPI device. */
export function ioctl(fd: number, request: number, argument: Pointer): number {
  if (!libc || !errno) return constants.errno.ENOTTY;
  return libc.symbols.ioctl(fd, request, argument) < 0 ? read.i32(errno) : 0;
}
