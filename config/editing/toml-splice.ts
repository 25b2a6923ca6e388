// Adds, replaces or removes one thing in TOML text, and touches no other character.
import { type AST, parseTOML } from "toml-eslint-parser";
import type { KeyPath, Table } from "../../protocol/setup/fields.ts";
import { isTable } from "../reading/validate.ts";

type Range = readonly [start: number, end: number];
type Container = AST.TOMLInlineTable | AST.TOMLArray;

/** A key with its value, or an item of a list. */
interface Entry {
  path: KeyPath;
  range: Range;
  value: AST.TOMLContentNode;
  /** Absent for a key that has a line of its own. */
  within?: Container;
}

const startsWith = (path: KeyPath, start: KeyPath) => start.every((step, at) => path[at] === step);
const isSame = (one: KeyPath, other: KeyPath) => one.length === other.length && startsWith(one, other);

const quoted = (text: string) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");
const dotted = (path: KeyPath) =>
  path.flatMap((step) => (typeof step === "number" ? [] : /^[\w-]+$/.test(step) ? step : quoted(step))).join(".");
const pair = (path: KeyPath, value: unknown) => `${dotted(path)} = ${inline(value)}`;
const pairs = (table: Table) => Object.entries(table).map(([name, value]) => pair([name], value));

function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (isTable(value)) return Object.keys(value).length > 0 ? `{ ${pairs(value).join(", ")} }` : "{}";
  return typeof value === "string" ? quoted(value) : String(value);
}

function* entriesOfKey(node: AST.TOMLKeyValue, table: KeyPath, within?: Container): Generator<Entry> {
  const path = [...table, ...node.key.keys.map((key) => (key.type === "TOMLBare" ? key.name : key.value))];
  yield* entriesFrom({ path, range: node.range, value: node.value, within });
}

function* entriesFrom(entry: Entry): Generator<Entry> {
  yield entry;
  const { path, value: within } = entry;
  if (within.type === "TOMLInlineTable") for (const node of within.body) yield* entriesOfKey(node, path, within);
  if (within.type === "TOMLArray")
    for (const [index, value] of within.elements.entries())
      yield* entriesFrom({ path: [...path, index], range: value.range, value, within });
}

const itemsOf = (node: Container) => (node.type === "TOMLArray" ? node.elements : node.body);

/** TOML text that ends in a line break. Each method returns the new text. */
export class TomlText {
  readonly #tables: AST.TOMLTable[] = [];
  readonly #entries: Entry[] = [];
  readonly #comments: Set<number>;
  readonly #newline: string;

