// Usage: bun bench/fuzz/main.ts [PARSER or READER...]
import { heapStats } from "bun:jsc";
import { fuzzReader, READERS } from "./files.ts";
import { fuzz, PARSERS } from "./fuzz.ts";

const PACKETS = 1_000_000;
/** For OLA's two ports, where each packet takes a connection. */
const CONNECTIONS = 20_000;
const FILES = 20_000;
/** Between the end of the warm-up, which is the first fifth, and the end. A leak of 3 bytes a packet would exceed it. */
const MAX_GROWTH_MB = 2;

function heapMb(): number {
  Bun.gc(true);
  const { heapSize } = heapStats();
  return heapSize / 1e6;
}

/** `run` reports its progress ten times. */
async function report(name: string, amount: string, run: (onProgress: () => void) => Promise<string[]>) {
  const heap: number[] = [];
  const resident: number[] = [];
  const began = performance.now();
  const faults = await run(() => {
    heap.push(heapMb());
    resident.push(process.memoryUsage.rss() / 1e6);
  });
  const span = (sizes: number[]) => `${sizes[1]?.toFixed(1)} to ${sizes.at(-1)?.toFixed(1)} MB`;
  const seconds = Math.round((performance.now() - began) / 1000);
  console.log(
    `${name}: ${amount} in ${seconds} s, ${faults.length} faults, heap ${span(heap)}, resident ${span(resident)}`,
  );
  for (const fault of new Set(faults)) console.log(`  ${fault}`);
  if (faults.length > 0 || (heap.at(-1) ?? 0) - (heap[1] ?? 0) > MAX_GROWTH_MB) process.exitCode = 1;
}

const chosen = process.argv.slice(2);
const isChosen = (name: string) => chosen.length === 0 || chosen.includes(name);
for (const parser of PARSERS.filter(isChosen)) {
  const packets = parser.startsWith("ola") ? CONNECTIONS : PACKETS;
  await report(parser, `${packets} packets`, (onProgress) =>
    fuzz({ parser, packets, address: "127.0.64.54", onProgress }),
  );
}
for (const reader of READERS.filter(isChosen))
  await report(reader, `${FILES} files`, async (onProgress) => (await fuzzReader(reader, FILES, onProgress)).faults);
