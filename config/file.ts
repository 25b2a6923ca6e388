import { dirname, parse, resolve } from "node:path";
import { ConfigError, FootlightError } from "../base/error.ts";
import { MAX_CONFIG_BYTES } from "./limits.ts";
import { type Config, checkConfig } from "./schema.ts";
import { readTextFile } from "./text-file.ts";
import { lineOfKey, parseToml } from "./toml.ts";

export interface ConfigFile {
  config: Config;
  warning?: string;
  /** Rejects with the error, to which it adds the file and line if it is about one of the file's keys. */
  rejectWithLine(error: unknown): Promise<never>;
}

/** For a config that came from no file. */
export const withoutFile = (config: Config): ConfigFile => ({
  config,
  rejectWithLine: (error) => Promise.reject(error),
});

export async function loadConfigFile(path: string): Promise<ConfigFile> {
  const { text, warning } = await readTextFile(path, MAX_CONFIG_BYTES);
  const rejectWithLine = async (error: unknown): Promise<never> => {
    if (!(error instanceof ConfigError)) throw error;
    const line = await lineOfKey(text, error.key);
    throw new FootlightError(error.failure, `${path}${line ? `:${line}` : ""}: ${error.message}`, { cause: error });
  };
  const config = await checkConfig(await parseToml(text, path), dirname(resolve(path))).catch(rejectWithLine);
  config.gateway.state ??= resolve(config.baseDir, `${parse(path).name}.state.db`);
  return { config, warning, rejectWithLine };
}