  constructor(private readonly text: string) {
    const { body, comments } = parseTOML(text, { tomlVersion: "1.1" });
    for (const node of body[0].body) {
      if (node.type === "TOMLTable") this.#tables.push(node);
      const [keys, table] = node.type === "TOMLTable" ? [node.body, node.resolvedKey] : [[node], []];
      for (const key of keys) for (const entry of entriesOfKey(key, table)) this.#entries.push(entry);
    }
    const standsAlone = (start: number) => text.slice(this.#lineStart(start), start).trim() === "";
    this.#comments = new Set(comments.flatMap(({ range: [at] }) => (standsAlone(at) ? this.#lineStart(at) : [])));
    this.#newline = text.includes("\r\n") ? "\r\n" : "\n";
  }

  /** Undefined if the value is not written in one piece, as a table under a header is not. */
  replace(path: KeyPath, value: unknown): string | undefined {
    const entry = this.#entries.find((each) => isSame(each.path, path));
    return entry && this.#splice(entry.value.range, inline(value));
  }

  /** The table or list that is to hold it must be there. */
  add(path: KeyPath, value: unknown): string {
    const parent = path.slice(0, -1);
    const isItem = typeof path.at(-1) === "number";
    const holder = this.#entries.findLast((each) => startsWith(parent, each.path));
    if (holder) {
      const node = holder.value as Container;
      const item = isItem ? inline(value) : pair(path.slice(holder.path.length), value);
      const end = itemsOf(node).at(-1)?.range[1];
      const at = end ?? node.range[0] + 1;
      return this.#splice([at, at], end ? `, ${item}` : isItem ? item : ` ${item} `);
    }
    if (isTable(value) && (isItem || path.length === 1)) {
      const last = isItem ? this.#tables.findLast(({ resolvedKey }) => startsWith(resolvedKey, parent)) : undefined;
      const at = last ? this.#linesOf(last)[1] : this.text.length;
      const gap = /(^|\n)\s*\n$|^$/.test(this.text.slice(Math.max(0, at - 80), at)) ? [] : [""];
      return this.#insertLines(at, [...gap, isItem ? `[[${dotted(path)}]]` : `[${dotted(path)}]`, ...pairs(value)]);
    }
    const table = this.#tables
      .filter(({ resolvedKey }) => startsWith(parent, resolvedKey))
      .sort((a, b) => b.resolvedKey.length - a.resolvedKey.length)[0];
    const firstHeader = this.#tables[0]?.range[0] ?? this.text.length;
    const last = table
      ? (table.body.at(-1) ?? table)
      : this.#entries.findLast(({ range, within }) => !within && range[1] <= firstHeader);
    const indent = last ? this.text.slice(this.#lineStart(last.range[0]), last.range[0]) : "";
    const line = indent + pair(path.slice(table?.resolvedKey.length), value);
    return this.#insertLines(last ? this.#lineEnd(last.range[1]) : 0, [line]);
  }

  /** Removes the keys and tables at or under the path. A table takes its own comments with it. */
  remove(path: KeyPath): string {
    const tables = this.#tables.filter(({ resolvedKey }) => startsWith(resolvedKey, path));
    const entry = this.#entries.find((each) => startsWith(each.path, path));
    // The last goes first, so that no other table of a list takes the index of the one that is meant.
    const rest = tables.reduceRight((text, table) => {
      const [start, end] = this.#linesOf(table);
      return (
        text.slice(0, start).replace(/(?<=\n)\r?\n$/, (gap) => (/^[^\r\n]/.test(text.slice(end)) ? gap : "")) +
        text.slice(end)
      );
    }, this.text);
    if (tables.length === 0 && !entry) return this.text;
    const cut = entry && tables.length === 0 ? this.#splice(this.#rangeToCut(entry), "") : rest;
    // Dotted keys may have put more of a table elsewhere.
    return typeof path.at(-1) === "number" ? cut : new TomlText(cut).remove(path);
  }

  #rangeToCut({ range: [start, end], within }: Entry): Range {
    if (!within) return [this.#lineStart(start), this.#lineEnd(end)];
    const lines: Range = [this.#lineStart(start), this.#lineEnd(end)];
    const around = this.text.slice(lines[0], start) + this.text.slice(end, lines[1]);
    if (/^\s*,\s*(#.*\s*)?$/.test(around)) return lines;
    const items = itemsOf(within);
    const at = items.findIndex(({ range }) => range[0] === start);
    const [before, after] = [items[at - 1], items[at + 1]];
    if (after) return [start, after.range[0]];
    if (!before) return [within.range[0] + 1, within.range[1] - 1];
    // The comma of the item before stays, with any comment after it, where this one has a line to itself.
    return /^\s*(#.*\s*)?$/.test(around) ? lines : [before.range[1], end];
  }

  /** With the comments that touch it: those above its header, and those below its keys that head no other table. */
  #linesOf(table: AST.TOMLTable): Range {
    let start = this.#lineStart(table.range[0]);
    const header = start;
    while (start > 0 && this.#comments.has(this.#lineStart(start - 1))) start = this.#lineStart(start - 1);
    const keysEnd = this.#lineEnd((table.body.at(-1) ?? table).range[1]);
    let end = keysEnd;
    while (this.#comments.has(end)) end = this.#lineEnd(end);
    const headsNext = this.#tables.some(({ range }) => this.#lineStart(range[0]) === end);
    // Comments at the very top are about the whole file.
    return [start === 0 ? header : start, headsNext ? keysEnd : end];
  }

  #lineStart(at: number): number {
    return at === 0 ? 0 : this.text.lastIndexOf("\n", at - 1) + 1;
  }

  #lineEnd(at: number): number {
    return this.text.indexOf("\n", at) + 1 || this.text.length;
  }

  #insertLines(at: number, lines: readonly string[]): string {
    return this.#splice([at, at], lines.map((line) => line + this.#newline).join(""));
  }

  #splice([start, end]: Range, text: string): string {
    return this.text.slice(0, start) + text + this.text.slice(end);
  }
}
