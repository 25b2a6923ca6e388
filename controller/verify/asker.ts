// Gets the whole answer to a request, through silence, ACK_TIMER and ACK_OVERFLOW, and finds fault with each on the way.
import { joinBytes, readU16 } from "../../base/bytes.ts";
import { pidName } from "../../protocol/rdm/catalogue.ts";
import { SEVERITIES } from "../../protocol/rdm/codes.ts";
import { commandClassName, ResponseType } from "../../protocol/rdm/message.ts";
import { DEVICE_INFO, QUEUED_MESSAGE } from "../../protocol/rdm/parameters/index.ts";
import { endsDeferral, isQueueEmpty } from "../../protocol/rdm/replies.ts";
import type { Answer } from "./answer.ts";
import { judgeData } from "./data-rules.ts";
import { Unusable } from "./findings.ts";
import { type Question, Sender, Stopped } from "./sender.ts";

/** How long a fixture may take to come back, and to give a late answer beyond its own estimate. */
export const PATIENCE_MS = 15_000;
const LONGEST_PAUSE_MS = 1000;
const LONGEST_ESTIMATE_MS = 60_000;
/** Enough for the longest METADATA_JSON, and for a full queue. */
export const MAX_PARTS = 300;
/** After this many outages, or late answers that never came, no more time is spent on them. */
const MAX_LET_DOWNS = 3;
/** Asking for errors alone takes the fewest status messages from a console. */
const COLLECT = { pid: QUEUED_MESSAGE.pid, data: Uint8Array.of(SEVERITIES.error) };

export interface AskOptions {
  /** The caller judges silence. */
  mayBeSilent?: boolean;
  /** The caller judges the data. */
  anyData?: boolean;
}

export class Asker extends Sender {
  /** The first request whose answer came in parts. */
  overflowed: Answer | undefined;
  hasDeferred = false;
  #isGone = false;
  #losses = 0;
  #outages = 0;
  #brokenPromises = 0;

  /** An ACK or a NACK. Throws Unusable for anything else, which has been given its finding. */
  async ask(question: Question, { mayBeSilent = false, anyData = false }: AskOptions = {}): Promise<Answer> {
    const answer = await this.#heard(question, mayBeSilent);
    if (answer.isSilent) return answer;
    const type = answer.response?.responseType;
    if (type === ResponseType.ACK_OVERFLOW) await this.#join(answer, question);
    if (type === ResponseType.ACK_TIMER) await this.#collect(answer);
    if (answer.reason === "PROXY_BUFFER_FULL") throw new Unusable(answer, true);
    if (!anyData && !judgeData(answer, this.findings)) throw new Unusable(answer);
    return answer;
  }

  override async raw(...[question, options]: Parameters<Sender["raw"]>): Promise<Answer> {
    const answer = await super.raw(question, options);
    return options?.expectsSilence === false ? this.#unlessLineIsLost(answer) : answer;
  }

  /** Asks for DEVICE_INFO once, to see whether anything answers. A late answer is not left in the queue. */
  async probe(fields?: Partial<Question>): Promise<Answer> {
    return this.#unlessLineIsLost(await this.#probe(fields));
  }

