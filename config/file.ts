import { dirname, parse, resolve } from "node:path";
import { ConfigError, FootlightError } from "../base/error.ts";
import { MAX_CONFIG_BYTES } from "./limits.ts";
import { type Config, checkConfig } from "./schema.ts";
import { readTextFile } from "./text-file.ts";
import { lineOfKey, parseToml } from "./toml.ts";

export interface ConfigFile {
  config: Config;
  warning?: string;
  /** Adds the file and line to an error about one of its keys. Any other error comes back as it is. */
  locate(error: unknown): unknown;
}

export async function loadConfigFile(path: string): Promise<ConfigFile> {
  const { text, warning } = await readTextFile(path, MAX_CONFIG_BYTES);
  const locate = (error: unknown) => {
    if (!(error instanceof ConfigError)) return error;
    const line = lineOfKey(text, error.key);
    return new FootlightError("config", `${path}${line ? `:${line}` : ""}: ${error.message}`, { cause: error });
  };
  const config = await checkConfig(parseToml(text, path), dirname(resolve(path))).catch((error) =>
    Promise.reject(locate(error)),
  );
  config.gateway.state ??= resolve(config.baseDir, `${parse(path).name}.state.db`);
  return { config, warning, locate };
}
