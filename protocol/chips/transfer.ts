import { copyBytes } from "../../base/bytes.ts";
import { notWholeInRange, outOfRange } from "./config.ts";

/** Writes `output`, then reads `inputLength` bytes while sending zeros, under one chip select. */
export interface Transfer {
  output?: Uint8Array;
  inputLength?: number;
  /** Time that the device needs between the two halves, or after a write. */
  waitUs?: number;
  /** After the output, repeats this exchange until its last byte, masked, equals `ready`; then reads. The chip stays selected. */
  poll?: { output: Uint8Array; mask: number; ready: number; timeoutMs: number };
}

export const MAX_TRANSFER_BYTES = 65_536;
/** A wait or a poll holds the bus, so it may not be long. */
export const MAX_HOLD_MS = 1000;
/** Transfers that one device may have under way. One more is refused. */
export const MAX_QUEUED_TRANSFERS = 16;

export function transferProblem({ output, inputLength, waitUs, poll }: Transfer): string | undefined {
  const found =
    outOfRange("output.length", output?.length, 0, MAX_TRANSFER_BYTES) ??
    notWholeInRange("inputLength", inputLength, 0, MAX_TRANSFER_BYTES) ??
    outOfRange("waitUs", waitUs, 0, MAX_HOLD_MS * 1000) ??
    outOfRange("poll.output.length", poll?.output.length, 1, MAX_TRANSFER_BYTES) ??
    outOfRange("poll.timeoutMs", poll?.timeoutMs, 0, MAX_HOLD_MS);
  return found && `${found.key}: ${found.problem}`;
}

/** The most bytes that go one way in any message of the transfer. */
export const longestMessage = ({ output, inputLength = 0, poll }: Transfer): number =>
  Math.max(output?.length ?? 0, inputLength, poll?.output.length ?? 0);

/** What spidev takes in one message unless the kernel is told otherwise. */
export const DEFAULT_BUFSIZ = 4096;

/** The value is rounded up, because the kernel pads each message to its DMA alignment. */
export function bufsizAdvice(bytes: number): string {
  const needed = Math.ceil(bytes / DEFAULT_BUFSIZ) * DEFAULT_BUFSIZ;
  return (
    `${bytes} bytes must go in one SPI message, which is more than spidev takes; ` +
    `add spidev.bufsiz=${needed} to the kernel command line and reboot`
  );
}

export function copyTransfer({ output, inputLength, waitUs, poll }: Transfer): Transfer {
  return {
    output: output && copyBytes(output),
    inputLength,
    waitUs,
    poll: poll && { output: copyBytes(poll.output), mask: poll.mask, ready: poll.ready, timeoutMs: poll.timeoutMs },
  };
}
