import type { StoredValues } from "../store/settings-store.ts";

/** How deep lists and objects may nest in a setting. */
export const MAX_SETTING_DEPTH = 32;

function copyOf(value: unknown, path: string, parents: readonly object[]): unknown {
  const refuse = (problem: string) => new TypeError(`the setting ${path} cannot be stored: ${problem}`);
  if (value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) return value;
  if (typeof value === "number" || value === undefined) throw refuse(`it is ${value}`);
  if (typeof value !== "object") throw refuse(`it is a ${typeof value}`);
  if (parents.includes(value)) throw refuse("it contains itself");
  if (parents.length >= MAX_SETTING_DEPTH) throw refuse(`it is nested more than ${MAX_SETTING_DEPTH} deep`);
  const within = [...parents, value];
  if (Array.isArray(value)) return Array.from(value, (item, index) => copyOf(item, `${path}[${index}]`, within));
  const prototype = Object.getPrototypeOf(value);
  if (prototype !== null && prototype !== Object.prototype)
    throw refuse(`it is of class ${value.constructor?.name}, and not a plain object or list`);
  const given = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(given.map(([key, item]) => [key, copyOf(item, `${path}.${key}`, within)]));
}

/** A copy of a setting's value for the store. Throws a TypeError, naming the part, if JSON could not give it back. */
export function storableValue(key: string, value: unknown): unknown {
  // `withStored` turns these two back.
  if (value instanceof Uint8Array) return { ...value };
  if (value instanceof Date) return copyOf(value.toJSON() ?? Number.NaN, key, []);
  const isSimple = value === undefined || typeof value === "string" || Number.isFinite(value);
  return isSimple ? value : copyOf(value, key, []);
}

/** `storableValue`, for each of several settings. */
export function storableValues(values: StoredValues): StoredValues {
  const copy: StoredValues = {};
  for (const key in values) copy[key] = storableValue(key, values[key]);
  return copy;
}