  async #probe(fields?: Partial<Question>): Promise<Answer> {
    const answer = await this.once({ pid: DEVICE_INFO.pid, ...fields });
    if (answer.response?.responseType === ResponseType.ACK_TIMER && !this.guard.isOwedAnswer)
      await this.#collect(answer);
    return answer;
  }

  /** Asks for DEVICE_INFO until it is answered. Gives how many were not, or undefined if none is. */
  async awaitReturn(patienceMs = PATIENCE_MS): Promise<number | undefined> {
    const end = this.wire.clock.now() + patienceMs;
    for (let missed = 0; this.wire.clock.now() <= end; missed++) {
      if (!(await this.#probe()).isSilent) return missed;
      await this.wait(Math.min(LONGEST_PAUSE_MS, 25 * 2 ** missed));
    }
    return undefined;
  }

  async #heard(question: Question, mayBeSilent = false): Promise<Answer> {
    const { findings, last: previous } = this;
    let answer = await this.once(question);
    if (answer.isSilent) {
      const lost = answer;
      // The request before may be what stopped it.
      const evidence: [...Answer[], Answer] = previous ? [previous, lost] : [lost];
      const wasAway = await this.#ensureRunning(evidence);
      answer = await this.once(lost.request);
      // A gateway does not lose its line twice at the same request.
      if (wasAway && answer.isSilent) await this.#ensureRunning([answer], true);
      if (!wasAway && !answer.isSilent && lost.reply === "silence") {
        // One loss may be the cable's.
        const level = this.#losses++ === 0 ? "warning" : "fail";
        findings.judge(
          "answer.given",
          false,
          evidence,
          "the last was answered when sent again, and should be the first time",
          level,
        );
      }
    }
    if (answer.reply === "unknown") throw new Unusable(answer, true);
    if (answer.isSilent && mayBeSilent) return answer;
    findings.judge("answer.given", !answer.isSilent, answer, "every request for its UID should get an ACK or a NACK");
    if (!answer.response) throw new Unusable(answer);
    return answer;
  }

  /** Behind a gateway, silence counts against the fixture only if other requests are getting through. */
  async #unlessLineIsLost(answer: Answer): Promise<Answer> {
    if (answer.isSilent && !this.wire.can.ownLine && (await this.#ensureRunning([answer])))
      throw new Unusable(answer, true);
    return answer;
  }

  /** Throws after an outage that is surely the fixture's. True after one that may have been the gateway's. */
  async #ensureRunning(evidence: [...Answer[], Answer], isFixturesFault = this.wire.can.ownLine): Promise<boolean> {
    if (this.#isGone) throw new Stopped("no-answer");
    const start = this.wire.clock.now();
    const missed = await this.awaitReturn();
    if (missed !== undefined && (missed < 2 || !this.wire.can.silence)) return false;
    const time = `${((this.wire.clock.now() - start) / 1000).toFixed(1)} s`;
    const lost = evidence.at(-1) as Answer;
    this.#isGone = missed === undefined;
    if (isFixturesFault) {
      const what = this.#isGone ? `in ${time}, and the run ends here` : `for ${time}, as if it had restarted`;
      this.findings.judge("fixture.keeps-running", false, evidence, `it then answered nothing ${what}`);
    } else {
      const doubt = `${lost.text}, and nothing came for ${time}. The fixture stopped, or the gateway lost its line`;
      this.findings.drop("fixture.keeps-running", new Unusable(doubt, true));
    }
    if (this.#isGone || ++this.#outages > MAX_LET_DOWNS) throw new Stopped("no-answer");
    if (isFixturesFault) throw new Unusable(lost);
    return true;
  }

  /** Makes `first` the whole answer. */
  async #join(first: Answer, question: Question): Promise<void> {
    const parts = [first.data];
    const limit = this.findings.hasFailed("overflow.parts") ? MAX_PARTS / 10 : MAX_PARTS;
    let part = first;
    while (part.response?.responseType === ResponseType.ACK_OVERFLOW && part.data.length > 0 && parts.length < limit) {
      // A part that is asked for twice may be skipped, so a lost one is not.
      part = await this.once(question);
      await this.#unlessLineIsLost(part);
      if (part.reply === "unknown") throw new Unusable(part, true);
      parts.push(part.data);
      first.frames.push(...part.frames);
    }
    if (!part.isSilent && !part.response) throw new Unusable(part);
    const should = `each part should carry data, and the last be an ACK, but this is part ${parts.length}`;
    if (!this.findings.judge("overflow.parts", part.isAck, part, should) || !part.response) throw new Unusable(part);
    first.response = { ...part.response, data: joinBytes(parts) };
    first.isJoined = true;
    if (question.pid !== QUEUED_MESSAGE.pid) this.overflowed ??= first;
  }

  /** Makes `deferred` the answer that its ACK_TIMER promises. */
  async #collect(deferred: Answer): Promise<void> {
    this.hasDeferred = true;
    const estimateMs = readU16(deferred.data, 0) * 100;
    if (this.#brokenPromises >= MAX_LET_DOWNS) throw new Unusable(deferred);
    const isSoon = estimateMs <= LONGEST_ESTIMATE_MS;
    if (!isSoon) this.#brokenPromises++;
    if (
      !this.findings.judge(
        "timer.collected",
        isSoon,
        deferred,
        `a wait of ${estimateMs / 1000} s is more than a console gives`,
      )
    )
      throw new Unusable(deferred);
    const end = this.wire.clock.now() + estimateMs + (this.#brokenPromises > 0 ? LONGEST_PAUSE_MS : PATIENCE_MS);
    await this.wait(Math.min(LONGEST_PAUSE_MS, estimateMs));
    let message = deferred;
    let other: Answer | undefined;
    this.guard.isOwedAnswer = true;
    try {
      for (let count = 0; count < MAX_PARTS && this.wire.clock.now() <= end; count++) {
        message = await this.#heard(COLLECT);
        if (message.response?.responseType === ResponseType.ACK_OVERFLOW) await this.#join(message, COLLECT);
        const { response } = message;
        const isTimer = response?.responseType === ResponseType.ACK_TIMER;
        const isRefused = !isTimer && response?.pid === QUEUED_MESSAGE.pid && !message.isAck;
        if (
          !response ||
          (message.isAck && response.pid === QUEUED_MESSAGE.pid) ||
          (isRefused && deferred.request.pid !== QUEUED_MESSAGE.pid)
        )
          break;
        if (!isTimer && endsDeferral(response, deferred.request)) {
          deferred.response = response;
          deferred.frames.push(...message.frames);
          return;
        }
        if (!isTimer && !isQueueEmpty(response, undefined)) other = message;
        else await this.wait(Math.min(LONGEST_PAUSE_MS, 100 * 2 ** count));
      }
    } finally {
      this.guard.isOwedAnswer = false;
    }
    this.#brokenPromises++;
    const told = other?.response;
    const stray =
      told &&
      `, but it gave ${commandClassName(told.commandClass)} ${pidName(told.pid)} for sub-device ${told.subDevice}`;
    const should = `the queue should give the promised answer, under the request's PID, class and sub-device${stray ?? ""}`;
    // A fixture that answers under QUEUED_MESSAGE itself has its finding already.
    const isMisnamed = message.response?.pid === QUEUED_MESSAGE.pid && this.findings.hasFailed("header.pid");
    if (!isMisnamed) this.findings.judge("timer.collected", false, [deferred, other ?? message], should);
    throw new Unusable(deferred);
  }
}
