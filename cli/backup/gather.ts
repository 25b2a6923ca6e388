// What goes into a backup. It is all read by the command's own process, so the gateway has next to nothing to do.
import { constants } from "node:fs";
import { open, readdir, realpath, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { Sightings } from "../../actors/inventory/sightings.ts";
import { systemClock } from "../../base/clock.ts";
import { errorCode, FootlightError, messageOf } from "../../base/error.ts";
import { MAX_CONFIG_BYTES } from "../../config/limits.ts";
import { actAsServiceFor } from "../../config/reading/service-user.ts";
import { readTextFile } from "../../config/reading/text-file.ts";
import { parseToml } from "../../config/reading/toml.ts";
import type { FixtureRecord } from "../../controller/rig/record.ts";
import { type FileToPack, textToPack } from "../../protocol/backup/archive.ts";
import { CONFIG, FILES, INVENTORY, isPlainPath, isShowFile, SHOWS, STATE } from "../../protocol/backup/manifest.ts";
import { readStateFile } from "../check/survey.ts";
import { askIfRunning } from "../control/client.ts";
import { formatExport } from "../state/export.ts";
import { checkWithoutCode } from "./config-check.ts";
import { formatInventory } from "./inventory.ts";
import { namedFiles, pathWithin, placesOf, type Table, withImports } from "./named-files.ts";

const CHUNK_BYTES = 256 * 1024;
/** Files from outside the config's folder are put below this one, in the folders that they had. */
const ELSEWHERE = "elsewhere";
const FLUSH_LIMIT_MS = 60_000;

type Warn = (warning: string) => void;

function unreadable(path: string, error: unknown): FootlightError {
  const cause = errorCode(error) === "ENOENT" ? "there is no such file" : messageOf(error);
  return new FootlightError("file-unreadable", `${path} cannot be read: ${cause}`);
}

/** The file is held open from here on, so one that the gateway replaces meanwhile is still read whole. */
async function fileToPack(name: string, path: string, opened: AsyncDisposableStack): Promise<FileToPack> {
  const failed = (error: unknown) => Promise.reject(unreadable(path, error));
  // Opening a named pipe would otherwise wait for ever.
  const handle = opened.use(await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(failed));
  const before = await handle.stat();
  if (!before.isFile()) throw unreadable(path, "it is not a file");
  const { size } = before;
  async function* read() {
    const changed = () => unreadable(path, "it changed while it was read. Try again");
    for (let at = 0; at < size; ) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size - at));
      const { bytesRead } = await handle.read(chunk, 0, chunk.length, at).catch(failed);
      if (bytesRead === 0) throw changed();
      at += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
    // A recording that is under way only grows, and plays as far as it had come.
    if (!/\.show$/i.test(name) && (await handle.stat()).mtimeMs !== before.mtimeMs) throw changed();
  }
  return { name, size, read };
}

/** The entries for the files that the config names, each with the file that it is read from. */
function nameFiles(config: Table, folder: string, warn: Warn) {
  const sources = new Map<string, string>();
  const paths = new Map<string, string>();
  for (const { path, isCode } of namedFiles(config)) {
    if (paths.has(path)) continue;
    const files = isCode ? withImports(resolve(folder, path), warn) : [resolve(folder, path)];
    // A model and its imports move together, so that they still find each other.
    const stays = files.every((file) => isPlainPath(pathWithin(folder, file) ?? ""));
    for (const file of files) {
      const name = FILES + (stays ? pathWithin(folder, file) : ELSEWHERE + file.replace(/(?<=\/)\.|[\\\p{Cc}]/gu, "_"));
      sources.set(name, file);
      if (!paths.has(path)) paths.set(path, name);
    }
  }
  return { sources, paths: Array.from(paths, ([path, name]) => ({ path, name })) };
}

/** What playback would refuse, such as a link that leads out of the folder, is left out. */
async function* showsIn(folder: string, warn: Warn): AsyncGenerator<[name: string, path: string]> {
  const names = await readdir(folder).catch((error) =>
    errorCode(error) === "ENOENT" ? [] : Promise.reject(unreadable(folder, error)),
  );
  for (const name of names.filter(isShowFile).sort()) {
    const path = await realpath(join(folder, name)).catch(() => undefined);
    if (path && dirname(path) === (await realpath(folder)) && (await stat(path)).isFile()) yield [SHOWS + name, path];
    else warn(`${join(folder, name)} is left out, since it is not a file in that folder`);
  }
}

/** Has a running gateway store what it has only in memory, and gives its real fixtures. Undefined if none runs. */
async function askRunning(configPath: string): Promise<FixtureRecord[] | undefined> {
  if (!(await askIfRunning(configPath, "flush", undefined, FLUSH_LIMIT_MS))) return undefined;
  const records: FixtureRecord[] = [];
  for (;;) {
    const more = (await askIfRunning(configPath, "inventory", { from: records.length })) ?? [];
    if (more.length === 0) return [...new Map(records.map((record) => [record.uid, record])).values()];
    records.push(...more);
  }
}

/** `opened` holds the files until they have been packed. */
export async function gather(configPath: string, opened: AsyncDisposableStack, warn: Warn) {
  using _ = actAsServiceFor(configPath);
  const { text } = await readTextFile(configPath, MAX_CONFIG_BYTES);
  const config = (await parseToml(text, configPath)) as Table;
  const places = placesOf(config, configPath);
  const { sources, paths } = nameFiles(config, dirname(configPath), warn);
  const live = await askRunning(configPath).catch((error) =>
    warn(`the running gateway was not asked for its latest counters and real fixtures: ${messageOf(error)}`),
  );
  const state = await readStateFile(places.state);
  const fixtures = live?.length ? live : (await new Sightings(state, systemClock).read()).records;
  const files = [textToPack(CONFIG, text), textToPack(STATE, formatExport(state.owners))];
  if (fixtures.length > 0) files.push(textToPack(INVENTORY, formatInventory(fixtures)));
  for (const [name, path] of sources) files.push(await fileToPack(name, path, opened));
  for await (const [name, path] of places.shows ? showsIn(places.shows, warn) : [])
    files.push(await fileToPack(name, path, opened));
  await checkWithoutCode(text, configPath, dirname(configPath)).catch((error) =>
    warn(`footlight restore will refuse this backup, since the config has an error: ${messageOf(error)}`),
  );
  return { files, paths };
}
