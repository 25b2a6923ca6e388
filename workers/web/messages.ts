import type { Subnet } from "../../base/ipv4.ts";
import type { ChartStep } from "../../chart-tools/watch.ts";
import type { PlaybackStatus, SavedShow, ShowEntry } from "../playback/messages.ts";
import type { Refusal, SaveOrder, SetupState, UploadPlaces } from "../setup/messages.ts";
import type { ActorEntry, Batch, ChartData, ChartEntry, RawExchange } from "./messages/activity.ts";
import type {
  FixtureFadersOrder,
  ParameterForm,
  RdmAnswer,
  RdmCall,
  RdmOrder,
  ScanSlice,
} from "./messages/fixtures.ts";
import type {
  IgnoredStream,
  ReloadReport,
  RunningTest,
  Sample,
  SavedConfig,
  Status,
  UniverseLevels,
} from "./messages/status.ts";

export type { LoadInOrder } from "./load-in/orders.ts";
export type * from "./messages/activity.ts";
export type * from "./messages/fixtures.ts";
export type * from "./messages/load-in.ts";
export type * from "./messages/plan.ts";
export type * from "./messages/status.ts";

export interface Listening {
  host: string;
  port: number;
  token: string | undefined;
  /** A connection from elsewhere is closed at once. */
  allow?: readonly Subnet[] | undefined;
  /** The inspector is a bridge to Stately's, and "ola" is olad's HTTP calls. Neither serves anything else. */
  serves: "visualiser" | "inspector" | "ola";
}

/** All that the worker for olad's HTTP calls can ask of the dispatch thread. */
export interface OlaView {
  /** Answers with the problem, if there is one. */
  setLevels(universe: number, slots: Uint8Array): string | undefined;
  /** The levels, or the problem. */
  levels(universe: number): Uint8Array | string;
  /** The plugins and universes, as JSON. */
  listing(): Promise<string>;
  about(): { instance_name: string; config_dir: string; version: string };
  refused(address: string): void;
}

export interface WebApi {
  /** `gateway` leads to a `GatewayView` or an `OlaView`. Answers with the port that it got, or the code of the failure. */
  listen(where: Listening, gateway: MessagePort): Promise<{ port: number } | { code: string; problem: string }>;
  /** Brings the announcement by mDNS up to date with the interfaces, or withdraws it. Answers with the problems. */
  announce(page: { host: string; port: number } | undefined): Promise<string[]>;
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
  uploadPlaces(): Promise<UploadPlaces | Refusal>;
  readSetup(): Promise<SetupState | Refusal>;
  saveSetup(order: SaveOrder): Promise<SavedConfig | Refusal>;
  settleSetup(how: "confirm" | "undo"): Promise<object | Refusal>;
  scanFixtures(from: "scratch" | "start" | "where it stopped"): Promise<ScanSlice>;
  endScans(): void;
  /** Some `RigFinding`s from that place on, as JSON. A place of 0 takes them afresh, and none are left after the last. */
  findings(from: number): Promise<string>;
  /** The `InventoryEntry`s of those of these fixtures that are real, as JSON. */
  inventory(fixtures: string[]): string;
  dismiss(fixture?: string): Promise<{ dismissed: string[] }>;
  /** `Output`s by id. They are asked for most often, and JSON crosses threads faster than objects do. */
  outputs(fixtures: string[], withValue: boolean): string;
  /** The `SlotMeanings` of each, as JSON. */
  slotMeanings(fixtures: string[]): string;
  /** The 512 levels of each, end to end. */
  universeFrames(universes: number[]): Uint8Array;
  /** The levels that each of these local fixtures follows. */
  ownLevels(fixtures: string[]): (Uint8Array | undefined)[];
  /** Some `MissingFixture`s from that place on, as JSON. None are left after the last. */
  missingFixtures(from: number): string;
  parameters(fixture: string): Promise<ParameterForm[]>;
  rdm(order: RdmOrder): Promise<RdmAnswer>;
  exchange(call: RdmCall): Promise<{ data: Uint8Array } | { nack: string }>;
  monitoredDrawing(): { path: string; offset: number } | undefined;
  setInput(fixture: string, pin: number, on: boolean): Promise<void>;
  levels(universes: number[]): UniverseLevels<Uint8Array>[];
  setFaders(universe: number, levels: Record<string, number> | null): void;
  setFixtureFaders(order: FixtureFadersOrder): Promise<void>;
  releaseOsc(): void;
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
