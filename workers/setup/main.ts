// Reads, edits and writes the config for the page. It outlives the web worker, which a change to [web] restarts.
import { dirname } from "node:path";
import { editToml, parseConfigText } from "../../config/editing/edit-toml.ts";
import { configFields } from "../../config/editing/fields.ts";
import { guardChange, withoutSecrets } from "../../config/editing/guard.ts";
import { refusalOf } from "../../config/editing/refusal.ts";
import { findDevices, listHardware } from "../../drivers/found-hardware.ts";
import {
  ChangedMeanwhile,
  checkSize,
  confirmChange,
  readConfig,
  undoChange,
  versionOf,
  writeConfig,
} from "../../io/edited-config.ts";
import { valueAt } from "../../protocol/setup/fields.ts";
import { giveWayToTheShow } from "../supervision/priority.ts";
import { serveWorker } from "../supervision/serve.ts";
import type { Draft, Refusal, SaveOrder, SetupApi, SetupState } from "./messages.ts";

giveWayToTheShow();

const refuse = (error: unknown): Refusal =>
  error instanceof ChangedMeanwhile ? { reason: "conflict", error: error.message } : refusalOf(error);

async function read(path: string): Promise<SetupState> {
  const text = await readConfig(path);
  const [config, fields] = [parseConfigText(text), configFields()];
  const hasToken = valueAt(config, ["web", "token"]) !== undefined;
  return { version: versionOf(text), config: withoutSecrets(config, fields), hasToken, fields, ...listHardware() };
}

async function draft(path: string, { version, edits }: SaveOrder): Promise<Draft> {
  const text = await readConfig(path);
  if (versionOf(text) !== version) throw new ChangedMeanwhile();
  const edited = editToml(text, edits);
  checkSize(Buffer.byteLength(edited.text));
  await guardChange(parseConfigText(text), edited.data, findDevices(), dirname(path));
  return edited;
}

serveWorker({
  read: (path) => read(path).catch(refuse),
  draft: (path, order) => draft(path, order).catch(refuse),
  write: (...order) => writeConfig(...order).then(() => undefined, refuse),
  confirm: (path) => confirmChange(path),
  undo: (path) => undoChange(path),
} satisfies SetupApi);
