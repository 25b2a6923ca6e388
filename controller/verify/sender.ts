// The one way to the wire: every frame passes the guard, and every answer the header rules.
import { withTimeout } from "../../base/clock.ts";
import { DISC_MUTE, DISC_UN_MUTE } from "../../protocol/rdm/discovery.ts";
import { encodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, makeRequest, type RdmRequest } from "../../protocol/rdm/message.ts";
import { ALL_DEVICES, isBroadcast, type Uid } from "../../protocol/rdm/uid.ts";
import { Answer } from "./answer.ts";
import { Findings } from "./findings.ts";
import { Guard, mayAct } from "./guard.ts";
import { readAnswer } from "./header-rules.ts";
import type { VerifyOptions, VerifyRun, Wire } from "./types.ts";

export const MAX_RUN_MS = 20 * 60_000;
export const MAX_REQUESTS = 50_000;

/** Ends the run. */
export class Stopped extends Error {
  constructor(readonly why: NonNullable<VerifyRun["stopped"]>) {
    super(why);
  }
}

/** Absent fields are those of a GET to the fixture's root. */
export type Question = Pick<RdmRequest, "pid"> & Partial<RdmRequest>;
/** A way to spoil a frame, with the words for it. */
export type Damage = [oddity: string, spoil: (frame: Uint8Array) => Uint8Array];

export class Sender {
  readonly findings = new Findings();
  readonly guard: Guard;
  requests = 0;
  /** The last exchange, answered or not. */
  last: Answer | undefined;
  /** The first answer with a message count. */
  counting: Answer | undefined;
  /** The transaction numbers that have been answered. */
  readonly transactions = new Set<number>();
  /** Awaited once, before the first frame that could change anything. */
  beforeFirstSet: (() => Promise<void>) | undefined;
  readonly #deadline: number;
  #transaction = 0;
  #tidying = 0;
  #saving: Promise<void> | undefined;
  #unMuteAtEnd: Uid | undefined;

  constructor(
    readonly wire: Wire,
    readonly uid: Uid,
    readonly options: VerifyOptions,
  ) {
    this.guard = new Guard(uid, options);
    this.#deadline = wire.clock.now() + MAX_RUN_MS;
  }

  get hasBegunSets(): boolean {
    return this.#saving !== undefined;
  }

  /** Sends once, and judges the answer's header. */
  async once(question: Question): Promise<Answer> {
    const answer = await this.#send(question, false);
    const [sent] = answer.frames[0] ?? [];
    if (!sent || typeof answer.reply === "string") return answer;
    this.transactions.add(answer.request.transaction);
    readAnswer(answer, sent, answer.reply, this.findings);
    if (answer.response?.messageCount) this.counting ??= answer;
    return answer;
  }

  /** Sends once what is due no RDM response, such as a DUB or a broadcast. What comes back is not read. */
  raw(question: Question, { expectsSilence = true, damage }: { expectsSilence?: boolean; damage?: Damage } = {}) {
    return this.#send(question, expectsSilence, damage);
  }

  async wait(ms: number): Promise<void> {
    await withTimeout(new Promise(() => {}), ms, this.wire.clock, this.#signal).catch(() => {});
  }

  /** For putting things back, which goes on after an abort and after the time is up. */
  async tidy<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#tidying++;
    try {
      return await work();
    } finally {
      this.#tidying--;
    }
  }

  /** Un-mutes whatever has been muted. */
  async finish(): Promise<void> {
    const unMute = { commandClass: CommandClass.DISCOVERY, pid: DISC_UN_MUTE };
    await this.tidy(async () => {
      if (this.#unMuteAtEnd === ALL_DEVICES) await this.raw({ ...unMute, destination: ALL_DEVICES });
      if (this.#unMuteAtEnd === undefined) return;
      if ((await this.#send(unMute, false)).isSilent) await this.#send(unMute, false);
    });
  }

  get #signal(): AbortSignal | undefined {
    return this.#tidying > 0 ? undefined : this.options.signal;
  }

  #stopIfDue(): void {
    if (this.#tidying > 0) return;
    if (this.options.signal?.aborted) throw new Stopped("aborted");
    if (this.wire.clock.now() > this.#deadline || this.requests >= MAX_REQUESTS) throw new Stopped("out-of-time");
  }

  async #send(question: Question, expectsSilence: boolean, damage?: Damage): Promise<Answer> {
    const { wire, uid, beforeFirstSet } = this;
    const transaction = this.#transaction++ & 0xff;
    const request = makeRequest({
      source: wire.source,
      destination: uid,
      commandClass: CommandClass.GET,
      transaction,
      ...question,
    });
    const frame = damage ? damage[1](encodeFrame(request)) : encodeFrame(request);
    const refusal = this.guard.refusal(frame);
    if (refusal) throw new Error(`a check tried to send a frame that it may not: ${refusal}`);
    this.#stopIfDue();
    if (beforeFirstSet && mayAct(frame)) {
      this.#saving ??= beforeFirstSet();
      await this.#saving;
      this.#stopIfDue();
    }
    if (request.pid === DISC_MUTE && this.#unMuteAtEnd !== ALL_DEVICES)
      this.#unMuteAtEnd = isBroadcast(request.destination) ? ALL_DEVICES : uid;
    this.requests++;
    const reply = await wire.send(frame, { expectsSilence, signal: this.#signal });
    const isEmpty = typeof reply !== "string" && reply.length === 0;
    this.last = new Answer(request, frame, isEmpty ? "silence" : reply, uid);
    this.last.oddity = damage?.[0] ?? "";
    return this.last;
  }
}
