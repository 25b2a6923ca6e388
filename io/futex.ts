import type { Library } from "bun:ffi";
import { openLibc } from "./libc.ts";
import { ON_LINUX } from "./socket-options.ts";

// From Linux's unistd.h and futex.h. The flag says that only this process's threads share the word.
const SYS_FUTEX = process.arch === "arm64" ? 98 : 202;
const FUTEX_PRIVATE_FLAG = 128;
const FUTEX_WAIT = 0 | FUTEX_PRIVATE_FLAG;
const FUTEX_WAKE = 1 | FUTEX_PRIVATE_FLAG;

const SYMBOLS = { syscall: { args: ["i64", "buffer", "i64", "i64", "buffer"], returns: "i32" } } as const;
/** A `struct timespec`: two little-endian 64-bit numbers, whose high halves stay 0. */
const timeout = new Int32Array(new ArrayBuffer(16));

let library: Library<typeof SYMBOLS> | undefined;

function futex(word: Int32Array, operation: number, value: number): void {
  library ??= openLibc(SYMBOLS);
  library.symbols.syscall(SYS_FUTEX, word, operation, value, timeout);
}

/**
 * As `Atomics.wait` on the first item of a shared array, but it may also end early. On Linux it asks the kernel itself,
 * which takes half the CPU and does not depend on the time of day.
 */
export function futexWait(word: Int32Array, expected: number, ms: number): void {
  if (!ON_LINUX) {
    Atomics.wait(word, 0, expected, ms);
    return;
  }
  timeout[0] = ms / 1000;
  timeout[2] = (ms % 1000) * 1e6;
  futex(word, FUTEX_WAIT, expected);
}

/** Ends another thread's `futexWait`. Never blocks. */
export function futexWake(word: Int32Array): void {
  if (ON_LINUX) futex(word, FUTEX_WAKE, 1);
  else Atomics.notify(word, 0);
}
