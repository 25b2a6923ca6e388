import type { HeardSource } from "./messages.ts";

/** Joins what each universe hears into one row for each sender and priority. */
export function bySender(sources: (Omit<HeardSource, "universes"> & { universe: number })[]): HeardSource[] {
  return Array.from(Map.groupBy(sources, ({ name, priority }) => `${priority} ${name}`).values(), (heard) => ({
    name: heard[0]?.name ?? "",
    priority: heard[0]?.priority ?? 0,
    universes: [...new Set(heard.map(({ universe }) => universe))],
    rate: heard.reduce((sum, { rate }) => sum + rate, 0),
  })).sort((a, b) => a.name.localeCompare(b.name));
}
