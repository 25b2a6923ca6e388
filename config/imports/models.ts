import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { systemClock, TIMED_OUT, withTimeout } from "../../base/clock.ts";
import { ConfigError, messageOf } from "../../base/error.ts";
import { didYouMean, nearest } from "../../base/nearest.ts";
import { isModel, type Model } from "../../models/api/model.ts";
import { BUILTIN_MODELS } from "../../models/builtin/index.ts";
import type { ResponderEntry } from "../plan/rig-plan.ts";
import { SERVICE_USER, serviceBehind } from "../reading/service-user.ts";
import { isTable } from "../reading/validate.ts";
import { withMatrixSize } from "../sections/matrix.ts";
import type { FoundModel } from "./data-models.ts";
import { misspeltKeys } from "./model-check.ts";
import { serveSharedModules } from "./shared-modules.ts";

const NAMES = BUILTIN_MODELS.map(({ name }) => name);
const ALLOWED = `one of ${NAMES.map((name) => `"${name}"`).join(", ")}, or the path of your own model, such as "./fogger.ts", of a .gdtf file or of a clone's .json file`;

const LOAD_LIMIT_MS = 10_000;

async function importInTime(specifier: string): Promise<Record<string, unknown>> {
  const exported = await withTimeout(import(specifier), LOAD_LIMIT_MS, systemClock);
  if (exported === TIMED_OUT) throw new Error(`it was still waiting after ${LOAD_LIMIT_MS / 1000} s`);
  return exported;
}

async function loadModel(path: string, key: string, baseDir: string): Promise<Model> {
  const file = await stat(path).catch(() => undefined);
  if (!file?.isFile()) throw new ConfigError(key, `there is no file ${path}`);
  if (serviceBehind(baseDir, path))
    throw new ConfigError(
      key,
      `root does not run ${path}, which the service could have changed. Put "sudo -u ${SERVICE_USER}" before the command`,
    );
  serveSharedModules();
  // The query makes a reload see an edited file, and only an edited one, as a new model.
  const exported: Record<string, unknown> = await importInTime(`${path}?changed=${Math.round(file.mtimeMs)}`).catch(
    (error) => {
      const [first = error] = error instanceof AggregateError ? error.errors : [];
      const line = first?.position?.line ? ` on line ${first.position.line}` : "";
      throw new ConfigError(key, `${path} could not be loaded${line}: ${first?.message ?? messageOf(first)}`);
    },
  );
  const [only, another] = new Set(
    isModel(exported.default) ? [exported.default] : Object.values(exported).filter(isModel),
  );
  if (only && !another) return only;
  throw new ConfigError(key, `${path} must export one model, as in: export default defineModel({ … })`);
}

/** Whether `model` names a file, and not a built-in model. */
export const isModelPath = (name: string): boolean => /\/|\.[cm]?[jt]sx?$/.test(name);

/** The model that a `[[responder]]` table names, be it code or a GDTF or clone file. */
export async function findTableModel(
  table: Record<string, unknown>,
  key: string,
  baseDir: string,
): Promise<FoundModel> {
  const name = typeof table.model === "string" ? table.model.trim() : "";
  if (/\.mvr$/i.test(name))
    throw new ConfigError(`${key}.model`, "an MVR file is a whole show; name it under [[import]]");
  if (!/\.(gdtf|json)$/i.test(name)) {
    const model = await findModel(table, key, baseDir);
    if (!BUILTIN_MODELS.includes(model)) return { model, table, warnings: misspeltKeys(model) };
    return { model, table: model.name === "pixels" ? withMatrixSize(table, key) : table };
  }
  const { findDataModel } = await import("./data-models.ts");
  return findDataModel(resolve(baseDir, name), table, key);
}

/** A built-in model or a user's. From a program, `model` may be the model itself. */
export async function findModel(table: Record<string, unknown>, tableKey: string, baseDir: string): Promise<Model> {
  const { model } = table;
  const key = `${tableKey}.model`;
  if (isModel(model)) return model;
  if (model === undefined) {
    const misspelt = Object.keys(table).find((name) => nearest(name, ["model"]));
    if (misspelt) throw new ConfigError(`${tableKey}.${misspelt}`, 'unknown key. Did you mean "model"?');
  }
  if (typeof model !== "string")
    throw new ConfigError(key, `${model === undefined ? "missing" : "not text"}; it takes ${ALLOWED}`);
  const name = model.trim();
  if (isModelPath(name)) return loadModel(resolve(baseDir, name), key, baseDir);
  const builtin = BUILTIN_MODELS.find((each) => each.name === name.toLowerCase().replace(/[_ ]/g, "-"));
  if (builtin) return builtin;
  throw new ConfigError(key, `${JSON.stringify(model)} is not a model.${didYouMean(name, NAMES)} It takes ${ALLOWED}`);
}

/** The paths of users' own models, as the tables that gave these entries have them. */
export function modelFiles(entries: readonly ResponderEntry[], tables: unknown): [Model, string][] {
  return entries.flatMap(({ model, children }, index): [Model, string][] => {
    const table: unknown = Array.isArray(tables) && tables[index];
    if (!isTable(table)) return [];
    const behind = modelFiles(children, table.child);
    if (typeof table.model !== "string" || BUILTIN_MODELS.includes(model)) return behind;
    return [[model, table.model.trim()], ...behind];
  });
}
