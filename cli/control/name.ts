import { realpath } from "node:fs/promises";
import { resolve } from "node:path";

/** The name of a gateway's control socket. It goes by where the config is, so that it is found whatever the file says now. */
export async function controlName(configPath: string | undefined): Promise<string> {
  if (configPath === undefined) return "demo";
  return Bun.hash.xxHash64(await realpath(configPath).catch(() => resolve(configPath))).toString(16);
}
