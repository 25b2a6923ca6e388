import { expect, test } from "bun:test";
import { sourceOf } from "../../../protocol/archive/zip.ts";
import { levelsOf, readShow } from "../../../protocol/ola-show/read.ts";

async function read(text) {
  const frames = (await Array.fromAsync(readShow(sourceOf(Buffer.from(text))))).flat();
  return frames.map((frame) => `${frame.atMs} ms ${frame.universe}: ${levelsOf(frame)}`);
}

test.each([
  ["\uFEFFOLA Show\r\n1 9,,255\r\n25\r\n2 \r\n5\r\n", ["0 ms 1: 9,0,255", "25 ms 2: "]],
  ["OLA Show\n1 1, 2\n\nanything", ["0 ms 1: 1,2"]],
  ["OLA Show\n1 1,2\n5\n1 3,4", ["0 ms 1: 1,2", "5 ms 1: 3,4"]],
  ["OLA Show\n1 1,2\n5\n1 3", ["0 ms 1: 1,2"]],
  ["OLA Show\n1 1,2\n\0\0\0", ["0 ms 1: 1,2"]],
])("reads %j", async (text, frames) => expect(await read(text)).toEqual(frames));

test.each([
  ["not an OLA show", ""],
  ["no frames", "OLA Show\n"],
  ["line 3 (a delay", "OLA Show\n1 1\n1 2\n"],
  ["line 2 (a universe", "OLA Show\n1,2\n"],
  ["line 2 (level 2", "OLA Show\n1 1,2 3\n"],
  ["more than 512 levels", `OLA Show\n1 ${Array(513).fill(0)}\n`],
  ["over 4096 bytes", `OLA Show\n1 ${"0".repeat(200_000)}`],
])("refuses with %s", async (cause, text) => expect(await read(text).catch(String)).toContain(cause));
