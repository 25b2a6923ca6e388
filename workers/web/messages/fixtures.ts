// Fixtures as the page shows them, and its RDM requests.
import type { Position } from "../../../protocol/mvr/matrix.ts";
import type { Fields } from "../../../protocol/rdm/fields.ts";

/** A responder's root device, or one of its sub-devices. */
export interface Fixture {
  /** Such as "7ff0:00000001", or "7ff0:00000001/3" for a sub-device. */
  id: string;
  model: string;
  label: string;
  universe: number;
  address: number;
  /** How many slots it follows in its universe, and in each that it runs on into. */
  slots: number[];
  identify: boolean;
  /** A real fixture has none. */
  chart?: string;
  /** It is on an output's DMX line. Its facts fill in as they are read. */
  real?: true;
  /** A real fixture that no longer answers. The rest is as it was last seen. */
  lost?: true;
  /** One of the other fixtures that follow any of its slots. */
  overlaps?: string;
  /** Its show file gives it no address, and no console has yet. */
  unpatched?: true;
  /** The name of the personality in use. Until the monitor has read a real fixture's, such as "Personality 2". */
  mode?: string;
  /** The number that the desk calls it by, and where it hangs. Both come from an imported MVR, or `monitor.drawing`. */
  fixtureId?: string;
  position?: Position;
}

/** The fixtures that differ from the last scan, by their places. `total` comes with the last slice. */
export interface ScanSlice {
  changes: [place: number, fixture: Fixture][];
  total?: number;
}

/** What one slot controls, or the two of a 16-bit value. */
export interface Attribute {
  name: string;
  /** From coarse to fine, counted from 1 in the universe. */
  slots: number[];
  value: number;
  percent: number;
}

/** As in an answer to STATUS_MESSAGES. */
export interface StatusMessage {
  subDevice: number;
  /** Such as "warning" or "error-cleared". */
  type: string;
  id: number;
  value1: number;
  value2: number;
}

export interface Output {
  /** Only when one local fixture is asked about, as are the `statusMessages` that wait for a controller. */
  personality?: number;
  statusMessages?: StatusMessage[];
  /** Only when one fixture is asked about, as is the `colour` that they mix, "rrggbb". */
  attributes?: Attribute[];
  colour?: string;
  /** Whether a console sends any of its slots, or once did. Only when one real fixture is asked about. */
  signal?: "none" | "present" | "lost";
  /** The first of its slots in hexadecimal, or all of a real fixture that alone is asked about. Empty for a strip. */
  levels: string;
  /** A strip's colours, "rrggbb" for each, thinned out if it is long. */
  colours?: string;
  /** For a matrix: how many of `colours` make a row. */
  width?: number;
  /** A pin is null while the chip is lost. */
  inputs?: { pins: (boolean | null)[]; simulated: boolean };
  /** What its model's `output` last returned. Only when one fixture is asked about. */
  value?: unknown;
  /** While its own faders are live, by its slots from 1. `hasMoved`: they hold slots of its earlier patch. */
  faders?: { levels: Record<number, number>; hasMoved?: true };
}

/** Levels by the fixture's own slots from 1, or null to release them. A strip also takes a colour, as "rrggbb". */
export type FixtureFadersOrder = { fixture: string } & ({ levels: Record<string, number> | null } | { colour: string });

export interface Sides {
  request: Fields;
  response: Fields;
}

export interface ParameterForm {
  name: string;
  pid: number;
  get?: Sides;
  set?: Sides;
  /** For a real fixture's own PID that is given as bytes: the fields of those, from its METADATA_JSON. */
  detailed?: Pick<ParameterForm, "get" | "set">;
}

export interface RdmOrder {
  fixture: string;
  action: "get" | "set";
  parameter: string;
  /** Each as it would be typed. */
  values: Record<string, string>;
}

export type RdmAnswer =
  { parameter: string; values: Record<string, unknown>; text: Record<string, string> } | { nack: string };

/** One request of a load-in task, to a real fixture. `name` is the PID's, for messages. */
export interface RdmCall {
  uid: number;
  subDevice: number;
  action: RdmOrder["action"];
  pid: number;
  name: string;
  data: Uint8Array;
}
