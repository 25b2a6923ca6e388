const compiled = import.meta.url.includes("/$bunfs/");

/**
 * Where a worker's code is. In an executable from `bun build --compile` every module has the executable's own URL,
 * and each `workers/<entry>/main.ts` given as a further entry point lies below it, as JavaScript.
 */
export function workerUrl(entry: string): URL {
  return new URL(compiled ? `./workers/${entry}/main.js` : `../workers/${entry}/main.ts`, import.meta.url);
}

/** The command line that runs `footlight` with these words, as the same program that is running. */
export const ownCommand = (...words: string[]): string[] => [
  process.execPath,
  ...(compiled ? [] : [decodeURIComponent(new URL("../cli/main.ts", import.meta.url).pathname)]),
  ...words,
];
