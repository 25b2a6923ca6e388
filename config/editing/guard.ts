// What the page may change. Checking a config imports models and opens files, so this comes before any check.
import { lstat, realpath } from "node:fs/promises";
import { dirname, isAbsolute, resolve, sep } from "node:path";
import { ConfigError, errorCode } from "../../base/error.ts";
import {
  type Field,
  type KeyPath,
  keyName,
  keysOf,
  type Table,
  type TableField,
  variantOf,
} from "../../protocol/setup/fields.ts";
import { ConfigProblems } from "../reading/problems.ts";
import { isTable } from "../reading/validate.ts";
import { parseEndpoint } from "../sections/common.ts";
import { weaknessOf } from "../sections/web.ts";
import { configFields } from "./fields.ts";

/** The devices that this machine has, by each name that the page may give them. */
export interface FoundDevices {
  serial: readonly string[];
  spi: readonly string[];
}

export interface Verdict {
  refusals: ConfigError[];
  /** New paths that read as being in the gateway's folder. Only the disk can tell whether a link leads one out. */
  paths: { key: string; path: string }[];
}

/** A value that may reach beyond the config. With no `field`, the schema does not describe it. */
interface Claim {
  path: KeyPath;
  value: unknown;
  field?: Field & { kind: "text" };
}

const BY_HAND = "the page cannot set this. Edit the config file";
const KINDS_BY_TYPE: Record<string, string[]> = { string: ["text", "choice"], number: ["number"], boolean: ["flag"] };

function* claimsInTable(field: TableField, table: Table, path: KeyPath): Generator<Claim> {
  const keys = keysOf(field, table);
  const unknown = Object.entries(table).filter(([name]) => !Object.hasOwn(keys, name));
  const { variants } = field;
  // The keys of a user's model may name anything, so they and the model stay together as they were typed.
  if (variants && variantOf(variants, table) === undefined)
    yield { path: [...path, variants.by], value: [table[variants.by], Object.fromEntries(unknown)] };
  else for (const [name, value] of unknown) yield { path: [...path, name], value };
  for (const [name, key] of Object.entries(keys))
    if (name !== variants?.by) yield* claimsIn(key, table[name] ?? key.default, [...path, name]);
}

function* claimsIn(field: Field, value: unknown, path: KeyPath): Generator<Claim> {
  if (value === undefined) return;
  if (field.kind === "either") {
    const kinds = KINDS_BY_TYPE[typeof value] ?? [];
    const fitting = field.options.filter((option) =>
      option.kind === "table"
        ? isTable(value) && Object.keys(value).every((name) => Object.hasOwn(option.keys, name))
        : kinds.includes(option.kind),
    );
    for (const option of fitting) yield* claimsIn(option, value, path);
    if (fitting.length === 0 && typeof value === "object") yield { path, value };
  } else if (field.kind === "table" && isTable(value)) yield* claimsInTable(field, value, path);
  else if (field.kind === "list" && Array.isArray(value))
    for (const [index, item] of value.entries()) yield* claimsIn(field.item, item, [...path, index]);
  else if (field.kind === "text") yield { path, value, field };
  // A number, flag or choice names nothing, and the check says what is wrong with one.
  else if (typeof value === "object") yield { path, value };
}

const isWithinFolder = (path: string) =>
  !isAbsolute(path) && !/[\\\p{Cc}]/u.test(path) && path.split("/").every((step) => /^[^.]/.test(step));

function problemWith({ value, field }: Claim, found: FoundDevices): string | undefined {
  if (!field) return BY_HAND;
  if (typeof value !== "string") return "it takes text";
  const text = value.trim();
  if (field.keywords?.includes(text)) return undefined;
  const unless = (isAllowed: unknown, problem: string) => (isAllowed ? undefined : problem);
  switch (field.names) {
    case "text":
      return undefined;
    case "secret":
      // The file gets a warning for this. The page would never see one, since a new token restarts its server.
      return weaknessOf(text);
    case "endpoint":
      return unless(parseEndpoint(text), "from the page it takes an address and port, such as 127.0.0.1:9020");
    case "serial-device":
      return unless(found.serial.includes(text), "the page can choose only an interface that is plugged in");
    case "spi-device":
      return unless(found.spi.includes(text), "the page can choose only an SPI device that this machine has");
    case "mvr-file":
      return unless(isWithinFolder(text) && /\.mvr$/i.test(text), "it takes an .mvr file in the gateway's own folder");
    case "folder":
      // With a dot, it could take the name of a file that the gateway has yet to make, such as the state's journal.
      return unless(
        isWithinFolder(text) && !text.includes("."),
        "it takes a folder within the gateway's own, with no dot in its name, such as shows",
      );
    default:
      return BY_HAND;
  }
}

/** A table may move in its list, so its place is left out. */
const identityOf = ({ path, value }: Claim) => JSON.stringify([path.filter((step) => typeof step === "string"), value]);

/**
 * Whether the page may turn one config, as parsed from TOML, into another. It reads nothing. What the schema has not
 * marked is refused, but a value that `before` has for the same key may stay.
 */
export function judgeChange(before: Table, after: Table, found: FoundDevices, fields = configFields()): Verdict {
  const typedByHand = new Set(claimsIn(fields, before, []).map(identityOf));
  const verdict: Verdict = { refusals: [], paths: [] };
  for (const claim of claimsIn(fields, after, [])) {
    if (typedByHand.has(identityOf(claim))) continue;
    const [key, problem] = [keyName(claim.path), problemWith(claim, found)];
    if (problem) verdict.refusals.push(new ConfigError(key, problem));
    else if (claim.field?.names === "mvr-file" || claim.field?.names === "folder")
      verdict.paths.push({ key, path: String(claim.value).trim() });
  }
  return verdict;
}

/** Whether a path, which need not exist yet, is in the folder once its links are followed. */
export async function staysWithin(folder: string, path: string): Promise<boolean> {
  const isAbsent = (error: unknown) => errorCode(error) === "ENOENT";
  let there = resolve(folder, path);
  while (await lstat(there).then(() => false, isAbsent)) there = dirname(there);
  const [inner, outer] = await Promise.all([there, folder].map((each) => realpath(each).catch(() => undefined)));
  return inner !== undefined && outer !== undefined && `${inner}${sep}`.startsWith(resolve(outer, "x").slice(0, -1));
}

/** `judgeChange`, and then the links in `folder`, which is the config's. Rejects with every refusal. */
export async function guardChange(before: Table, after: Table, found: FoundDevices, folder: string): Promise<void> {
  const { refusals, paths } = judgeChange(before, after, found);
  const problems = new ConfigProblems();
  for (const refusal of refusals) problems.add(refusal);
  for (const { key, path } of paths)
    if (!(await staysWithin(folder, path)))
      problems.add(new ConfigError(key, `${path} leads out of the gateway's own folder`));
  problems.throwAny();
}

/** What the page is shown of a config. A misspelt key beside a secret may hold it, and is left out too. */
export function withoutSecrets(config: Table, fields = configFields()): Table {
  const isSecret = (field: Field | undefined) => field?.kind === "text" && field.names === "secret";
  const shown = Object.entries(fields.keys).flatMap(([name, field]) => {
    const section = config[name];
    if (section === undefined) return [];
    if (field.kind !== "table" || !Object.values(field.keys).some(isSecret)) return [[name, section]];
    const isShown = ([key]: [string, unknown]) => Object.hasOwn(field.keys, key) && !isSecret(field.keys[key]);
    return [[name, Object.fromEntries(Object.entries(isTable(section) ? section : {}).filter(isShown))]];
  });
  return Object.fromEntries(shown);
}
