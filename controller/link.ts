import { FootlightError } from "../base/error.ts";
import type { Failure } from "../base/failures.ts";
import { firstFew } from "../base/text.ts";
import type { SendResult } from "../machines/rdm-transaction.ts";
import type { checkResponse } from "../protocol/rdm/frame.ts";
import type { RdmRequest, RdmResponse } from "../protocol/rdm/message.ts";
import type { Uid } from "../protocol/rdm/uid.ts";

export interface Discovered {
  uid: Uid;
  /** Absent on the host link, which reaches one universe and does not name it. */
  universe?: number;
  /** Over RDMnet: the device that it is behind, and on which endpoint. The device itself is at endpoint 0. */
  gateway?: Uid;
  endpoint?: number;
  /** Over LLRP: the target's UUID, its addresses, and whether it is a "device", "controller", "broker" or "llrp-only". */
  cid?: string;
  ip?: string;
  mac?: string;
  component?: string;
}

export interface DiscoverOptions {
  /** Makes an Art-Net node search its lines again, and not answer from memory. The host link always searches. */
  full?: boolean;
  onProgress?(found: number): void;
  /** Hears why the list is not whole, as when one RDMnet gateway does not answer. Without it, that rejects. */
  onProblem?(error: FootlightError): void;
}

/** How `sendFrame` sends, where that differs from the controller's own options. */
export interface FrameOptions {
  /** Over Art-Net, the universe to send on. */
  universe?: number;
  /** Over Art-Net, how long to wait for an answer. The host link reports silence by itself. */
  timeoutMs?: number;
}

/** What a tester adds to `FrameOptions`. */
export interface LinkFrameOptions extends FrameOptions {
  /** Over Art-Net, the frame goes on this responder's line, whoever it is addressed to. */
  lineOf?: Uid;
  /** No answer is due, so an interface that is slow to report silence is hurried. */
  expectsSilence?: boolean;
}

/** What stands between a link and a responder, which decides how much of the line a tester can see. */
export type LinkKind = "interface" | "footlight-stream" | "footlight-artnet" | "artnet" | "rdmnet" | "llrp";

export interface RetryPolicy {
  /** How long each try waits. */
  timeoutMs: number;
  /** Tries after the first. */
  retries: number;
}

/** A controller's way to its responders. One call is made at a time, but see `getsAtOnce`. */
export interface Link {
  /** Such as "Art-Net at 10.0.0.2", for messages. */
  readonly description: string;
  /** How many GETs, each for another responder, may be under way together. Absent: 1. */
  readonly getsAtOnce?: number;
  /** Sends one frame, once. A link that has no `sendFrame` shows `check` the answer as it came. */
  exchange(request: RdmRequest, check?: typeof checkResponse): Promise<SendResult>;
  /** Sends bytes that begin with the start code, once and unchecked, and gives what came back. */
  sendFrame(frame: Uint8Array, options: LinkFrameOptions): Promise<Uint8Array | undefined>;
  kindFor(uid: Uid): Promise<LinkKind>;
  /** For a link that brings responses which nobody asked for. */
  watchMessages?(listener: (message: RdmResponse) => void): void;
  discover(options: DiscoverOptions): Promise<Discovered[]>;
  sendLevels(slots: Uint8Array): Promise<void>;
  readFlags(): Promise<number>;
  close(): void;
}

/** An open link, and how a controller uses it. */
export interface OpenLink {
  link: Link;
  /** The controller's UID. */
  source: Uid;
  policy: RetryPolicy;
}

/** The part of a `Link` that is the same for those which carry nothing but GETs and SETs. */
export abstract class RdmOnlyLink {
  constructor(readonly description: string) {}

  async sendLevels(): Promise<void> {
    throw new FootlightError("unsupported-request", `${this.description} carries no levels`);
  }

  async sendFrame(): Promise<undefined> {
    throw new FootlightError("unsupported-request", `${this.description} carries no raw frames`);
  }

  async readFlags(): Promise<number> {
    throw new FootlightError("unsupported-request", `only a host link has flags, and this is ${this.description}`);
  }
}

const NAMED_IN_MESSAGE = 10;

/** The first few of a discovery's problems, as one sentence. */
export const listProblems = (problems: readonly string[]): string => firstFew(problems, NAMED_IN_MESSAGE).join("; ");

/** A discovery ended with something left out. What it did find is here. */
export class IncompleteDiscoveryError extends FootlightError {
  constructor(
    failure: Failure,
    subject: string,
    readonly found: Discovered[],
    /** A sentence for each port or responder that is missing from `found`. */
    readonly leftOut: string[],
  ) {
    super(failure, `${subject} is incomplete: ${listProblems(leftOut)}`);
  }
}
