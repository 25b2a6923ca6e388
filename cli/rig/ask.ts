// Questions to the person at the terminal. They go to stderr, so that stdout can be JSON.
import { createInterface } from "node:readline";

export const hasTerminal = (): boolean => process.stdin.isTTY === true;

/**
 * Until it is disposed of, Ctrl-C and the like abort the signal and do not end the process. A second one ends it,
 * unless `isRepeatable`.
 */
export function catchInterrupts({ isRepeatable = false } = {}): { signal: AbortSignal } & Disposable {
  const interrupted = new AbortController();
  const abort = () => interrupted.abort();
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const name of signals) process[isRepeatable ? "on" : "once"](name, abort);
  return {
    signal: interrupted.signal,
    [Symbol.dispose]() {
      for (const name of signals) process.off(name, abort);
    },
  };
}

/** Unlike `console.error`, it is not red on a terminal. */
export const tell = (text: string): void => void process.stderr.write(`${text}\n`);

let lines: AsyncIterator<string> | undefined;

/** The line that was typed, in lower case. Undefined after Ctrl-D, or once `signal` aborts. */
export async function ask(question: string, signal?: AbortSignal): Promise<string | undefined> {
  if (signal?.aborted) return undefined;
  process.stderr.write(`${question} `);
  lines ??= createInterface({ input: process.stdin, terminal: false })[Symbol.asyncIterator]();
  const aborted = new Promise<undefined>((resolve) => signal?.addEventListener("abort", () => resolve(undefined)));
  const next = await Promise.race([lines.next(), aborted]);
  if (next && !next.done) return next.value.trim().toLowerCase();
  process.stderr.write("\n");
  return undefined;
}

export const confirm = async (question: string): Promise<boolean> =>
  /^y(es)?$/.test((await ask(`${question} [y/N]`)) ?? "");
