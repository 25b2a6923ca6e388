import * as v from "valibot";
import type { Change, StoredValues } from "../actors/store/settings-store.ts";
import { FootlightError, messageOf } from "../base/error.ts";
import { readTextFile } from "../config/text-file.ts";
import { isTable } from "../config/validate.ts";

const EXPORT_FORMAT = 1;
export const MAX_EXPORT_BYTES = 64 * 1024 * 1024;

const table = (message: string) => v.custom<Record<string, unknown>>(isTable, message);

const exportSchema = v.object(
  {
    format: v.literal(EXPORT_FORMAT, (issue) => `it is ${issue.received}, and this Footlight reads ${EXPORT_FORMAT}`),
    settings: v.pipe(table("it must be an object"), v.record(v.string(), table("it must be an object of settings"))),
  },
  "missing; this is not a file from footlight state export",
);

export function formatExport(owners: ReadonlyMap<string, StoredValues>): string {
  const settings = Object.fromEntries([...owners].sort(([a], [b]) => (a < b ? -1 : 1)));
  return `${JSON.stringify({ format: EXPORT_FORMAT, settings }, undefined, 2)}\n`;
}

function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const quoted = text.split("\n").findIndex((line) => /^[^"]*[“”]/.test(line));
    const cause =
      quoted < 0 ? `: ${messageOf(error)}` : `:${quoted + 1}: it has typographic quotes; JSON needs straight ones`;
    throw new FootlightError("bad-file-content", `${path}${cause}`);
  }
}

export async function readExport(path: string): Promise<Change[]> {
  const { text, warning } = await readTextFile(path, MAX_EXPORT_BYTES);
  if (warning) console.error(`warning: ${warning}`);
  const { output, issues, success } = v.safeParse(exportSchema, parseJson(text, path));
  if (!success)
    throw new FootlightError(
      "bad-file-content",
      `${path}: ${v.getDotPath(issues[0]) ?? "format"}: ${issues[0].message}`,
    );
  return Object.entries(output.settings).map(([owner, values]) => ({ owner: owner.trim().toLowerCase(), values }));
}
