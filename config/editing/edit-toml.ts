// Applies the page's edits to a config's text, and keeps its comments and layout.
import { parse, TomlError } from "smol-toml";
import { ConfigError, FootlightError } from "../../base/error.ts";
import { type Edit, type KeyPath, keyName, type Table, valueAt } from "../../protocol/setup/fields.ts";
import { isTable } from "../reading/validate.ts";
import { TomlText } from "./toml-splice.ts";

const BOM = "\ufeff";

/** Its error does not quote the line, which may hold the token. */
export function parseConfigText(text: string): Table {
  try {
    return parse(text.startsWith(BOM) ? text.slice(1) : text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new FootlightError("config", `line ${error.line} of the config is not TOML. footlight check says why`);
  }
}

/** The data as it should be after one edit. */
function edited(data: unknown, [step, ...rest]: KeyPath, value: unknown, key: string): unknown {
  if (step === undefined) return value;
  const inner = edited(valueAt(data, [step]), rest, value, key);
  // A list of tables is gone with its last one.
  const isGone = inner === null || (value === null && rest.length === 1 && Array.isArray(inner) && inner.length === 0);
  const holder = data ?? (typeof step === "number" ? [] : {});
  if (typeof step === "number" && Array.isArray(holder) && step <= holder.length)
    return isGone ? holder.toSpliced(step, 1) : holder.toSpliced(step, 1, inner);
  if (typeof step === "number" || !isTable(holder)) throw new ConfigError(key, "the config has no such place");
  const { [step]: _, ...others } = holder;
  return isGone ? others : { ...holder, [step]: inner };
}

const isListOfTables = (value: unknown): value is Table[] =>
  Array.isArray(value) && value.length > 0 && value.every(isTable);

/** Changes the text at `path` from `old` to `wanted`, key by key where it can. */
function rewrite(text: string, path: KeyPath, old: unknown, wanted: unknown): string {
  if (Bun.deepEquals(old, wanted)) return text;
  if (wanted === undefined) return new TomlText(text).remove(path);
  if (isTable(old) && isTable(wanted)) {
    const names = new Set([...Object.keys(wanted), ...Object.keys(old)]);
    const next = names
      .values()
      .reduce((each, name) => rewrite(each, [...path, name], valueAt(old, [name]), valueAt(wanted, [name])), text);
    // A table that had only dotted keys is gone with the last of them.
    const isLost = Object.keys(wanted).length === 0 && valueAt(parse(next), path) === undefined;
    return isLost ? new TomlText(next).add(path, {}) : next;
  }
  if (isListOfTables(wanted) && (isListOfTables(old) || (old === undefined && path.length === 1))) {
    const before = old ?? [];
    let next = text;
    for (const [at, table] of wanted.entries()) next = rewrite(next, [...path, at], before[at], table);
    for (let at = before.length - 1; at >= wanted.length; at--) next = new TomlText(next).remove([...path, at]);
    return next;
  }
  const toml = new TomlText(text);
  if (old === undefined) return toml.add(path, wanted);
  return toml.replace(path, wanted) ?? new TomlText(toml.remove(path)).add(path, wanted);
}

function applyEdit(text: string, data: Table, { path, value }: Edit): { text: string; data: Table } {
  if (value === null && valueAt(data, path) === undefined) return { text, data };
  const wanted = edited(data, path, value, keyName(path)) as Table;
  // Comparing the lists would move each later table's keys up, under another's comments.
  const isItemRemoved = value === null && typeof path.at(-1) === "number" && valueAt(wanted, path.slice(0, -1));
  try {
    const next = isItemRemoved ? new TomlText(text).remove(path) : rewrite(text, [], data, wanted);
    if (Bun.deepEquals(parse(next), wanted)) return { text: next, data: wanted };
  } catch {
    // The parsers' errors quote the text.
  }
  throw new ConfigError(keyName(path), "this cannot be written into the config from the page. Edit the file");
}

/**
 * Each result is parsed again, by the parser that the gateway uses, and refused unless it is the data that was meant.
 * @example
 * editToml("[web] # the page\n", [{ path: ["web", "setup"], value: true }]).text; // "[web] # the page\nsetup = true\n"
 */
export function editToml(original: string, edits: readonly Edit[]): { text: string; data: Table } {
  const mark = original.startsWith(BOM) ? BOM : "";
  const body = original.slice(mark.length);
  const lastBreak = /^$|\n$/.test(body) ? "" : body.includes("\r\n") ? "\r\n" : "\n";
  let result = { text: body + lastBreak, data: parseConfigText(body) };
  for (const edit of edits) result = applyEdit(result.text, result.data, edit);
  return { text: mark + result.text, data: result.data };
}
