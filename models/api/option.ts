import * as v from "valibot";
import { formatUid, isBroadcast, parseUid, type Uid } from "../../protocol/rdm/uid.ts";

/** One config key. Its error message says what is allowed; its description goes to editors and the docs. */
export type Option<Value, Input = unknown> = v.GenericSchema<Input, Value>;
export type Options = Record<string, Option<unknown>>;
export type OptionValues<Declared extends Options> = { readonly [Key in keyof Declared]: v.InferOutput<Declared[Key]> };

type Range = { min: number; max: number };

function number(about: string, { min, max }: Range): Option<number, number> {
  const allowed = `a number from ${min} to ${max}`;
  return v.pipe(v.number(allowed), v.minValue(min, allowed), v.maxValue(max, allowed), v.description(about));
}

function integer(about: string, { min, max }: Range): Option<number, number> {
  const allowed = `a whole number from ${min} to ${max}`;
  const bounds = [
    v.minValue<number, number, string>(min, allowed),
    v.maxValue<number, number, string>(max, allowed),
  ] as const;
  return v.pipe(v.number(allowed), v.integer(allowed), ...bounds, v.description(about));
}

function flag(about: string): Option<boolean, boolean> {
  return v.pipe(v.boolean("true or false"), v.description(about));
}

/** Normalised to NFC, so that accents typed on any system are the same bytes. */
function text(about: string, { maxBytes = 1024 } = {}): Option<string, string> {
  const allowed = `text in quotes, of at most ${maxBytes} bytes`;
  return v.pipe(
    v.string(allowed),
    v.description(about),
    v.normalize("NFC"),
    v.maxBytes(maxBytes, allowed),
    v.metadata({ names: "text" }),
  );
}

/** Text that `parse` turns into a value, or refuses with `undefined`. */
function parsed<Value>(
  about: string,
  allowed: string,
  parse: (text: string) => Value | undefined,
): Option<Value, string> {
  return v.pipe(
    v.string(allowed),
    v.description(about),
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      const value = parse(dataset.value.trim());
      if (value === undefined) addIssue({ message: allowed });
      return value ?? NEVER;
    }),
  );
}

/** One of some lower-case names, typed in any letter case. */
function choice<const Name extends string>(about: string, names: readonly Name[]): Option<Name, string> {
  const allowed = `one of ${names.map((name) => `"${name}"`).join(", ")}`;
  const match = parsed(about, allowed, (typed) => names.find((name) => name === typed.toLowerCase()));
  return v.pipe(match, v.metadata({ enum: names }));
}

function uid(about: string): Option<Uid, string> {
  const schema = parsed(
    about,
    `a UID in quotes such as "${formatUid(0x7ff0_0000_0001)}", not a broadcast address`,
    (typed) => {
      const value = parseUid(typed);
      return value === undefined || isBroadcast(value) ? undefined : value;
    },
  );
  return v.pipe(schema, v.metadata({ names: "text" }));
}

/** A file. In a config file, a relative path starts at that file's folder; `keywords` are not paths. */
function path(about: string, keywords: readonly string[] = []): Option<string, string> {
  const allowed = ["a path in quotes", ...keywords.map((keyword) => `"${keyword}"`)].join(", or ");
  const schema = parsed(
    about,
    allowed,
    (typed) => keywords.find((word) => word === typed.toLowerCase()) ?? (typed || undefined),
  );
  return v.pipe(schema, v.metadata({ pathKeywords: keywords }));
}

function list<Value, Input>(
  about: string,
  item: Option<Value, Input>,
  { max }: { max: number },
): Option<Value[], Input[]> {
  const allowed = `a list in square brackets, of at most ${max} items`;
  return v.pipe(v.array(item, allowed), v.maxLength(max, allowed), v.description(about));
}

type Keys<Entries extends v.ObjectEntries> = v.StrictObjectSchema<Entries, string>;
type Table<Entries extends v.ObjectEntries> = v.SchemaWithPipe<
  readonly [Keys<Entries>, v.DescriptionAction<v.InferOutput<Keys<Entries>>, string>]
>;

/** Any other key is an error, reported with the nearest known one. */
function table<Entries extends v.ObjectEntries>(about: string, entries: Entries): Table<Entries> {
  return v.pipe(v.strictObject(entries, "a table of keys"), v.description(about));
}

/** Builders of config keys. A key is required unless wrapped: `option.optional(option.flag("…"), false)`. */
export const option = { number, integer, flag, text, parsed, choice, uid, path, list, table, optional: v.optional };
