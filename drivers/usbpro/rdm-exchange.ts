import type { Clock } from "../../base/clock.ts";
import type { Implementations } from "../../chart-tools/table-actor.ts";
import type { UsbProLineEvent } from "../../machines/usb-pro-line.ts";
import { START_CODE } from "../../protocol/rdm/frame.ts";
import {
  endsDubWithTimeout,
  harmlessQuestion,
  isRpidmx512,
  isVirtual,
  type UsbProIdentity,
} from "../../protocol/usbpro/identity.ts";
import type { FramePacer } from "./frame-pacer.ts";
import { FRAME_MS, type LevelWriter } from "./level-writer.ts";
import { type Heard, LineRequest, type LineRequestOptions } from "./line-request.ts";
import type { MessageWriter } from "./message-writer.ts";
import { SlowTimeout } from "./slow-timeout.ts";

/** The longest that a request and its answer keep the line. A DUB takes 8 ms; two frames of 257 slots take 26 or more. */
const LINE_TIME_MS = { brief: 15, other: 50, withSlowTimeout: 25 };
/** How much longer an interface is waited for. One firmware sends its time-out message only after a second. */
const PATIENCE_MS = { brief: 40, briefWithLevels: 100, other: 1100, withSlowTimeout: 3, virtual: 6000 };
/** The wait for the time-out message behind an answer. Where none is expected, it is only a chance to see one. */
const TRAILER_MS = { usual: 20, unexpected: 3 };
/** After this many answers to DUBs in a row without a time-out message, none is expected. */
const MISSES_TO_LEARN = 2;

export interface RdmExchangeOptions {
  clock: Clock;
  writer: MessageWriter;
  /** These two are the first port's, whose line the requests share. */
  pacer: FramePacer;
  levels: LevelWriter;
  /** It is filled in as the interface answers. */
  identity: UsbProIdentity;
  /** To the line's chart. */
  send(event: UsbProLineEvent["type"]): void;
  onSlowTimeout(applies: boolean): void;
}

/** The RDM half of a USB Pro's driver: the requests that wait, the one on the line, and how long it is waited for. */
export class RdmExchange {
  readonly #slowTimeout: SlowTimeout;
  readonly #levels: LevelWriter;
  readonly #waiting: LineRequest[] = [];
  #onLine: LineRequest | undefined;
  #abandoned: LineRequest | undefined;
  #followUp: LineRequest | undefined;
  #followUps: Iterator<LineRequest, undefined> | undefined;
  /** The last request, until it is answered or its silence is reported. Signs of life that were owed before it do not count. */
  #unanswered: { sentAt: number; questions: number; signsOfLife: number } | undefined;
  #askedForReceipt = false;
  /** Questions that the interface has yet to answer. */
  #owedSigns = 0;
  #followsLevels = false;
  #missedTimeouts = 0;

  constructor(private readonly options: RdmExchangeOptions) {
    this.#levels = options.levels;
    this.#slowTimeout = new SlowTimeout(options.clock, options.onSlowTimeout);
  }

  get awaitsAnswer(): boolean {
    return this.#onLine !== undefined;
  }

  get hasRequests(): boolean {
    return this.awaitsAnswer || this.#waiting.length > 0;
  }

  /** Allows for the habits of the firmware, once that is known. */
  suit(): void {
    if (isRpidmx512(this.options.identity)) this.#slowTimeout.noteKnownByName();
    if (!endsDubWithTimeout(this.options.identity)) this.#missedTimeouts = MISSES_TO_LEARN;
  }

  add(frame: Uint8Array, done: Heard, options: LineRequestOptions): void {
    // Any other interface reports silence promptly, and that report must be waited for.
    const expectsSilence = options.expectsSilence && this.#slowTimeout.applies;
    this.#waiting.push(new LineRequest(frame, done, { ...options, expectsSilence }));
    this.options.send("request");
  }

