// Where each file of a backup goes, and the config that then names it there. Nothing is written here.
import { lstat, stat, statfs } from "node:fs/promises";
import { basename, dirname, join, normalize, parse } from "node:path";
import { FootlightError, messageOf } from "../../base/error.ts";
import { editToml, parseConfigText } from "../../config/editing/edit-toml.ts";
import { MAX_CONFIG_BYTES } from "../../config/limits.ts";
import { decodeTextFile, readTextFile } from "../../config/reading/text-file.ts";
import { parseToml } from "../../config/reading/toml.ts";
import { badContent } from "../../protocol/archive/limits.ts";
import type { Backup } from "../../protocol/backup/archive.ts";
import {
  CONFIG,
  FILES,
  INVENTORY,
  isPlainPath,
  LAST_FILES,
  quoted,
  refuseTwins,
  SHOWS,
  STATE,
} from "../../protocol/backup/manifest.ts";
import { namedFiles, pathWithin, placesOf, type Table, textAt } from "./named-files.ts";
import { checkWay, exists, type Move, targetOf } from "./swap.ts";

/** Left free on each disk, for the state file and the log. */
const SPARE_BYTES = 16 * 2 ** 20;
const SQLITE_HEADER = "SQLite format 3\0";

/** `entry` is the backup's name for what is written. */
export type PlannedMove = Move & { entry?: string; size?: number };

export interface RestorePlan {
  configPath: string;
  statePath: string;
  /** The backup's config as it was written, and its tables as they are to be. */
  text: string;
  config: Table;
  /** The tables of the config that is replaced. */
  present: Table | undefined;
  moves: PlannedMove[];
  /** The files that are code, or that code imports. */
  code: string[];
  notes: string[];
}

const endingOf = (path: string) => /\.[^./]*$/.exec(path)?.[0];
const unwritable = (problem: string) => new FootlightError("file-unwritable", problem);

async function readPresent(configPath: string, notes: string[]): Promise<Table | undefined> {
  if (!(await exists(configPath))) return undefined;
  try {
    return (await parseToml((await readTextFile(configPath, MAX_CONFIG_BYTES)).text, configPath)) as Table;
  } catch (error) {
    notes.push(
      `The present config cannot be read, so its state file and shows are not looked for: ${messageOf(error)}`,
    );
    return undefined;
  }
}

/** Sets a key of a section, or with no value removes it. */
function setKey(config: Table, section: string, key: string, value: string | undefined): void {
  if (textAt(config, section, key) === value) return;
  const { [key]: _, ...others } = (config[section] ?? {}) as Table;
  config[section] = value === undefined ? others : { ...others, [key]: value };
}

/** The state and the shows stay where the present config has them. Only that one can name a place outside the folder. */
function choosePlaces({ config, present, configPath }: RestorePlan): { state: string; shows?: string } {
  const theirs = placesOf(config, configPath);
  const isInside = (path: string) => isPlainPath(pathWithin(dirname(configPath), path) ?? "");
  if (present || !isInside(theirs.state) || !theirs.state.endsWith(".db"))
    setKey(config, "gateway", "state", textAt(present, "gateway", "state"));
  if (theirs.shows && (present?.playback || !isInside(theirs.shows)))
    setKey(config, "playback", "folder", textAt(present, "playback", "folder"));
  return placesOf(config, configPath);
}

/** Points the config at the backup's files, and lists those that are code. */
function bringFilesInside({ config, configPath, code, notes }: RestorePlan, { manifest }: Backup): void {
  const home = dirname(configPath);
  const entries = new Map(manifest.paths.map(({ path, name }) => [path, name]));
  const [data, moved] = [new Set<string>(), new Set<string>()];
  let hasCode = false;
  for (const { table, key, path, isCode } of namedFiles(config)) {
    const entry = entries.get(path);
    if (!entry) throw badContent(`its config names ${quoted(path)}, which it does not hold`);
    // The ending decides whether a model is read as data or run.
    if (endingOf(entry) !== endingOf(path)) throw badContent(`it holds ${quoted(path)} as another kind of file`);
    const name = entry.slice(FILES.length);
    if (isCode) hasCode = true;
    else data.add(entry);
    if (normalize(path) === name) continue;
    table[key] = isCode || /^\s/.test(name) ? `./${name}` : name;
    if (path !== join(home, name)) moved.add(`${path} is now ${join(home, name)}.`);
  }
  notes.push(...moved);
  for (const { name } of manifest.files) {
    if (!name.startsWith(FILES) || data.has(name)) continue;
    if (!hasCode) throw badContent(`it holds ${quoted(name)}, which its config does not name`);
    code.push(name.slice(FILES.length));
  }
}

