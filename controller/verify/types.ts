// What the checks of `footlight verify` need of a link, and what they give back.
import type { Clock } from "../../base/clock.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";

/** What a link can show. A check that needs more is "unknown". */
export interface WireAbilities {
  /** DUB, mute and un-mute reach the fixture, and nobody else mutes it meanwhile. */
  discovery: boolean;
  /** Requests for all devices, a maker's devices or another UID reach the fixture's line. */
  broadcasts: boolean;
  /** Frames with a wrong start code, length or checksum reach the fixture as they are. */
  damagedFrames: boolean;
  /** The link reports that nothing answered. Without this, silence may be a lost packet. */
  silence: boolean;
  /** No gateway is in between, whose loss of its own interface would look like a fixture that has stopped. */
  ownLine: boolean;
  /** The source UID, transaction number, port ID and message count pass unchanged, both ways. */
  headerFields: boolean;
  /** An answer comes as the fixture sent it, even a damaged one, with nothing added or cut off. */
  exactAnswers: boolean;
  /** The link joins ACK_OVERFLOW parts by itself. */
  joinsOverflow: boolean;
  /** The link collects the answer after an ACK_TIMER by itself. */
  followsTimers: boolean;
}

/** The bytes that came back (start code first, or a DUB's answer), or "silence", or "unknown" if the link cannot tell. */
export type WireReply = Uint8Array | "silence" | "unknown";

export interface SendOptions {
  signal?: AbortSignal;
  /** No answer is due, so a link with a long time-out may wait less. */
  expectsSilence: boolean;
}

/** The raw way to one fixture. One frame is under way at a time. */
export interface Wire {
  /** The controller's UID, which requests carry. */
  readonly source: Uid;
  readonly can: WireAbilities;
  readonly clock: Clock;
  /** Sends a frame, start code first, once and unchecked. It settles in bounded time, and rejects if the link is lost. */
  send(frame: Uint8Array, options: SendOptions): Promise<WireReply>;
}

/** What is touched only when it is named. All but "messages" also need `write`. */
export const RISKS = {
  reset: "RESET_DEVICE",
  "factory-defaults": "FACTORY_DEFAULTS",
  lamp: "the lamp's state and mode, self-tests and burn-in",
  power: "POWER_STATE",
  locks: "the lock and its PIN",
  presets: "presets and their playback",
  network: "IP, DNS, RDMnet and endpoint settings",
  counters: "hours, strikes, power cycles, the clock and tags",
  records: "error counts and sensors' lowest, highest and recorded values",
  makers: "the maker's own PIDs that cannot be read back, or whose description sounds like an action",
  messages: "status and queued messages, which a console then does not get; --alone allows this too",
} as const;
export type Risk = keyof typeof RISKS;

/** A PID that may be sent a SET. The root is sub-device 0. */
export interface Touched {
  subDevice: number;
  pid: number;
}

export interface Progress {
  /** The check that starts now. */
  id: string;
  done: number;
  total: number;
  requests: number;
}

export interface VerifyOptions {
  /** Allows SETs that can be put back, malformed ones among them. */
  write?: boolean;
  /** The fixture has its line to itself: allows broadcasts, wide DUBs, damaged frames and requests for other UIDs. */
  alone?: boolean;
  risks?: readonly Risk[];
  /** Ids, or groups such as "discovery". The other checks are left out of the results. */
  only?: readonly string[];
  /** Ids or groups. They run, but a failure or warning becomes "skipped", with `waived` set. */
  waive?: readonly string[];
  /** Ends the run early. It still un-mutes the fixture, puts back the value under test, and resolves. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  /** Awaited once, before the first SET. If it rejects, no SET is sent and the run rejects. */
  beforeFirstSet?(touched: readonly Touched[]): Promise<void>;
}

export type Verdict = "pass" | "fail" | "warning" | "skipped" | "unknown";

/** One frame and what came of it, in hexadecimal. */
export interface RawExchange {
  sent: string;
  /** Hexadecimal, "silence" or "unknown". */
  received: string;
}

export interface CheckInfo {
  /** Stable, as "group.name". */
  id: string;
  /** The rule, in a sentence. */
  title: string;
  /** Without these options it is skipped. */
  needs: { write?: boolean; alone?: boolean; risk?: Risk };
}

export interface CheckResult {
  id: string;
  title: string;
  verdict: Verdict;
  /** What was sent, what came and what should have; or why it was skipped or is unknown. It may quote the fixture. */
  message: string;
  /** Those that show the first case of a failure or warning. */
  exchanges: RawExchange[];
  /** Of the first case. */
  subDevice?: number;
  /** The verdict that it had before it was waived. */
  waived?: "fail" | "warning";
}

export interface VerifyRun {
  /** In the order of `listChecks`. */
  checks: CheckResult[];
  requests: number;
  /** Why it ended early, if it did. The checks that were left are "skipped". */
  stopped?: "aborted" | "no-answer" | "out-of-time";
}
