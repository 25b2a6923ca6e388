import type { Clock } from "../../base/clock.ts";
import { StepTable } from "../../chart-tools/step-table.ts";
import { type Implementations, TableActor } from "../../chart-tools/table-actor.ts";
import { FrameReceiver } from "../../io/frame-receiver.ts";
import { PROBES, usbProLineMachine } from "../../machines/usb-pro-line.ts";
import { START_CODE } from "../../protocol/rdm/frame.ts";
import {
  endsDubWithTimeout,
  harmlessQuestion,
  isRpidmx512,
  isSniffer,
  isVirtual,
  PROBE,
  RECEIVE_ALL,
  readIdentity,
  type UsbProIdentity,
} from "../../protocol/usbpro/identity.ts";
import { FILLER, Label, USB_PRO_MESSAGES, type UsbProMessage } from "../../protocol/usbpro/message.ts";
import { FramePacer, type Pace, STOPPED_ANSWERING } from "./frame-pacer.ts";
import { FRAME_MS, LevelWriter } from "./level-writer.ts";
import { type Heard, LineRequest, type LineRequestOptions } from "./line-request.ts";
import { MessageWriter } from "./message-writer.ts";
import { SlowTimeout } from "./slow-timeout.ts";

/** The longest that a request and its answer keep the line. A DUB takes 8 ms; two frames of 257 slots take 26 or more. */
const LINE_TIME_MS = { brief: 15, other: 50, withSlowTimeout: 25 };
/** How much longer an interface is waited for. One firmware sends its time-out message only after a second. */
const PATIENCE_MS = { brief: 40, briefWithLevels: 100, other: 1100, withSlowTimeout: 3, virtual: 6000 };
/** The wait for the time-out message behind an answer. Where none is expected, it is only a chance to see one. */
const TRAILER_MS = { usual: 20, unexpected: 3 };
/** After this many answers to DUBs in a row without a time-out message, none is expected. */
const MISSES_TO_LEARN = 2;

const NO_ANSWER =
  'it does not answer as a DMX USB Pro. For a plain FTDI cable use via = "open-dmx". For a compatible that only listens, set probe = false. One with another speed needs baud (--baud for a command); the Eurolite USB-DMX512-PRO MK2 needs probe = false and baud = 250000';
export const SNIFFER = "its firmware is an RDM sniffer, which sends no DMX; load its DMX or RDM firmware";

export interface UsbProDriverOptions {
  clock: Clock;
  /** Never blocks. Returns how many bytes were taken, or throws. */
  write(bytes: Uint8Array): number;
  /** False for an interface that takes levels but answers nothing. */
  probe: boolean;
  /** It was a sniffer when it was last open. */
  wasSniffer?: boolean;
  /** Bytes that were written, and still wait in the kernel. */
  queuedBytes?(): number;
  /** Called again after `probe`. */
  onReady(identity: UsbProIdentity): void;
  /** Called once. The driver has stopped. */
  onFailure(problem: string): void;
  onFrame?(): void;
  /** An unanswered request turns out to stop this interface's levels for long, or not to after all. */
  onSlowTimeout?(applies: boolean): void;
}

let stepTable: StepTable<typeof usbProLineMachine> | undefined;

function steps(): StepTable<typeof usbProLineMachine> {
  stepTable ??= new StepTable(usbProLineMachine);
  return stepTable;
}

/**
 * A step's first use takes up to 20 ms, and several times that on a busy machine. A probe or a request halts the levels,
 * so the steps that bring them back are recorded beforehand.
 */
export const prepareSteps = (): void =>
  steps().prepare([
    "start",
    "identified",
    "levelsChanged",
    "request",
    "heard",
    "answered",
    "timeoutMessage",
    "signOfLife",
  ]);

/**
 * Drives a DMX USB Pro over any byte stream: levels, and one RDM request at a time between their frames.
 * @example
 * const driver = new UsbProDriver({ clock, write, probe: true, onReady, onFailure }).start();
 * port.onData((chunk) => driver.receive(chunk));
 */
export class UsbProDriver {
  readonly actor: TableActor<typeof usbProLineMachine>;
  readonly #writer: MessageWriter;
  readonly #pacer: FramePacer;
  readonly #slowTimeout: SlowTimeout;
  readonly #levels: LevelWriter;
  readonly #receiver: FrameReceiver<UsbProMessage>;
  readonly #identity: UsbProIdentity = {};
  #probes = 0;
  #problem = NO_ANSWER;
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
  #isStopped = false;

