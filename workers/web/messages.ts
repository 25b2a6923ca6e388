import type { ChartDefinition } from "../../chart-tools/definition.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";
import type { ComparisonEntry } from "../../controller/rig/comparison-export.ts";
import type { FindingKind } from "../../controller/rig/findings.ts";
import type { FixtureRecord } from "../../controller/rig/record.ts";
import type { TestPattern } from "../../machines/test-pattern.ts";
import type { Flag } from "../../protocol/host/message.ts";
import type { Fields } from "../../protocol/rdm/fields.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import type { PlaybackStatus, SavedShow, ShowEntry } from "../playback/messages.ts";

export type { LoadInOrder } from "./load-in/orders.ts";

export interface Listening {
  host: string;
  port: number;
  token: string | undefined;
  /** The inspector is a bridge to Stately's, and serves nothing else. */
  serves: "visualiser" | "inspector";
}

export interface WebApi {
  /** `gateway` leads to a `GatewayView`. Answers with the port that it got, or the code of the failure. */
  listen(where: Listening, gateway: MessagePort): Promise<{ port: number } | { code: string; problem: string }>;
}

export interface Sample {
  name: string;
  help: string;
  type: "counter" | "gauge";
  labels: Record<string, string>;
  value: number;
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

export interface Status {
  name: string;
  version: string;
  serving: string[];
  responders: number;
  outputs: OutputStatus[];
  problems: Record<string, string>;
  /** Absent if there is neither a monitor nor a real line with RDM. */
  rig?: RigSummary;
  /** Why the last reload was refused, until one is accepted. */
  refusedReload?: string;
  /** The universes whose faders have yet to be released. */
  faders: number[];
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
}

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

export interface ActorEntry {
  id: string;
  chart: string;
}

/** How `testChart` finds a chart. `from` is absent for a model that a program gave as an object. */
export interface ChartSource {
  from: string | undefined;
  subDevice?: boolean;
}

export interface ChartEntry {
  name: string;
  about: string;
}

/** `own` is the id of the region that a model adds to the responder's chart. */
export type ChartData = ChartEntry & ChartDefinition & { source: ChartSource; own?: string };

export interface Batch<Item> {
  items: Item[];
  /** How many were left out since the last batch. */
  skipped: number;
}

export interface RawExchange {
  number: number;
  at: number;
  universe: number;
  via: string;
  request: RdmRequest;
  answer: Uint8Array | undefined;
  /** For a manufacturer's PID, what the addressed model calls it. */
  own?: ParameterForm;
}

export interface DecodedExchange {
  /** Counts the requests since the gateway started. */
  number: number;
  at: number;
  universe: number;
  via: string;
  source: string;
  destination: string;
  subDevice: number;
  command: string;
  parameter: string;
  request: string;
  /** Such as "ACK", "NACK", "collision" or "silence". */
  outcome: string;
  response: string;
}

/** What comes over the WebSocket for a watched path. */
export type Update = { path: string; data: unknown } | { path: string; error: string };

/**
 * All that the web worker can ask of the dispatch thread. It only ever asks, so nothing queues up for it. A refusal
 * is an error named by its `ErrorCode`, or "absent".
 */
export interface GatewayView {
  metrics(): Promise<Sample[]>;
  problems(): Record<string, string>;
  status(): Promise<Status>;
  ignored(): IgnoredStream[];
  log(): readonly string[];
  /** The sources of each universe, as JSON, which crosses threads faster than objects do. */
  sources(): Promise<string>;
  reload(): Promise<ReloadReport>;
  scanFixtures(from: "scratch" | "start" | "where it stopped"): Promise<ScanSlice>;
  endScans(): void;
  /** Some `RigFinding`s from that place on, as JSON. A place of 0 takes them afresh, and none are left after the last. */
  findings(from: number): Promise<string>;
  /** The `InventoryEntry`s of those of these fixtures that are real, as JSON. */
  inventory(fixtures: string[]): string;
  dismiss(fixture?: string): Promise<{ dismissed: string[] }>;
  /** `Output`s by id. They are asked for most often, and JSON crosses threads faster than objects do. */
  outputs(fixtures: string[], withValue: boolean): string;
  parameters(fixture: string): Promise<ParameterForm[]>;
  rdm(order: RdmOrder): Promise<RdmAnswer>;
  exchange(call: RdmCall): Promise<{ data: Uint8Array } | { nack: string }>;
  monitoredDrawing(): { path: string; offset: number } | undefined;
  setInput(fixture: string, pin: number, on: boolean): Promise<void>;
  levels(universes: number[]): UniverseLevels<Uint8Array>[];
  setFaders(universe: number, levels: Record<string, number> | null): void;
  tests(): Promise<RunningTest[]>;
  /** Checks the order, and answers with the tests that are then on. */
  test(order: unknown): Promise<RunningTest[]>;
  shows(): Promise<ShowEntry[]>;
  playing(): Promise<PlaybackStatus>;
  /** Checks the order. */
  playback(
    verb: "play" | "release" | "look" | "record" | "stopRecording",
    order: unknown,
  ): Promise<PlaybackStatus | SavedShow>;
  actors(): ActorEntry[];
  charts(): ChartEntry[];
  chart(name: string): ChartData;
  /** The first call starts the recording. */
  takeSteps(actor: string): Batch<ChartStep>;
  endSteps(actor: string): void;
  takeTraffic(): Batch<RawExchange>;
  /** A few of the history's exchanges that are numbered below `before`, newest first. */
  earlierTraffic(before: number): RawExchange[];
  endTraffic(): void;
}
