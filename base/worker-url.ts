/**
 * Where a worker's code is. In an executable from `bun build --compile` every module has the executable's own URL,
 * and each `workers/<entry>/main.ts` given as a further entry point lies below it, as JavaScript.
 */
export function workerUrl(entry: string): URL {
  const compiled = import.meta.url.includes("/$bunfs/");
  return new URL(compiled ? `./workers/${entry}/main.js` : `../workers/${entry}/main.ts`, import.meta.url);
}
