import { NO_BYTES, readU16 } from "../base/bytes.ts";
import type { Clock } from "../base/clock.ts";
import { FootlightError } from "../base/error.ts";
import { PROBLEMS } from "../protocol/rdm/frame.ts";
import {
  ALL_SUB_DEVICES,
  CommandClass,
  commandClassName,
  joinResponses,
  makeRequest,
  type RdmRequest,
  type RdmResponse,
  ResponseType,
  ROOT_DEVICE,
  responseClassOf,
} from "../protocol/rdm/message.ts";
import { nackReasonName } from "../protocol/rdm/nack.ts";
import { DEVICE_INFO, QUEUED_MESSAGE, STATUS_MESSAGES } from "../protocol/rdm/parameters/index.ts";
import { formatUid, isBroadcast, type Uid } from "../protocol/rdm/uid.ts";
import type { Heard, Link, Patience } from "./link.ts";

/** The most that the ACK_OVERFLOW parts of one answer may add up to, and how many there may be. */
export const MAX_ANSWER_SIZE = 0x1_0000;
const MAX_PARTS = 2048;
/** How long an answer put off by ACK_TIMER is waited for, in all. */
export const MAX_DEFERRAL_MS = 60_000;
/** How long an empty queue is asked again, once the time that the responder named has passed. */
export const QUEUE_GRACE_MS = 5000;
const QUEUE_POLL_MS = 100;
const ACK_TIMER_UNIT_MS = 100;

/** A responder refused a request. */
export class NackError extends FootlightError {
  constructor(
    /** Such as "DATA_OUT_OF_RANGE". */
    readonly reason: string,
    subject: string,
  ) {
    super("nack", `${subject}: NACK ${reason}`);
  }
}

export interface Question extends Pick<RdmRequest, "destination" | "commandClass" | "pid" | "subDevice" | "data"> {
  name: string;
  /** Whether the answer can be too long for one frame. */
  mayOverflow: boolean;
}

export const subjectOf = ({ commandClass, name, destination }: Question) =>
  `${commandClassName(commandClass)} ${name} on ${formatUid(destination)}`;

function isAbout(response: RdmResponse, { pid, commandClass, subDevice }: Question): boolean {
  const sameDevice = response.subDevice === subDevice || subDevice === ALL_SUB_DEVICES;
  return sameDevice && response.pid === pid && response.commandClass === responseClassOf(commandClass);
}

/** Gets one whole answer out of a responder: through lost frames, ACK_TIMER and ACK_OVERFLOW. */
export class RdmTransaction {
  #transaction = Math.floor(Math.random() * 256);

  constructor(
    private readonly link: Pick<Link, "description" | "exchange">,
    private readonly source: Uid,
    private readonly patience: Patience,
    private readonly clock: Clock,
  ) {}

  /** Undefined for a broadcast, which nobody answers. */
  async ask(question: Question): Promise<RdmResponse | undefined> {
    if (isBroadcast(question.destination)) return void (await this.#send(question));
    for (let tries = 1; ; tries++) {
      const heard = await this.#hearOut(question);
      if (typeof heard !== "string") {
        if (heard.responseType !== ResponseType.NACK) return heard;
        throw new NackError(nackReasonName(readU16(heard.data, 0)), subjectOf(question));
      }
      if (tries > this.patience.retries) throw this.#failure(question, heard, tries);
      // Had a part been lost, asking again would give the next one. Another PID makes the responder start afresh.
      if (question.mayOverflow) await this.#getFromRoot(question, DEVICE_INFO.pid, NO_BYTES);
    }
  }

  #failure(question: Question, heard: Exclude<Heard, RdmResponse>, tries: number): FootlightError {
    const subject = subjectOf(question);
    if (heard !== "silence") return new FootlightError("response", `${subject}: bad response: ${PROBLEMS[heard]}`);
    const count = tries === 1 ? "1 try" : `${tries} tries`;
    return new FootlightError("timeout", `${subject}: timeout: no answer in ${count} over ${this.link.description}`);
  }

  #send(question: Question): Promise<Heard> {
    this.#transaction = (this.#transaction + 1) & 0xff;
    return this.link.exchange(makeRequest({ ...question, source: this.source, transaction: this.#transaction }));
  }

  #getFromRoot(question: Question, pid: number, data: Uint8Array): Promise<Heard> {
    return this.#send({ ...question, commandClass: CommandClass.GET, subDevice: ROOT_DEVICE, pid, data });
  }

  #getQueued(question: Question, type: "error" | "last"): Promise<Heard> {
    return this.#getFromRoot(question, QUEUED_MESSAGE.pid, QUEUED_MESSAGE.get.request.encode({ type }));
  }

  async #hearOut(question: Question): Promise<Heard> {
    let whole: RdmResponse | undefined;
    for (let parts = 0; parts < MAX_PARTS; parts++) {
      let part = await this.#send(question);
      if (typeof part === "string") return part;
      if (part.responseType === ResponseType.ACK_TIMER) part = await this.#collect(question, part);
      if (part.responseType === ResponseType.NACK) return part;
      whole = whole ? joinResponses(whole, part, MAX_ANSWER_SIZE) : part;
      if (!whole) break;
      if (part.responseType === ResponseType.ACK) return whole;
    }
    throw new FootlightError(
      "limit",
      `${subjectOf(question)}: the answer does not end within ${MAX_ANSWER_SIZE} bytes`,
    );
  }

  /** Waits as ACK_TIMER says, then reads queued messages until one is the answer. */
  async #collect(question: Question, timer: RdmResponse): Promise<RdmResponse> {
    const limit = this.clock.now() + MAX_DEFERRAL_MS;
    let deadline = limit;
    let heard: Heard = timer;
    let missed = false;
    for (;;) {
      let waitMs = 0;
      if (typeof heard === "string") {
        missed = true;
        waitMs = QUEUE_POLL_MS;
      } else if (heard.responseType === ResponseType.ACK_TIMER) {
        waitMs = Math.max(1, readU16(heard.data, 0)) * ACK_TIMER_UNIT_MS;
        deadline = Math.min(limit, this.clock.now() + waitMs + QUEUE_GRACE_MS);
      } else if (isAbout(heard, question) || question.pid === QUEUED_MESSAGE.pid) return heard;
      else if (heard.pid === QUEUED_MESSAGE.pid && heard.responseType === ResponseType.NACK) return heard;
      else if (heard.pid === STATUS_MESSAGES.pid) waitMs = QUEUE_POLL_MS;

      if (this.clock.now() + waitMs > deadline) break;
      if (waitMs > 0) await new Promise<void>((resolve) => this.clock.setTimeout(resolve, waitMs));
      // A message whose frame we missed has left the queue, but can be had again as the last one.
      heard = await this.#getQueued(question, missed ? "last" : "error");
      missed = false;
    }
    throw new FootlightError("timeout", `${subjectOf(question)}: timeout: it sent ACK_TIMER, but no answer in time`);
  }
}