  constructor(private readonly options: UsbProDriverOptions) {
    const { clock, write, onFrame = () => {}, onSlowTimeout = () => {}, queuedBytes = () => 0 } = options;
    const onFailure = (problem: string) => this.fail(problem);
    this.#writer = new MessageWriter(write, clock, onFailure);
    const onReceipt = () => this.#levels.write();
    this.#pacer = new FramePacer({ clock, writer: this.#writer, queuedBytes, onReceipt, onFailure });
    this.#levels = new LevelWriter(this.#writer, this.#pacer, clock, onFrame);
    this.#slowTimeout = new SlowTimeout(clock, onSlowTimeout);
    this.#receiver = new FrameReceiver(USB_PRO_MESSAGES, clock, (message) => this.#handle(message));
    this.actor = new TableActor(steps(), this.#implementations(), { clock });
  }

  start(): this {
    this.actor.start().send("start");
    return this;
  }

  /** Whether a request is on the line. */
  get awaitsAnswer(): boolean {
    return this.#onLine !== undefined;
  }

  /** Whether the interface owes an answer, or a request waits for the line. */
  get expectsInput(): boolean {
    return this.awaitsAnswer || this.#waiting.length > 0 || this.#pacer.awaitsReceipt;
  }

  /** Takes effect from the next frame. */
  setPace(pace: Pace): void {
    this.#pacer.pace = pace;
  }

  /** Asks an interface that was opened without a probe what it is. The levels follow straight behind the question. */
  probe(): void {
    this.#problem = NO_ANSWER;
    this.actor.send("probe");
  }

  /** For after a change of speed, before which the interface may have read nonsense. */
  resynchronise(): void {
    this.#pacer.distrust();
    this.#writer.send(FILLER);
    this.#levels.restart();
  }

  /** Takes bytes from the interface. */
  receive(chunk: Uint8Array): void {
    if (!this.#isStopped) this.#receiver.push(chunk);
  }

  /** Sends up to 512 slots, which the interface repeats. They are copied. */
  send(slots: Uint8Array): void {
    const hadLevels = this.#levels.hasLevels;
    this.#levels.set(slots);
    if (!hadLevels) this.actor.send("levelsChanged");
  }

  /** Leaves the line without DMX until the next `send`. */
  pause(): void {
    this.#levels.hasLevels = false;
    this.actor.send("levelsChanged");
  }

  /**
   * Puts an RDM frame on the line, start code first, and keeps it. Calls are served in order; the caller bounds them.
   */
  exchange(frame: Uint8Array, done: Heard, options: LineRequestOptions = {}): void {
    if (this.#isStopped) {
      done(undefined);
      return;
    }
    // Any other interface reports silence promptly, and that report must be waited for.
    const expectsSilence = options.expectsSilence && this.#slowTimeout.applies;
    this.#waiting.push(new LineRequest(frame, done, { ...options, expectsSilence }));
    this.actor.send("request");
  }

  /** For when the stream has broken. */
  fail(problem: string): void {
    this.#problem = problem;
    this.actor.send("failed");
  }

  /** Leaves the interface with the newest levels, even if RDM had halted them. */
  close(): void {
    if (this.#isStopped) return;
    this.#levels.halt();
    this.#levels.finish();
    this.#stop();
  }

  #stop(): void {
    this.#isStopped = true;
    for (const part of [this.actor, this.#levels, this.#pacer, this.#slowTimeout, this.#writer, this.#receiver])
      part.stop();
    const requests = [this.#onLine, ...this.#waiting.splice(0)];
    this.#onLine = undefined;
    for (const request of requests) request?.done(undefined);
  }

  #handle(message: UsbProMessage): void {
    const { label, data } = message;
    if (label === Label.RECEIVED) this.#hear(data);
    else if (label === Label.NO_REPLY) this.#noteTimeoutMessage();
    else {
      const told = readIdentity(message);
      Object.assign(this.#identity, told);
      if (label === Label.SNIFFED || (told.serial !== undefined && isSniffer(this.#identity))) {
        this.fail(SNIFFER);
        return;
      }
      this.#owedSigns = Math.max(0, this.#owedSigns - 1);
      if (this.#unanswered) {
        this.#unanswered.signsOfLife++;
        if (this.#followUp?.isDub) this.#slowTimeout.noteSignOfLife(this.#sinceSentMs);
      }
      if (told.firmware !== undefined) this.#pacer.noteAnswer();
      this.actor.send("signOfLife");
      if (told.serial !== undefined) this.actor.send("identified");
    }
  }

  #hear(data: Uint8Array): void {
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
    this.actor.send(isVirtual(this.#identity) && !request?.isDub ? "answered" : event);
  }

  #noteTimeoutMessage(): void {
    // It is too early to concern a GET that follows up, so it trails a late answer.
    if (this.#followUp?.isDub === false) return;
    if (this.#onLine?.isDub && this.#onLine.heard) this.#missedTimeouts = 0;
    // Another gateway's virtual USB Pro is as slow as the line behind it, but always takes levels.
    if (this.#unanswered && !isVirtual(this.#identity)) this.#slowTimeout.noteTimeout(this.#unanswered.signsOfLife > 0);
    this.#stopTiming();
    this.actor.send("timeoutMessage");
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
    const hasGone = isRpidmx512(this.#identity) && (this.#unanswered?.signsOfLife ?? 0) > 0;
    return lineMs + (this.#followsLevels && !hasGone ? Math.max(0, FRAME_MS - this.#sinceSentMs) : 0);
  }

  #sendRequest(): void {
    const [levels, slowTimeout, request] = [this.#levels, this.#slowTimeout, this.#waiting.shift()];
    this.#onLine = request;
    levels.lineIsFree = false;
    const wouldFreeze = slowTimeout.applies && levels.hasLevels && !slowTimeout.knowsFixture;
    if (!request?.isWanted() || (request.isBackground && wouldFreeze)) {
      this.actor.send("withdrawn");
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
    this.#writer.send(request.message);
    const owed = this.#owedSigns + Number(this.#pacer.awaitsReceipt);
    this.#unanswered = { sentAt: this.options.clock.now(), questions: 0, signsOfLife: -owed };
    this.#slowTimeout.startTiming();
  }

  #askSignOfLife(): void {
    this.#owedSigns++;
    if (this.#unanswered) this.#unanswered.questions++;
    this.#writer.send(harmlessQuestion(this.#identity));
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

  #implementations(): Implementations {
    const [levels, slowTimeout] = [this.#levels, this.#slowTimeout];
    const isDub = () => this.#onLine?.isDub === true;
    const timeoutExpected = () => isDub() && this.#missedTimeouts < MISSES_TO_LEARN;
    return {
      actions: {
        sendFiller: () => this.#writer.send(FILLER),
        sendProbe: () => {
          this.#probes++;
          this.#writer.send(PROBE);
          levels.restart();
        },
        reportReady: () => {
          this.#problem = STOPPED_ANSWERING;
          levels.suit(this.#identity);
          if (isRpidmx512(this.#identity)) {
            // It passes on no RDM answers if an earlier program has asked it for changes of DMX only.
            this.#writer.send(RECEIVE_ALL);
            levels.restart();
            slowTimeout.noteKnownByName();
          }
          if (!endsDubWithTimeout(this.#identity)) this.#missedTimeouts = MISSES_TO_LEARN;
          this.options.onReady({ ...this.#identity });
        },
        reportFailure: () => {
          this.options.onFailure(this.#problem);
          this.#stop();
        },
        haltLevels: () => levels.halt(),
        holdLevels: () => levels.hold(),
        resumeLevels: () => levels.resume(),
        repeatLevels: () => levels.repeat(),
        restartLevels: () => levels.restart(),
        sendFollowUp: () => this.#sendFollowUp(),
        sendRequest: () => this.#sendRequest(),
        askSignOfLife: () => this.#askSignOfLife(),
        noteMissingTimeout: () => {
          if (this.#onLine?.heard && isDub()) this.#missedTimeouts++;
        },
        finishRequest: () => this.#finishRequest(),
      },
      guards: {
        skipsProbe: () => !this.options.probe,
        wasSniffer: () => this.options.wasSniffer === true,
        needsFollowUp: () => this.#needsFollowUp,
        isReceipt: () => this.#askedForReceipt && this.#unanswered !== undefined && this.#unanswered.signsOfLife <= 1,
        predatesFollowUp: () => this.#followUp !== undefined && (this.#unanswered?.signsOfLife ?? 1) < 1,
        followUpsLeft: () => this.#followUp?.isDub === false,
        probesLeft: () => this.#probes < PROBES,
        hasLevels: () => levels.hasLevels,
        levelsDue: () => levels.isDue,
        frameFinished: () => levels.restOfFrameMs <= 0,
        requestWaits: () => this.#waiting.length > 0,
        timeoutExpected,
      },
      delays: {
        restOfFrame: () => Math.max(0, levels.restOfFrameMs),
        lineTime: () => this.#lineTimeMs,
        followUpTime: () => LINE_TIME_MS.brief,
        trailer: () => TRAILER_MS[isDub() && !timeoutExpected() ? "unexpected" : "usual"],
        patience: () => {
          // It reports every silence, but a request may first wait 5 s for the real line behind it.
          if (isVirtual(this.#identity)) return PATIENCE_MS.virtual;
          if (!this.#isBrief) return PATIENCE_MS.other;
          // An interface that was held up may only now have sent the follow-up.
          if (this.#followUp && this.#sinceSentMs > LINE_TIME_MS.withSlowTimeout) return LINE_TIME_MS.brief;
          return PATIENCE_MS[slowTimeout.applies ? "withSlowTimeout" : levels.hasLevels ? "briefWithLevels" : "brief"];
        },
      },
    };
  }
}
