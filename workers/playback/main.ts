import { transfer } from "comlink";
import { FootlightError } from "../../base/error.ts";
import { buffersOf } from "../../protocol/playback/pieces.ts";
import { serveWorker } from "../supervision/serve.ts";
import { findFile } from "./folder.ts";
import { readLast, saveLastLook, saveLastOrder, saveLook } from "./looks.ts";
import type { PlaybackApi } from "./messages.ts";
import { RecordingFile } from "./recording-file.ts";
import { ShowReader } from "./show-reader.ts";
import { listShows, summarise } from "./summaries.ts";

const readers = new Map<number, Promise<ShowReader>>();
let recording: RecordingFile | undefined;
let writes: Promise<unknown> = Promise.resolve();

/** Whole files are written one at a time, since two of one name would share a draft. */
function inTurn<Result>(write: () => Promise<Result>): Promise<Result> {
  const written = writes.then(write);
  writes = written.catch(() => {});
  return written;
}

function openRecording(): RecordingFile {
  if (!recording) throw new FootlightError("worker-down", "the playback worker was started again");
  return recording;
}

const api: PlaybackApi = {
  list: (library) => listShows(library, (file) => file === recording?.file),
  summarise: async (library, name) => summarise(library, await findFile(library.folder, name)),
  async read(id, order, nowMs) {
    const batch = await (await readers.getOrInsertComputed(id, () => ShowReader.open(order))).read(nowMs);
    return transfer(batch, buffersOf(batch));
  },
  async close(id) {
    const opening = readers.get(id);
    readers.delete(id);
    await opening?.then((reader) => reader.close()).catch(() => {});
  },
  saveLook: (...args) => inTurn(() => saveLook(...args)),
  async beginRecording(...args) {
    recording = await RecordingFile.begin(...args);
    return recording.file;
  },
  append: (pieces) => openRecording().append(pieces),
  endRecording(endMs) {
    const ending = openRecording();
    recording = undefined;
    return ending.end(endMs);
  },
  saveLastLook: (...args) => inTurn(() => saveLastLook(...args)),
  saveLastOrder: (...args) => inTurn(() => saveLastOrder(...args)),
  readLast,
};

/** Of an error, only the name and the message reach another thread. */
function named(error: unknown): never {
  throw error instanceof FootlightError ? Object.assign(new Error(error.message), { name: error.failure }) : error;
}

const withNamedErrors = Object.entries(api).map(([name, call]) => [
  name,
  (...args: unknown[]) => Promise.try(call, ...args).catch(named),
]);
serveWorker(Object.fromEntries(withNamedErrors));
