// The files that a config names. They are found in its tables, so that no model's code has to run.
import { readFileSync, realpathSync, statSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { messageOf } from "../../base/error.ts";
import { isModelPath } from "../../config/imports/models.ts";
import { defaultStateFile } from "../../config/reading/file.ts";
import { isTable } from "../../config/reading/validate.ts";

export type Table = Record<string, unknown>;

export interface NamedFile {
  /** The table that has the key, and the key's name in it. */
  table: Table;
  key: string;
  /** As the config spells it. */
  path: string;
  isCode: boolean;
}

const DATA_MODEL = /\.(gdtf|json)$/i;
const LOADERS: [RegExp, Bun.JavaScriptLoader][] = [
  [/\.[cm]?ts$/, "ts"],
  [/\.([cm]?js|[jt]sx)$/, "tsx"],
];
const SHARED_MODULE = /^(footlight(\/.*)?|xstate|bun(:.*)?)$/;

const tablesIn = (list: unknown): Table[] => (Array.isArray(list) ? list.filter(isTable) : []);

export function textAt(config: Table | undefined, section: string, key: string): string | undefined {
  const table = config?.[section];
  return isTable(table) && typeof table[key] === "string" ? table[key].trim() : undefined;
}

export function* responderTables(list: unknown): Generator<Table> {
  for (const table of tablesIn(list)) {
    yield table;
    yield* responderTables(table.child);
  }
}

export function* namedFiles(config: Table): Generator<NamedFile> {
  const named = (table: unknown, key: string): NamedFile[] =>
    isTable(table) && typeof table[key] === "string" ? [{ table, key, path: table[key].trim(), isCode: false }] : [];
  for (const table of tablesIn(config.import)) yield* named(table, "file");
  yield* named(config.monitor, "drawing");
  for (const table of responderTables(config.responder))
    for (const file of named(table, "model")) {
      if (DATA_MODEL.test(file.path)) yield file;
      else if (isModelPath(file.path)) yield { ...file, isCode: true };
    }
}

/** Where a config keeps its state, and its shows if it has `[playback]`. */
export function placesOf(config: Table | undefined, configPath: string): { state: string; shows?: string } {
  const folder = dirname(configPath);
  const state = textAt(config, "gateway", "state");
  return {
    state: state ? resolve(folder, state) : defaultStateFile(configPath),
    shows: config?.playback ? resolve(folder, textAt(config, "playback", "folder") || "shows") : undefined,
  };
}

/** The way from a folder to a path within it. Undefined if the path is elsewhere. */
export function pathWithin(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return way === ".." || way.startsWith("../") ? undefined : way;
}

/** A model's file, and all that it imports by a relative path. Any other import is told to `warn`. */
export function withImports(model: string, warn: (warning: string) => void): string[] {
  const files = new Set([model]);
  for (const file of files) {
    const loader = LOADERS.find(([ending]) => ending.test(file))?.[1];
    try {
      for (const { path } of loader ? new Bun.Transpiler({ loader }).scanImports(readFileSync(file)) : []) {
        if (path.startsWith(".")) files.add(importedFile(path, dirname(file)));
        else if (isAbsolute(path) || !(SHARED_MODULE.test(path) || isBuiltin(path)))
          warn(`${file} imports "${path}", which is not in the backup`);
      }
    } catch (error) {
      warn(`what ${file} imports may not be in the backup: ${messageOf(error)}`);
    }
  }
  return [...files];
}

/** Bun answers with links followed, and the file must be stored where the import looks for it. */
function importedFile(specifier: string, folder: string): string {
  const [spelt, real] = [resolve(folder, specifier), Bun.resolveSync(specifier, folder)];
  if (statSync(spelt, { throwIfNoEntry: false })?.isFile()) return spelt;
  return resolve(dirname(spelt), relative(realpathSync(dirname(spelt)), real));
}
