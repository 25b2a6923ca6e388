// Files that are written whole: looks, and what `on_start = "last"` brings back.
import { lstat, rm } from "node:fs/promises";
import { join } from "node:path";
import { syncFolder, writeWholeFile } from "../../io/write-file.ts";
import { levelsOf, readShow } from "../../protocol/ola-show/read.ts";
import { ShowWriter } from "../../protocol/ola-show/write.ts";
import { type PackedPieces, type Piece, unpackPieces } from "../../protocol/playback/pieces.ts";
import { exists, fileToWrite, makeFolder, openFile } from "./folder.ts";
import { LAST_LOOK_FILE } from "./messages.ts";

const LAST_ORDER_FILE = ".last.json";
const MAX_ORDER_BYTES = 1024;

type Frame = Pick<Piece, "universe" | "slots">;

function textOf(frames: readonly Frame[]): string {
  const writer = new ShowWriter();
  return frames.map(({ universe, slots }) => writer.frame(0, universe, slots)).join("");
}

export async function saveLook(folder: string, name: string, replace: boolean, look: PackedPieces): Promise<string> {
  const file = await fileToWrite(folder, name, replace);
  await writeWholeFile(join(folder, file), textOf([...unpackPieces(look)]), { replace });
  await syncFolder(folder);
  return file;
}

/** With no text, the file is removed. */
async function replaceOwnFile(folder: string, file: string, text: string): Promise<void> {
  const path = join(folder, file);
  await makeFolder(folder);
  const isLink = (await lstat(path).catch(() => undefined))?.isSymbolicLink();
  if (isLink || !text) await rm(path, { force: true });
  if (text) await writeWholeFile(path, text, { replace: true });
  await syncFolder(folder);
}

async function readLastLook(folder: string, universes: ReadonlySet<number>): Promise<Frame[]> {
  await using source = await openFile(folder, LAST_LOOK_FILE);
  const frames = new Map<number, Frame>();
  for await (const lines of readShow(source))
    for (const line of lines)
      if (universes.has(line.universe)) frames.set(line.universe, { universe: line.universe, slots: levelsOf(line) });
  return [...frames.values()];
}

export async function saveLastLook(folder: string, look: PackedPieces, keep: number[]): Promise<void> {
  // A file that is missing or damaged has nothing to keep.
  const kept = keep.length > 0 ? await readLastLook(folder, new Set(keep)).catch(() => []) : [];
  await replaceOwnFile(folder, LAST_LOOK_FILE, textOf([...kept, ...unpackPieces(look)]));
}

export const saveLastOrder = (folder: string, order: unknown) =>
  replaceOwnFile(folder, LAST_ORDER_FILE, order ? `${JSON.stringify(order)}\n` : "");

export async function readLast(folder: string): Promise<{ order: unknown; hasLook: boolean }> {
  async function readOrder(): Promise<unknown> {
    await using source = await openFile(folder, LAST_ORDER_FILE);
    return JSON.parse(new TextDecoder().decode(await source.read(0, MAX_ORDER_BYTES)));
  }
  return { order: await readOrder().catch(() => null), hasLook: await exists(join(folder, LAST_LOOK_FILE)) };
}
