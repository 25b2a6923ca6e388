// The config's schema as plain data, from which the page makes its forms, and the edits that it sends back.

/** What a text key names, which decides what the page may put there. */
export type Naming =
  /** Nothing on this machine. */
  | "text"
  /** It is never sent to the page. */
  | "secret"
  /** An address and port, where the file may also have a Unix socket. */
  | "endpoint"
  | "serial-device"
  | "spi-device"
  /** A built-in model, where the file may also have a model's file. */
  | "model"
  /** These two are in the gateway's own folder. */
  | "mvr-file"
  | "folder"
  /** The page may leave it as it is, or choose one of its keywords. */
  | "by-hand";

export interface TableField {
  kind: "table";
  keys: Record<string, Field>;
  /** The key whose value decides which further keys the table has, and those keys for each value. */
  variants?: { by: string; keys: Record<string, Record<string, Field>> };
}

export type Field = {
  about?: string;
  required?: boolean;
  default?: unknown;
  /** Where only some kinds of output take the key. */
  onlyVia?: readonly string[];
} & (
  | TableField
  | { kind: "list"; item: Field }
  | { kind: "either"; options: Field[] }
  | { kind: "number"; min?: number; max?: number; whole: boolean }
  | { kind: "flag" }
  | { kind: "choice"; choices: readonly string[] }
  /** With no `names`, the schema has not marked it, and it is as "by-hand". */
  | { kind: "text"; names?: Naming; keywords?: readonly string[] }
);

/** Such as `["output", 2, "universe"]`. */
export type KeyPath = readonly (string | number)[];

/** A `value` of null removes the key or table. The index after a list's last adds to it. */
export interface Edit {
  path: KeyPath;
  value: unknown;
}

export type Table = Record<string, unknown>;

/** The keys that this table may have. */
export function keysOf({ keys, variants }: TableField, table: Table): Record<string, Field> {
  const variant = variants && variantOf(variants, table);
  return variant === undefined ? keys : { ...keys, ...variants?.keys[variant] };
}

/** Undefined if the table is of no known variant, as with a user's own model. */
export function variantOf({ by, keys }: NonNullable<TableField["variants"]>, table: Table): string | undefined {
  const typed = table[by];
  const name = typeof typed === "string" ? typed.trim().toLowerCase().replace(/[_ ]/g, "-") : "";
  return Object.hasOwn(keys, name) ? name : undefined;
}

/** As errors name it, such as "output[2].universe". */
export const keyName = (path: KeyPath): string =>
  path.map((step, at) => (typeof step === "number" ? `[${step}]` : at > 0 ? `.${step}` : step)).join("");

export function valueAt(data: unknown, path: KeyPath): unknown {
  return path.reduce(
    (value, step) =>
      typeof value === "object" && value !== null && Object.hasOwn(value, step) ? Reflect.get(value, step) : undefined,
    data,
  );
}