function listMoves(configPath: string, { state, shows }: ReturnType<typeof choosePlaces>, { manifest }: Backup) {
  const home = dirname(configPath);
  const placeOf = (entry: string): [folder: string, name: string] => {
    if (entry === CONFIG) return [home, basename(configPath)];
    if (entry === STATE) return [dirname(state), basename(state)];
    if (entry === INVENTORY) return [home, `${parse(configPath).name}.${INVENTORY}`];
    if (entry.startsWith(FILES)) return [home, entry.slice(FILES.length)];
    if (shows) return [shows, entry.slice(SHOWS.length)];
    throw badContent(`it holds ${quoted(entry)}, and its config has no [playback]`);
  };
  const written = manifest.files.map(({ name: entry, size }): PlannedMove => {
    const [folder, name] = placeOf(entry);
    return { folder, name, isWritten: true, entry, size };
  });
  const aside = (folder: string, name: string): PlannedMove => ({ folder, name, isWritten: false });
  // These would bring back another life's look, or be played in place of a restored .fseq.
  const restored = new Set(written.flatMap(({ entry, name }) => (entry?.startsWith(SHOWS) ? name : [])));
  const inTheWay = new Set([...LAST_FILES, ...Array.from(restored, (name) => name.replace(/\.fseq$/i, ".show"))]);
  const staleShows = shows ? Array.from(inTheWay.difference(restored), (name) => aside(shows, name)) : [];
  // SQLite would apply the old file's journal to the new one.
  return [aside(dirname(state), `${basename(state)}-journal`), ...staleShows, ...written];
}

async function checkTargets({ configPath, statePath, moves }: RestorePlan): Promise<void> {
  const home = dirname(configPath);
  refuseTwins([...moves.map(targetOf), `${statePath}-lock`]);
  for (const move of moves) {
    const inside = pathWithin(home, targetOf(move));
    await (inside ? checkWay(home, inside) : checkWay(dirname(move.folder), `${basename(move.folder)}/`));
    const there = await lstat(targetOf(move)).catch(() => undefined);
    if (there && !there.isFile() && !there.isSymbolicLink()) throw unwritable(`${targetOf(move)} is not a file`);
  }
  // Whoever may edit the config must not get root to replace just any file.
  if (pathWithin(home, statePath) !== undefined || statePath.endsWith(".db")) return;
  const start = await Bun.file(statePath)
    .slice(0, SQLITE_HEADER.length)
    .text()
    .catch(() => "");
  if (start && start !== SQLITE_HEADER) throw unwritable(`the present config's ${statePath} is not a state file`);
}

export async function nearestExisting(path: string): Promise<string> {
  return (await exists(path)) ? path : nearestExisting(dirname(path));
}

async function checkSpace(moves: readonly PlannedMove[]): Promise<void> {
  const needs = new Map<number, number>();
  for (const [folder, inFolder] of Map.groupBy(moves, ({ folder }) => folder)) {
    const path = await nearestExisting(folder);
    const [{ dev }, { bavail, bsize }] = [await stat(path), await statfs(path)];
    const need = inFolder.reduce((sum, { size = 0 }) => sum + size + bsize, needs.get(dev) ?? SPARE_BYTES);
    needs.set(dev, need);
    const inMiB = (bytes: number) => `${Math.ceil(bytes / 2 ** 20)} MiB`;
    if (need > bavail * bsize)
      throw unwritable(`it needs ${inMiB(need)} on the disk of ${folder}, which has ${inMiB(bavail * bsize)} free`);
  }
}

export async function planRestore(backup: Backup, configPath: string): Promise<RestorePlan> {
  const notes: string[] = [];
  const { text } = await decodeTextFile(await backup.bytesOf(CONFIG), CONFIG);
  const config = (await parseToml(text, CONFIG)) as Table;
  const present = await readPresent(configPath, notes);
  const plan: RestorePlan = { configPath, statePath: "", text, config, present, moves: [], code: [], notes };
  const places = choosePlaces(plan);
  plan.statePath = places.state;
  bringFilesInside(plan, backup);
  plan.moves = listMoves(configPath, places, backup);
  await checkTargets(plan);
  await checkSpace(plan.moves);
  return plan;
}

/** A copy must not open to the original's token. It keeps the one that this box has, or gets a new one. */
export function giveOwnToken({ config, present, notes }: RestorePlan): void {
  const [theirs, ours] = [textAt(config, "web", "token"), textAt(present, "web", "token")];
  if (theirs === undefined) return;
  const keeps = ours !== undefined && ours !== theirs;
  (config.web as Table).token = keeps ? ours : crypto.getRandomValues(new Uint8Array(16)).toHex();
  notes.push(keeps ? "The page keeps this box's token." : "The page has a new token, which is in the config.");
}

/** The backup's config with the plan's changes, and its comments and layout as they were. */
export function editedText({ text, config }: RestorePlan): string {
  const before = parseConfigText(text);
  const changed = Object.keys({ ...before, ...config }).filter((key) => !Bun.deepEquals(before[key], config[key]));
  const edits = changed.map((key) => ({ path: [key], value: config[key] ?? null }));
  return edits.length > 0 ? editToml(text, edits).text : text;
}