  /** Every request meets silence. */
  stop(): void {
    this.#slowTimeout.stop();
    const requests = [this.#onLine, ...this.#waiting.splice(0)];
    this.#onLine = undefined;
    for (const request of requests) request?.done(undefined);
  }

  noteSignOfLife(): void {
    this.#owedSigns = Math.max(0, this.#owedSigns - 1);
    if (!this.#unanswered) return;
    this.#unanswered.signsOfLife++;
    if (this.#followUp?.isDub) this.#slowTimeout.noteSignOfLife(this.#sinceSentMs);
  }

  /** Takes the data of a RECEIVED message. */
  hear(data: Uint8Array): void {
    const [request, followUp, bytes] = [this.#onLine, this.#followUp, data.subarray(1)];
    // Until an interface is known to be slow, the answers to a search are enough to learn from.
    if (this.#slowTimeout.applies || request?.isBrief) this.#slowTimeout.noteHeard(bytes);
    if (
      followUp &&
      request &&
      (request.isDub ? !followUp.isDub && bytes[0] !== START_CODE : request.isAnsweredBy(bytes))
    ) {
      // A late answer counts, but the line is the follow-up's now.
      request.hear(data, this.#abandoned);
      return;
    }
    // It may be the late answer to the first DUB. Even if not, that one's silence was false.
    if (followUp?.isDub && request?.isDub && bytes[0] !== START_CODE && request.covers(bytes))
      request.hear(data, this.#abandoned);
    const event = (followUp ?? request)?.hear(data, this.#abandoned);
    if (!event) return;
    this.#stopTiming();
    // A virtual USB Pro sends a time-out message behind no answer but a DUB's.
    this.options.send(isVirtual(this.options.identity) && !request?.isDub ? "answered" : event);
  }

  noteTimeoutMessage(): void {
    // It is too early to concern a GET that follows up, so it trails a late answer.
    if (this.#followUp?.isDub === false) return;
    if (this.#onLine?.isDub && this.#onLine.heard) this.#missedTimeouts = 0;
    // Another gateway's virtual USB Pro is as slow as the line behind it, but always takes levels.
    if (this.#unanswered && !isVirtual(this.options.identity))
      this.#slowTimeout.noteTimeout(this.#unanswered.signsOfLife > 0);
    this.#stopTiming();
    this.options.send("timeoutMessage");
  }

  #stopTiming(): void {
    // An interface answers in order, so questions from before this request have been lost.
    if (this.#unanswered) this.#owedSigns = Math.min(this.#owedSigns, this.#unanswered.questions);
    this.#unanswered = undefined;
    this.#slowTimeout.stop();
  }

  /** Discovery and broadcasts, or a request whose answer has come. */
  get #isBrief(): boolean {
    return this.#onLine?.isBrief || this.#onLine?.heard !== undefined;
  }

  /** With no levels to lose, a slow fixture's answer is waited for. */
  get #needsFollowUp(): boolean {
    return this.#slowTimeout.applies && (this.#levels.hasLevels || this.#isBrief);
  }

  get #sinceSentMs(): number {
    return this.#unanswered ? this.options.clock.now() - this.#unanswered.sentAt : 0;
  }

  get #lineTimeMs(): number {
    const isSlow = this.#slowTimeout.applies;
    const lineMs = LINE_TIME_MS[this.#isBrief ? "brief" : isSlow ? "withSlowTimeout" : "other"];
    // Only levels are a reason to hurry the follow-up.
    if (this.#needsFollowUp && !this.#levels.hasLevels) return lineMs + PATIENCE_MS.brief;
    // An interface may finish a frame that it is repeating before it takes the request.
    // rpidmx512 does one thing at a time, so its receipt shows that the request has gone.
    const hasGone = isRpidmx512(this.options.identity) && (this.#unanswered?.signsOfLife ?? 0) > 0;
    return lineMs + (this.#followsLevels && !hasGone ? Math.max(0, FRAME_MS - this.#sinceSentMs) : 0);
  }

  #sendRequest(): void {
    const [levels, slowTimeout, request] = [this.#levels, this.#slowTimeout, this.#waiting.shift()];
    this.#onLine = request;
    levels.lineIsFree = false;
    const wouldFreeze = slowTimeout.applies && levels.hasLevels && !slowTimeout.knowsFixture;
    if (!request?.isWanted() || (request.isBackground && wouldFreeze)) {
      this.options.send("withdrawn");
      return;
    }
    this.#followsLevels = levels.isRepeating;
    levels.isRepeating = false;
    this.#transmit(request);
    this.#askedForReceipt = this.#needsFollowUp;
    if (this.#askedForReceipt) this.#askSignOfLife();
  }

  #sendFollowUp(): void {
    if (this.#onLine) this.#followUps ??= this.#slowTimeout.followUps(this.#onLine);
    this.#followUp = this.#followUps?.next().value;
    if (this.#followUp) this.#transmit(this.#followUp);
  }

  #transmit(request: LineRequest): void {
    this.options.writer.send(request.message);
    const owed = this.#owedSigns + Number(this.options.pacer.awaitsReceipt);
    this.#unanswered = { sentAt: this.options.clock.now(), questions: 0, signsOfLife: -owed };
    this.#slowTimeout.startTiming();
  }

  #askSignOfLife(): void {
    this.#owedSigns++;
    if (this.#unanswered) this.#unanswered.questions++;
    this.options.writer.send(harmlessQuestion(this.options.identity));
  }

  #finishRequest(): void {
    const request = this.#onLine;
    this.#onLine = this.#followUp = this.#followUps = undefined;
    if (request && !request.heard && !request.isDub) this.#abandoned = request;
    if (request?.isBackground) this.#levels.makeDue();
    // Levels that were sent while the interface still waited may have been thrown away.
    if (this.#levels.lineIsFree) this.#levels.restart();
    request?.done(request.heard);
  }

  /** Its share of the chart's. `onFinished` follows each request. */
  implementations(onFinished: () => void): Required<Implementations> {
    const [levels, slowTimeout] = [this.#levels, this.#slowTimeout];
    const isDub = () => this.#onLine?.isDub === true;
    const timeoutExpected = () => isDub() && this.#missedTimeouts < MISSES_TO_LEARN;
    return {
      actions: {
        sendFollowUp: () => this.#sendFollowUp(),
        sendRequest: () => this.#sendRequest(),
        askSignOfLife: () => this.#askSignOfLife(),
        noteMissingTimeout: () => {
          if (this.#onLine?.heard && isDub()) this.#missedTimeouts++;
        },
        finishRequest: () => {
          onFinished();
          this.#finishRequest();
        },
      },
      guards: {
        needsFollowUp: () => this.#needsFollowUp,
        isReceipt: () => this.#askedForReceipt && this.#unanswered !== undefined && this.#unanswered.signsOfLife <= 1,
        predatesFollowUp: () => this.#followUp !== undefined && (this.#unanswered?.signsOfLife ?? 1) < 1,
        followUpsLeft: () => this.#followUp?.isDub === false,
        requestWaits: () => this.#waiting.length > 0,
        timeoutExpected,
      },
      delays: {
        lineTime: () => this.#lineTimeMs,
        followUpTime: () => LINE_TIME_MS.brief,
        trailer: () => TRAILER_MS[isDub() && !timeoutExpected() ? "unexpected" : "usual"],
        patience: () => {
          // It reports every silence, but a request may first wait 5 s for the real line behind it.
          if (isVirtual(this.options.identity)) return PATIENCE_MS.virtual;
          if (!this.#isBrief) return PATIENCE_MS.other;
          // An interface that was held up may only now have sent the follow-up.
          if (this.#followUp && this.#sinceSentMs > LINE_TIME_MS.withSlowTimeout) return LINE_TIME_MS.brief;
          return PATIENCE_MS[slowTimeout.applies ? "withSlowTimeout" : levels.hasLevels ? "briefWithLevels" : "brief"];
        },
      },
    };
  }
}
