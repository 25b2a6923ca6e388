import { printable } from "../../base/text.ts";
import type { AnyValues, Fields } from "../../protocol/rdm/fields.ts";
import { formatValue } from "../../protocol/rdm/value-text.ts";

export type Row = readonly (string | number | undefined)[];

/** Lines the columns up, and makes control characters in responders' text printable. */
export function formatTable(rows: readonly Row[]): string {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell ?? ""))));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, Bun.stringWidth(cell));
  }
  const pad = (cell: string, column: number) => cell + " ".repeat((widths[column] ?? 0) - Bun.stringWidth(cell));
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** A row for each field, and for each item of a list. */
export function valueRows(fields: Fields, values: AnyValues): Row[] {
  return Object.entries(fields).flatMap(([name, spec]) => {
    if (spec.kind !== "list") return [[name, formatValue(spec, values[name])]];
    const items = (values[name] as unknown[]).map((item) => formatValue(spec.item, item));
    return listRows(name, items);
  });
}

export const listRows = (name: string, items: readonly string[]): Row[] =>
  items.length === 0 ? [[name, "(none)"]] : items.map((item, index) => [index === 0 ? name : "", item]);

/** Prints `data` as JSON with `--json`, and otherwise `rows` as a table. */
export function show(json: boolean | undefined, data: unknown, rows: readonly Row[]): undefined {
  console.log(json ? JSON.stringify(data, undefined, 2).split("\n").map(printable).join("\n") : formatTable(rows));
  return undefined;
}

const PROGRESS_EVERY_MS = 1000;

/** Says on stderr how a job is going, once it has turned out to be a long one. */
export function showProgress(describe: () => string, everyMs = PROGRESS_EVERY_MS): Disposable {
  const [before, after] = process.stderr.isTTY ? ["\r\x1b[K", ""] : ["", "\n"];
  let shown = "";
  const timer = setInterval(() => {
    const text = describe();
    if (text !== shown) process.stderr.write(before + text + after);
    shown = text;
  }, everyMs);
  return {
    [Symbol.dispose]() {
      clearInterval(timer);
      if (before && shown) process.stderr.write(before);
    },
  };
}
