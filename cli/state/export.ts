import * as v from "valibot";
import type { Change, StoredValues } from "../../actors/store/settings-store.ts";
import { FootlightError } from "../../base/error.ts";
import { findJsonFault } from "../../base/json-text.ts";
import { firstFew, printable } from "../../base/text.ts";
import { readTextFile } from "../../config/reading/text-file.ts";
import { isTable } from "../../config/reading/validate.ts";

const EXPORT_FORMAT = 1;
const MAX_LISTED_ERRORS = 100;
export const MAX_EXPORT_BYTES = 64 * 1024 * 1024;

const table = (message: string) => v.custom<Record<string, unknown>>(isTable, message);

const exportSchema = v.strictObject(
  {
    format: v.literal(EXPORT_FORMAT, (issue) => `it is ${issue.received}, and this Footlight reads ${EXPORT_FORMAT}`),
    settings: v.pipe(table("it must be an object"), v.record(v.string(), table("it must be an object of settings"))),
  },
  ({ expected }) =>
    expected === "never"
      ? "unknown key. Allowed here: format, settings"
      : "missing; this is not a file from footlight state export",
);

export function formatExport(owners: ReadonlyMap<string, StoredValues>): string {
  const settings = Object.fromEntries([...owners].sort(([a], [b]) => (a < b ? -1 : 1)));
  const text = JSON.stringify({ format: EXPORT_FORMAT, settings }, undefined, 2);
  return `${text.split("\n").map(printable).join("\n")}\n`;
}

function parseJson(text: string, path: string): unknown {
  const fault = findJsonFault(text);
  if (fault) throw new FootlightError("bad-file-content", `${path}:${fault.line}: ${fault.problem}`);
  return JSON.parse(text);
}

export function importRefusal(path: string, errors: readonly string[]): FootlightError {
  const listed = firstFew(
    errors.map((error) => `${path}: ${error}`),
    MAX_LISTED_ERRORS,
  );
  return new FootlightError("bad-file-content", [...listed, "Nothing was imported."].join("\n"));
}

export async function readExport(path: string): Promise<Change[]> {
  const { text, warning } = await readTextFile(path, MAX_EXPORT_BYTES);
  if (text.trim() === "") throw new FootlightError("bad-file-content", `${path}: it is empty`);
  if (warning) console.error(`warning: ${printable(warning)}`);
  return parseExport(text, path);
}

export function parseExport(text: string, path: string): Change[] {
  const { output, issues, success } = v.safeParse(exportSchema, parseJson(text, path));
  if (!success)
    throw importRefusal(
      path,
      issues.map((issue) => `${v.getDotPath(issue) ?? "format"}: ${issue.message}`),
    );
  const changes = Object.entries(output.settings).map(([owner, values]) => ({
    owner: owner.trim().toLowerCase(),
    values,
  }));
  const twice = [...Map.groupBy(changes, ({ owner }) => owner)].filter(([, same]) => same.length > 1);
  if (twice.length > 0)
    throw importRefusal(
      path,
      twice.map(([owner]) => `${owner} is given twice`),
    );
  return changes;
}
