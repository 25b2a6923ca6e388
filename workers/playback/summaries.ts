import { join } from "node:path";
import { systemClock, TIMED_OUT, withTimeout } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import { LruCache } from "../../base/lru-cache.ts";
import { openFseq } from "../../protocol/fseq/read.ts";
import { withoutExtension } from "../../protocol/ola-show/name.ts";
import { levelsOf, readShow } from "../../protocol/ola-show/read.ts";
import { isFseq, listFiles, MAX_LISTED_SHOWS, openFile, type ShowSource } from "./folder.ts";
import type { Library, ShowEntry, ShowSummary } from "./messages.ts";
import { placesOf } from "./show-file.ts";

/** Every level of a .show up to this size is checked before it plays. */
export const CHECKED_BYTES = 4 * 2 ** 20;
const LIST_MS = 2000;

const known = new LruCache<string, { summary?: Promise<ShowSummary> }>(MAX_LISTED_SHOWS, () => ({}));

const unmeasured = (file: string, bytes: number) =>
  ({ name: withoutExtension(file), file, bytes, kind: "show" }) as const;

async function measure(source: ShowSource, file: string, library: Library): Promise<ShowSummary> {
  const entry = unmeasured(file, source.size);
  const universes = new Set<number>();
  const lasting = (durationMs: number, isLook: boolean): ShowSummary => ({
    ...entry,
    universes: [...universes],
    ...(isLook ? { kind: "look", durationMs: 0 } : { durationMs }),
  });
  try {
    if (isFseq(file)) {
      const { header } = await openFseq(source);
      for (const { universe } of placesOf(header, library)) universes.add(universe);
      return { ...lasting(header.frames * header.stepMs, header.frames === 1), audio: header.audio };
    }
    let lastMs = 0;
    for (const chunks = readShow(source); ; ) {
      const { done, value } = await chunks.next();
      if (done) return lasting(value, lastMs === 0);
      for (const frame of value) {
        if (source.size <= CHECKED_BYTES) levelsOf(frame);
        universes.add(frame.universe);
        lastMs = frame.atMs;
      }
    }
  } catch (error) {
    return { ...entry, universes: [...universes], problem: messageOf(error) };
  }
}

/** A file is read through once, until it changes. What is wrong with it is in `problem`. */
export async function summarise(library: Library, file: string): Promise<ShowSummary> {
  try {
    await using source = await openFile(library.folder, file);
    const key = [join(library.folder, file), source.version, library.first_universe, library.packing].join(" ");
    const entry = known.get(key);
    entry.summary ??= measure(source, file, library);
    return await entry.summary;
  } catch (error) {
    return { ...unmeasured(file, 0), universes: [], problem: messageOf(error) };
  }
}

/** A file that has not been measured in time is listed without its length. One that `isGrowing` is not measured. */
export async function listShows(library: Library, isGrowing: (file: string) => boolean): Promise<ShowEntry[]> {
  const entries: ShowEntry[] = [];
  const end = systemClock.now() + LIST_MS;
  for (const file of (await listFiles(library.folder)).slice(0, MAX_LISTED_SHOWS)) {
    const leftMs = isGrowing(file) ? 0 : end - systemClock.now();
    const summary = leftMs > 0 ? await withTimeout(summarise(library, file), leftMs, systemClock) : TIMED_OUT;
    if (summary === TIMED_OUT) entries.push(unmeasured(file, Bun.file(join(library.folder, file)).size));
    else {
      const { universes: _, ...entry } = summary;
      entries.push(entry);
    }
  }
  return entries;
}
