// Checks a config as if it were at `configPath`, while the files that it names are still in `filesFolder`.
import { dirname, resolve } from "node:path";
import { inSlices } from "../../base/slices.ts";
import { parseToml } from "../../config/reading/toml.ts";
import { type Config, checkConfig } from "../../config/schema.ts";
import { type NamedFile, namedFiles, type Table } from "./named-files.ts";

async function parseWithFiles(text: string, configPath: string, filesFolder: string) {
  const config = (await parseToml(text, configPath)) as Table;
  const models: NamedFile[] = [];
  await inSlices(namedFiles(config), (file) => {
    file.table[file.key] = resolve(filesFolder, file.path);
    if (file.isCode) models.push(file);
  });
  return { config, models };
}

/** This runs the model files. */
export async function checkWithCode(text: string, configPath: string, filesFolder: string): Promise<Config> {
  return checkConfig((await parseWithFiles(text, configPath, filesFolder)).config, dirname(configPath));
}

/** A model file's table cannot be judged without its code, nor can cues, which may name that table. */
export async function checkWithoutCode(text: string, configPath: string, filesFolder: string): Promise<void> {
  const { config, models } = await parseWithFiles(text, configPath, filesFolder);
  for (const { table } of models) {
    for (const key in table) delete table[key];
    table.model = "sensor";
    delete config.cue;
  }
  await checkConfig(config, dirname(configPath));
}
