// The state of the Load-in view's tasks.
import type { ComparisonEntry } from "../../../controller/rig/comparison-export.ts";

/** As `footlight compare --json` prints it. */
export interface ComparisonReport {
  fixtures: ComparisonEntry[];
  counts: Record<string, number>;
}

export interface DrawingSummary {
  name: string;
  offset: number;
  /** One with which more fixtures would match. */
  betterOffset?: number;
  /** For a type's name in the drawing, the model's name that a person has said its fixtures give. */
  models: Record<string, string>;
  /** The universes that were compared, and the drawing's others. */
  lines: number[];
  otherUniverses: number[];
  warnings: string[];
  /** When the rig was read. */
  at: number;
}

/** One setting of one fixture or sub-device, in words. */
export interface ChangeRow {
  device: string;
  name: string;
  universe?: number;
  setting: string;
  from: string;
  to: string;
  /** Why it does not have the new value. */
  problem?: string;
}

export interface ShownPlan {
  number: number;
  title: string;
  changes: ChangeRow[];
  /** What was asked for and cannot be done. */
  problems: string[];
}

export interface PlanResult extends Pick<ShownPlan, "number" | "title"> {
  at: number;
  planned: number;
  /** How many were read back as planned. */
  made: number;
  failed: ChangeRow[];
}

export interface SavedSummary {
  at: number;
  fixtures: number;
  settings: number;
  /** Makers' PIDs that may not be safe to set. */
  leftOut: string[];
  problems: string[];
}

export interface RigFileSummary {
  name: string;
  fixtures: number;
  missing: number;
  /** Those of the missing that a fixture which is not in the file could stand in for. */
  replaceable: { uid: string; name: string; candidates: string[]; likely?: string }[];
}

export interface LoadInState {
  /** The task that is under way. */
  busy?: { text: string; done?: number; total?: number };
  /** Why the last task ended early. */
  failure?: string;
  /** What it could not read or do on its way. */
  problems: string[];
  /** The name of the file in `monitor.drawing`. */
  monitorDrawing?: string;
  drawing?: DrawingSummary;
  /** During a walk, the fixture that is identifying itself. */
  question?: { fixture: string; text: string; choices: { is: number; text: string }[] };
  plan?: ShownPlan;
  /** Newest first. */
  results: PlanResult[];
  saved?: SavedSummary;
  rigFile?: RigFileSummary;
}
