import { resolve } from "node:path";
import * as v from "valibot";
import { ConfigError } from "../base/error.ts";
import { didYouMean } from "../base/nearest.ts";

/** The parts of Valibot's schemas that say what lies within. */
interface Shape {
  entries?: Record<string, Shape>;
  wrapped?: Shape;
  item?: Shape;
  message?: unknown;
  pipe?: readonly { metadata?: { pathKeywords?: readonly string[] } }[];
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

function explain(issue: v.BaseIssue<unknown>, schema: Shape, prefix: string): ConfigError {
  const steps = (issue.path ?? []).map(({ key }) => key);
  const key = keyOf(prefix, steps);
  const parent = steps.slice(0, -1).reduce(inside, unwrapped(schema));
  const known = Object.keys(parent?.entries ?? {});
  const table = issue.path?.at(-1)?.input;
  // A misspelt key also leaves the right one missing, and is the more useful of the two to hear about.
  const unknown = parent?.entries && isTable(table) && Object.keys(table).find((name) => !known.includes(name));
  if (typeof unknown === "string") {
    return new ConfigError(
      keyOf(prefix, steps.with(-1, unknown)),
      `unknown key.${didYouMean(shortened(unknown), known)} Allowed here: ${known.join(", ")}`,
    );
  }
  if (issue.input === undefined) {
    const allowed = inside(parent, steps.at(-1))?.message;
    return new ConfigError(key, typeof allowed === "string" ? `missing; it takes ${allowed}` : issue.message);
  }
  // A check across keys words its own problem. Any other message says what is allowed.
  const isCheck = ["check", "partial_check", "raw_check"].includes(issue.type) && isTable(issue.input);
  return new ConfigError(
    key || "config",
    isCheck ? issue.message : `${shown(issue.input)} is not allowed; it takes ${issue.message}`,
  );
}

function resolvePaths(shape: Shape | undefined, value: unknown, baseDir: string): unknown {
  if (typeof value === "string") {
    const keywords = shape?.pipe?.find((step) => step.metadata?.pathKeywords)?.metadata?.pathKeywords;
    return keywords && !keywords.includes(value) ? resolve(baseDir, value) : value;
  }
  if (Array.isArray(value) && shape?.item)
    return value.map((item, index) => resolvePaths(inside(shape, index), item, baseDir));
  if (!isTable(value) || !shape?.entries) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, resolvePaths(inside(shape, key), item, baseDir)]),
  );
}

/** Checks the part of the config at `key`, and makes its paths absolute. */
export function validate<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  key: string,
  baseDir: string,
): v.InferOutput<Schema> {
  // Only the first problem is told, and collecting a million others would take hundreds of megabytes.
  const { output, issues } = v.safeParse(schema, input, { abortEarly: true });
  if (issues) throw explain(issues[0], schema as Shape, key);
  return resolvePaths(unwrapped(schema as Shape), output, baseDir);
}
