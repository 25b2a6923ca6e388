// The plan of the stage.
import type { Roles } from "../../../protocol/rdm/slot-colour.ts";
import type { Fixture } from "./fixtures.ts";

/** How a fixture's colour is found. */
export interface SlotMeanings {
  /** Absent if only the fixture itself can tell. */
  roles?: Roles;
  /** For a real fixture without `roles`. Those with the same key give the same SLOT_INFO. */
  modeKey?: string;
  /** It is showing its own `on_start` or `on_loss`, and so not the levels of its universe. */
  hasOwnLook?: boolean;
}

/** A fixture of `monitor.drawing` that was not found. */
export type MissingFixture = Pick<Fixture, "id" | "label" | "universe" | "address" | "fixtureId" | "position"> & {
  /** The text of its finding. */
  missing: string;
};

export interface Plan {
  /** It changes whenever `ids` does. */
  order: string;
  ids: string[];
  /** Those of `ids` that have no slot which is known to control colour or intensity. */
  unknown: string[];
  missing: MissingFixture[];
}

export interface PlanColours {
  /** That of the `Plan` whose `ids` these follow. */
  order: string;
  /** Red, green and blue for each fixture, in Base64. */
  colours: string;
}
