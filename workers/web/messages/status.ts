// How the gateway and its rig are doing.
import type { FindingKind } from "../../../controller/rig/findings.ts";
import type { FixtureRecord } from "../../../controller/rig/record.ts";
import type { TestPattern } from "../../../machines/test-pattern.ts";
import type { Flag } from "../../../protocol/host/message.ts";

export interface Sample {
  name: string;
  help: string;
  type: "counter" | "gauge";
  labels: Record<string, string>;
  value: number;
}

/** How one `[[input]]` is doing. */
export interface InputStatus {
  name: string;
  via: string;
  universe: number;
  priority: number;
  /** "waiting": it has had no levels since its device was opened. */
  state: "no device" | "waiting" | "receiving" | "signal lost";
  /** Frames since it started: those of levels, and the two kinds that are not shown. */
  frames: number;
  damaged: number;
  otherStartCodes: number;
  /** In the last frame, while it is receiving. */
  slots?: number;
  /** What the interface says of itself, such as its model and firmware. */
  detail?: string;
  problem?: string;
}

/** How one `[[output]]` is doing. */
export interface OutputStatus {
  name: string;
  via: string;
  universe: number;
  on_loss: string;
  /** "idle": it works, but has no levels to send. "down": it cannot send. */
  state: "sending" | "idle" | "down";
  /** Frames sent since it started. */
  frames: number;
  /** Fixtures found, on a line that carries RDM. */
  fixtures?: number;
  /** What the interface says of itself, such as its model and firmware. */
  detail?: string;
  problem?: string;
}

/** The states of machines/real-fixture.ts. */
export type FixtureState = "found" | "being-read" | "present" | "doubtful" | "lost";

/** The counts are there only if the rig is watched, which takes `[monitor]`. */
export interface RigSummary {
  watched: boolean;
  fixtures?: Record<FixtureState, number>;
  findings?: Record<FindingKind, number>;
  /** Lines whose fixtures are unknown: in their first search, unplugged, or with no RDM. Absent if there are none. */
  unsearchedLines?: number;
}

/** A `Finding` of the monitor. */
export interface RigFinding {
  kind: FindingKind;
  /** The same for as long as it lasts. */
  key: string;
  /** Absent for a fixture of the drawing that was not found. */
  uid?: string;
  subDevice?: number;
  universe?: number;
  value?: string | number;
  /** One line. It holds fixtures' own text. */
  text: string;
  /** When this run of the gateway first found it, in ISO 8601. */
  since: string;
}

/** What the inventory knows of one real fixture. */
export interface InventoryEntry {
  id: string;
  state: FixtureState;
  /** The output whose line it was last found on. */
  output?: string;
  record: FixtureRecord;
}

export interface SetupStatus {
  isOn: boolean;
  /** Present while a change awaits confirmation. */
  undoInMs?: number;
}

export interface SavedConfig extends ReloadReport {
  needsConfirming: boolean;
}

/** Each by the name that the config would give it. */
export interface UploadedFiles {
  drawings: string[];
  shows: string[];
  /** The largest file of each kind that would be taken now, given the free disk. */
  maxBytes: Record<"drawing" | "show" | "backup", number>;
}

export interface Status {
  /** Absent unless the page may change the config, or has a change to confirm. */
  setup?: SetupStatus;
  name: string;
  version: string;
  serving: string[];
  responders: number;
  inputs: InputStatus[];
  outputs: OutputStatus[];
  problems: Record<string, string>;
  /** Absent if there is neither a monitor nor a real line with RDM. */
  rig?: RigSummary;
  /** Why the last reload was refused, until one is accepted. */
  refusedReload?: string;
  /** The universes whose faders have yet to be released. */
  faders: number[];
  /** The universes in which OSC has set levels. Absent with no `[osc]`. */
  osc?: number[] | undefined;
  /** Absent with no `[playback]`. */
  playback?: { maySave: boolean } | undefined;
  /** The flags of each connected host. */
  hosts: { actor: string; flags: Record<Flag, boolean> }[];
}

/** How a reload of the config file went, in lines for people. Each list is bounded. */
export interface ReloadReport {
  /** Why the config was not taken. The old one is then still in force. */
  refused?: string;
  /** Empty if nothing differed. */
  changes: string[];
  /** Fixtures that share slots, and did not before. */
  overlaps: string[];
  warnings: string[];
}

/** What one sender sent that was not acted on, for one reason. */
export interface IgnoredStream {
  /** Such as "Art-Net 10.0.0.1". It may hold the sender's own text. */
  sender: string;
  reason: string;
  /** In ascending order; empty if the packets name none. */
  universes: number[];
  packets: number;
  /** Since the last of them. */
  quietMs: number;
}

export interface UniverseLevels<Levels = number[]> {
  universe: number;
  signal: boolean;
  mode: string;
  sources: { name: string; priority: number; rate: number }[];
  levels: Levels;
  /** What the faders send, while they are a source. */
  faders?: Levels;
}

/** One sender of levels, at one priority. */
export interface HeardSource {
  name: string;
  priority: number;
  /** In ascending order. */
  universes: number[];
  /** Packets a second, over all of them. */
  rate: number;
}

/** A test pattern that is on, on a strip or a universe. */
export interface RunningTest {
  fixture?: string;
  label?: string;
  universe?: number;
  pattern: TestPattern;
  /** How long it lasts in all. */
  seconds: number;
}
