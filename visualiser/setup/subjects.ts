// What a form is about: one table of the config, with the keys that are asked for first.
import { type Field, type Table, type TableField, valueAt } from "../../protocol/setup/fields.ts";
import type { SetupState } from "../../workers/setup/messages.ts";
import type { HeardSource, IgnoredStream } from "../../workers/web/messages.ts";
import { describe, labelOf } from "./words.ts";

const MAX_OFFERED_UNIVERSES = 16;
/** Of an unpatched sACN universe, only its announcement is heard. That comes every 10 s, and one may be lost. */
const STILL_HEARD_MS = 25_000;

/** The universes that a form offers. Those that nothing is patched to come first. */
export function heardUniverses(ignored: readonly IgnoredStream[], sources: readonly HeardSource[]): number[] {
  const unpatched = ignored.filter(({ reason, quietMs }) => reason.includes("patched") && quietMs < STILL_HEARD_MS);
  return [...new Set([...unpatched, ...sources].flatMap(({ universes }) => universes))].slice(0, MAX_OFFERED_UNIVERSES);
}

export interface Subject {
  title: string;
  section: string;
  /** Its place in a list of tables. */
  index?: number | "new";
  field: Field & TableField;
  /** As the file has it. Undefined if it is new. */
  saved: Table | undefined;
  start: Table;
  /** That of the file when the form was opened. */
  version: string;
}

export const SERIAL_KINDS = ["usbpro", "open-dmx", "uart"];

/** The rest are folded away, unless they are required. */
export const FIRST_KEYS: Record<string, string[]> = {
  output: ["device", "via", "universe", "to", "on_loss"],
  input: ["device", "universe"],
  responder: ["model", "chip", "pixels", "width", "spi", "universe", "address", "label", "on_loss"],
  import: ["file", "universe_offset"],
  network: ["interface"],
  monitor: ["interval", "drawing"],
  playback: ["on_start", "on_loss", "fade_ms"],
  merge: ["mode", "signal_timeout_ms"],
  gateway: ["name"],
  sacn: ["offset"],
};

export function tablesIn({ config }: SetupState, section: string): Table[] {
  const tables = config[section];
  return Array.isArray(tables) ? tables : [];
}

export function subjectOf(state: SetupState, section: string, index?: number | "new", start: Table = {}): Subject {
  const whole = state.fields.keys[section] as Field;
  const field = (whole.kind === "list" ? whole.item : whole) as Field & TableField;
  const saved = valueAt(state.config, index === undefined ? [section] : [section, index]) as Table | undefined;
  const title = saved && index !== undefined ? describe(section, saved)[0] : labelOf(section);
  return { title, section, index, field, saved, start: saved ?? start, version: state.version };
}

/** The ways to begin, each with the best guess at its keys. */
export function additions(state: SetupState, universe: number): Subject[] {
  const tables = ["output", "input", "responder"].flatMap((section) => tablesIn(state, section));
  const isFree = (...names: string[]) => !tables.some(({ device, spi }) => names.includes(String(device ?? spi)));
  const port = state.serial.find(({ device, node, via }) => isFree(device, node) && !via.includes("uart"));
  const spi = state.spi.find((device) => isFree(device));
  const all: [string, string, Table][] = [
    ["Add a USB interface", "output", { via: port?.via[0] ?? "usbpro", universe, device: port?.device }],
    ["Add a strip or matrix", "responder", { model: "pixels", universe, spi }],
    ["Add a network output", "output", { via: "sacn", universe }],
    ["Add an MVR file", "import", {}],
    ["Add a DMX input", "input", { via: "usbpro", universe, device: port?.device }],
  ];
  return all.flatMap(([title, section, start]) =>
    section in state.fields.keys ? { ...subjectOf(state, section, "new", start), title } : [],
  );
}
