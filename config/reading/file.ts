import { dirname, parse, resolve } from "node:path";
import { ConfigError, FootlightError } from "../../base/error.ts";
import { MAX_CONFIG_BYTES } from "../limits.ts";
import { type Config, checkConfig } from "../schema.ts";
import { errorsIn, MAX_CONFIG_ERRORS } from "./problems.ts";

const FIRST_UID = "7ff0:00000001";

export interface ConfigFile {
  config: Config;
  /** Rejects with the error, to which it adds the file and line if it is about one of the file's keys. */
  rejectWithLine(error: unknown): Promise<never>;
  /** Called once nothing else can refuse the config. If it rejects, the config is refused. */
  beforeCommit?(): Promise<void>;
}

/** For a config that came from no file. */
export const withoutFile = (config: Config): ConfigFile => ({
  config,
  rejectWithLine: (error) => Promise.reject(error),
});

/** A show or a fixture type with no config: on loopback, with the visualiser, and with nothing stored. */
async function loadBareFile(path: string): Promise<ConfigFile> {
  const rig = /\.mvr$/i.test(path) ? { import: [{ file: path }] } : { responder: [{ model: path, uid: FIRST_UID }] };
  const rejectWithLine = (error: unknown) =>
    Promise.reject(
      error instanceof ConfigError ? new FootlightError(error.failure, error.problem, { cause: error }) : error,
    );
  const config = await checkConfig({ web: {}, ...rig }, process.cwd()).catch(rejectWithLine);
  config.gateway.name = parse(path).name;
  return { config, rejectWithLine };
}

/** In the file's order. */
async function listWithLines(errors: readonly ConfigError[], text: string, path: string): Promise<string> {
  const { linesOfKeys } = await import("./toml.ts");
  const lines = await linesOfKeys(
    text,
    errors.map(({ key }) => key),
  );
  const listed = errors
    .map(({ message }, index) => ({ message, line: lines[index] ?? 0 }))
    .sort((a, b) => a.line - b.line)
    .map(({ message, line }) => `${path}${line ? `:${line}` : ""}: ${message}`);
  const count = `${errors.length}${errors.length === MAX_CONFIG_ERRORS ? " or more" : ""} errors:`;
  return [...(errors.length > 1 ? [count] : []), ...listed].join("\n");
}

/** Where a restore makes its files ready, in the config's folder and each other that it writes to. */
export const RESTORE_WORK_FOLDER = ".restoring";

export const defaultStateFile = (configPath: string): string =>
  resolve(dirname(configPath), `${parse(configPath).name}.state.db`);

/** Checks what the TOML file at `path` holds, or is to hold. */
export async function checkFileData(data: unknown, path: string): Promise<Config> {
  const config = await checkConfig(data, dirname(resolve(path)));
  config.gateway.state ??= defaultStateFile(path);
  return config;
}

/** A show or a fixture type, which runs with no config. */
export const isBareFile = (path: string): boolean => /\.(mvr|gdtf)$/i.test(path);

/** Reads a TOML config, or makes one for an MVR or GDTF file. */
export async function loadConfigFile(path: string): Promise<ConfigFile> {
  if (isBareFile(path)) return loadBareFile(path);
  // The demo has no file, and does without the parser.
  const [{ readTextFile }, { parseToml }] = await Promise.all([import("./text-file.ts"), import("./toml.ts")]);
  const { text, warning } = await readTextFile(path, MAX_CONFIG_BYTES);
  const rejectWithLine = async (error: unknown): Promise<never> => {
    if (!(error instanceof ConfigError)) throw error;
    throw new FootlightError(error.failure, await listWithLines(errorsIn(error), text, path), { cause: error });
  };
  const config = await checkFileData(await parseToml(text, path), path).catch(rejectWithLine);
  if (warning) config.warnings = [warning, ...config.warnings];
  return { config, rejectWithLine };
}
