// A show, reduced to what a rig needs. Plain data, which crosses between threads.
import type { FixtureType } from "../gdtf/fixture-type.ts";
import type { Uid } from "../rdm/uid.ts";
import type { Position } from "./matrix.ts";

export interface ShowFixture {
  name: string;
  /** The number that the desk calls it by; empty if it has none. */
  fixtureId: string;
  uid: Uid;
  /** Its place in the show's `types`. */
  type: number;
  personality: number;
  universe: number;
  /** Absent: it is unpatched. */
  address?: number;
  /** Set if it is a later DMX break of the fixture before it, which is patched apart and so is a responder of its own. */
  dmxBreak?: number;
  position?: Position;
}

export interface Show {
  types: FixtureType[];
  fixtures: ShowFixture[];
  warnings: string[];
}

/** How the file's universes, which count from 1, become the gateway's. */
export interface UniverseMapping {
  offset: number;
  highest: number;
}
