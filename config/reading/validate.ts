import { resolve } from "node:path";
import * as v from "valibot";
import { ConfigError } from "../../base/error.ts";
import { didYouMean, nearest } from "../../base/nearest.ts";
import { ConfigProblems } from "./problems.ts";

/** The parts of Valibot's schemas that say what lies within. */
interface Shape {
  entries?: Record<string, Shape>;
  wrapped?: Shape;
  item?: Shape;
  message?: unknown;
  pipe?: readonly Shape[];
  metadata?: { pathKeywords?: readonly string[] };
}

const unwrapped = (shape: Shape | undefined): Shape | undefined => (shape?.wrapped ? unwrapped(shape.wrapped) : shape);
const inside = (shape: Shape | undefined, step: unknown) =>
  unwrapped(typeof step === "number" ? shape?.item : shape?.entries?.[String(step)]);

export const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);

const shortened = (text: string) => (text.length > 60 ? `${text.slice(0, 60)}…` : text);

function shown(value: unknown): string {
  if (isTable(value)) return "a table";
  if (Array.isArray(value)) return `a list of ${value.length}`;
  return shortened(typeof value === "string" ? JSON.stringify(value) : String(value));
}

const keyOf = (prefix: string, steps: readonly unknown[]) =>
  steps.reduce<string>(
    (path, step) => (typeof step === "number" ? `${path}[${step}]` : `${path}${path && "."}${shortened(String(step))}`),
    prefix,
  );

/** Only the first issue is kept: collecting a million would take hundreds of megabytes. */
const parse = (shape: Shape, input: unknown) => v.safeParse(shape as v.GenericSchema, input, { abortEarly: true });

function explain(issue: v.BaseIssue<unknown>, shape: Shape, prefix: string): ConfigError {
  const steps = (issue.path ?? []).map(({ key }) => key);
  const key = keyOf(prefix, steps);
  if (issue.input === undefined) {
    const allowed = steps.reduce(inside, unwrapped(shape))?.message;
    return new ConfigError(key, `missing; it takes ${typeof allowed === "string" ? allowed : issue.message}`);
  }
  // A check across keys words its own problem. Any other message says what is allowed.
  const isCheck = ["check", "partial_check", "raw_check"].includes(issue.type) && isTable(issue.input);
  return new ConfigError(
    key || "config",
    isCheck ? issue.message : `${shown(issue.input)} is not allowed; it takes ${issue.message}`,
  );
}

function* errorsInTable(entries: Record<string, Shape>, table: Record<string, unknown>, key: string) {
  const known = Object.keys(entries);
  const meant = new Set<string | undefined>();
  for (const name of Object.keys(table)) {
    if (Object.hasOwn(entries, name)) continue;
    meant.add(nearest(shortened(name), known));
    const problem = `unknown key.${didYouMean(shortened(name), known)} Allowed here: ${known.join(", ")}`;
    yield new ConfigError(keyOf(key, [name]), problem);
  }
  for (const [name, shape] of Object.entries(entries)) {
    // A misspelt key also leaves the right one missing, which is the same mistake.
    if (name in table || !meant.has(name)) yield* errorsOf(shape, table[name], keyOf(key, [name]));
  }
}

function* errorsInList(item: Shape, list: readonly unknown[], key: string) {
  for (const [index, each] of list.entries()) yield* errorsOf(item, each, keyOf(key, [index]));
}

/** Those of the keys or items within, or else the value's own. Each is worked out only when it is asked for. */
function* errorsOf(shape: Shape, input: unknown, key: string): Generator<ConfigError> {
  const [issue] = parse(shape, input).issues ?? [];
  if (!issue) return;
  const { entries, item } = unwrapped(shape) ?? {};
  if (unwrapped(item)?.entries && isTable(input)) {
    yield new ConfigError(key, `it needs double brackets: [[${key.replace(/\[\d+\]/g, "")}]]`);
    return;
  }
  let within: Iterable<ConfigError> = [];
  if (entries && isTable(input)) within = errorsInTable(entries, input, key);
  else if (item && Array.isArray(input)) within = errorsInList(item, input, key);
  let isExplained = false;
  for (const error of within) {
    isExplained = true;
    yield error;
  }
  if (!isExplained) yield explain(issue, shape, key);
}

/** Undefined unless it is a path. A pipe that adds to another has that one as its first step. */
function pathKeywordsOf(shape: Shape | undefined): readonly string[] | undefined {
  const marked = shape?.pipe?.find((step) => step.metadata?.pathKeywords);
  return marked ? marked.metadata?.pathKeywords : shape?.pipe && pathKeywordsOf(shape.pipe[0]);
}

function resolvePaths(shape: Shape | undefined, value: unknown, baseDir: string): unknown {
  if (typeof value === "string") {
    const keywords = pathKeywordsOf(shape);
    return keywords && !keywords.includes(value) ? resolve(baseDir, value) : value;
  }
  if (Array.isArray(value) && shape?.item)
    return value.map((item, index) => resolvePaths(inside(shape, index), item, baseDir));
  if (!isTable(value) || !shape?.entries) return value;
  // A plain loop, since a list of entries would be most of the garbage that a table leaves.
  const resolved = { ...value };
  for (const key in value) resolved[key] = resolvePaths(inside(shape, key), value[key], baseDir);
  return resolved;
}

/** Checks the part of the config at `key`, and makes its paths absolute. What it throws holds every error there. */
export function validate<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  key: string,
  baseDir: string,
): v.InferOutput<Schema> {
  const { output, success } = parse(schema as Shape, input);
  if (!success) {
    const problems = new ConfigProblems();
    for (const error of errorsOf(schema as Shape, input, key)) problems.add(error);
    problems.throwAny();
  }
  return resolvePaths(unwrapped(schema as Shape), output, baseDir);
}
