// Turns a GET or SET into a response: at once, in parts by ACK_OVERFLOW, or later by ACK_TIMER and a queued message.
import { copyBytes } from "../../base/bytes.ts";
import { messageOf } from "../../base/error.ts";
import { pidName } from "../../protocol/rdm/catalogue.ts";
import { dispatch, isAnswered, type Outcome } from "../../protocol/rdm/dispatcher.ts";
import {
  ALL_SUB_DEVICES,
  ackResponse,
  CommandClass,
  MAX_DATA_SIZE,
  makeResponse,
  nackResponse,
  type RdmRequest,
  type RdmResponse,
  ResponseType,
  ROOT_DEVICE,
  responseClassOf,
  type Subject,
  timerResponse,
  withSubject,
} from "../../protocol/rdm/message.ts";
import { Nack, nack } from "../../protocol/rdm/nack.ts";
import { QUEUED_MESSAGE, STATUS_MESSAGES } from "../../protocol/rdm/parameters/index.ts";
import { Overflows, type Part } from "./overflow.ts";
import type { RunningResponder, WaitingRequest } from "./responder.ts";
import { SetTransaction } from "./set-transaction.ts";

/** A handler that takes longer is answered with ACK_TIMER. */
export const SLOW_HANDLER_MS = 50;
/** Saving may take this long before ACK_TIMER stands in for the ACK, since some controllers never collect it. */
export const SLOW_SAVE_MS = 1000;
/** A handler that takes longer has failed, and no longer holds up other SETs. */
export const HANDLER_LIMIT_MS = 30_000;
/** SETs that may wait behind one that is under way on the same responder. More get NACK BUFFER_FULL. */
export const MAX_WAITING_SETS = 64;
const COLLECT_AFTER_MS = 100;

export type Respond = (response: RdmResponse | undefined) => void;

/** An outcome that is not there yet. */
class Pending {
  constructor(
    readonly outcome: Promise<Outcome>,
    readonly patienceMs: number,
  ) {}
}

const subjectOf = ({ pid, subDevice, commandClass }: RdmRequest): Subject => ({
  pid,
  subDevice,
  commandClass: responseClassOf(commandClass),
});
const detached = (request: RdmRequest): RdmRequest => ({ ...request, data: copyBytes(request.data) });

function failed(responder: RunningResponder, request: RdmRequest, error: unknown): Nack {
  responder.root.log("error", `the handler for ${pidName(request.pid)} failed: ${messageOf(error)}`);
  return nack("HARDWARE_FAULT");
}

/** Apart from `runHandler`, since a function that holds closures allocates on every call, whichever path it takes. */
function withinLimit(responder: RunningResponder, request: RdmRequest, outcome: Promise<Outcome>): Promise<Outcome> {
  const { clock } = responder.rig;
  const { promise: overdue, reject } = Promise.withResolvers<never>();
  const timer = clock.setTimeout(() => reject(new Error(`no answer in ${HANDLER_LIMIT_MS} ms`)), HANDLER_LIMIT_MS);
  return Promise.race([outcome, overdue])
    .catch((error) => failed(responder, request, error))
    .finally(() => clock.clearTimeout(timer));
}

/** Runs the handler, which may throw, reject or never end. */
function runHandler(
  responder: RunningResponder,
  request: RdmRequest,
  transaction?: SetTransaction,
): Outcome | Promise<Outcome> {
  try {
    const outcome = dispatch(request, transaction ?? responder) ?? nack("UNKNOWN_PID");
    return outcome instanceof Promise ? withinLimit(responder, request, outcome) : outcome;
  } catch (error) {
    return failed(responder, request, error);
  }
}

function beginGet(responder: RunningResponder, request: RdmRequest): Outcome | Pending {
  const outcome = runHandler(responder, request);
  return outcome instanceof Promise ? new Pending(outcome, SLOW_HANDLER_MS) : outcome;
}

function beginSet(responder: RunningResponder, request: RdmRequest): Outcome | Pending {
  const transaction = new SetTransaction(responder);
  const finish = (outcome: Outcome) => {
    try {
      return transaction.finish(outcome, isAnswered(request));
    } catch (error) {
      return failed(responder, request, error);
    }
  };
  const handled = runHandler(responder, request, transaction);
  if (handled instanceof Promise) return new Pending(handled.then(finish), SLOW_HANDLER_MS);
  const finished = finish(handled);
  return finished instanceof Promise ? new Pending(finished, SLOW_SAVE_MS) : finished;
}

/** Joins the requests that wait for the SET under way. */
function wait(responder: RunningResponder, request: RdmRequest, waiting: WaitingRequest[]): Outcome | Pending {
  if (waiting.length >= MAX_WAITING_SETS) return nack("BUFFER_FULL");
  const { promise, resolve } = Promise.withResolvers<Outcome>();
  const kept = detached(request);
  const begin = () => {
    const result = (kept.commandClass === CommandClass.GET ? beginGet : beginSet)(responder, kept);
    resolve(result instanceof Pending ? result.outcome : result);
    void promise.then(() => nextSet(responder));
  };
  waiting.push({ begin, isAnswered: isAnswered(request) });
  return new Pending(promise, SLOW_SAVE_MS);
}

/** A GET waits only for a broadcast SET that is itself waiting, since its sender cannot know that it has yet to act. */
function runGet(responder: RunningResponder, request: RdmRequest): Outcome | Pending {
  const waiting = responder.waitingSets;
  return waiting?.some(({ isAnswered }) => !isAnswered)
    ? wait(responder, request, waiting)
    : beginGet(responder, request);
}

/** One responder's SETs run one at a time, so each starts from what the last one left. */
function runSet(responder: RunningResponder, request: RdmRequest): Outcome | Pending {
  if (responder.waitingSets) return wait(responder, request, responder.waitingSets);
  const result = beginSet(responder, request);
  if (result instanceof Pending) {
    responder.waitingSets = [];
    void result.outcome.then(() => nextSet(responder));
  }
  return result;
}

function nextSet(responder: RunningResponder): void {
  const next = responder.waitingSets?.shift();
  if (next) next.begin();
  else responder.waitingSets = undefined;
}

/** For a responder that is leaving: resolves once the SET under way and those waiting are over. */
export function setsOver(waiting: WaitingRequest[]): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  waiting.push({ begin: resolve, isAnswered: true });
  return promise;
}

function partResponse(responder: RunningResponder, request: RdmRequest, { subject, data, isLast }: Part): RdmResponse {
  const type = isLast ? ResponseType.ACK : ResponseType.ACK_OVERFLOW;
  return withSubject(makeResponse(request, type, data, responder.messageCount), subject);
}

function responseTo(responder: RunningResponder, request: RdmRequest, outcome: Outcome, other?: Subject): RdmResponse {
  const count = responder.messageCount;
  if (outcome instanceof Nack || outcome.length <= MAX_DATA_SIZE) {
    const response =
      outcome instanceof Nack ? nackResponse(request, outcome.reason, count) : ackResponse(request, outcome, count);
    return other ? withSubject(response, other) : response;
  }
  const subject = other ?? subjectOf(request);
  const table = subject.subDevice === ROOT_DEVICE ? responder.table : responder.subDeviceTable;
  const partSize = table?.entries.get(subject.pid)?.parameter.get?.response.partSize ?? MAX_DATA_SIZE;
  responder.overflows ??= new Overflows();
  return partResponse(
    responder,
    request,
    responder.overflows.begin(request, subject, outcome, partSize, responder.rig.clock.now()),
  );
}

/** Answers ACK_TIMER now, and queues the outcome when there is one. */
function deferWithAckTimer(
  responder: RunningResponder,
  request: RdmRequest,
  result: Outcome | Pending,
  asked: Subject,
): RdmResponse {
  const { messages } = responder;
  // A queued message names who it is from, and the root speaks for all sub-devices.
  const subject = asked.subDevice === ALL_SUB_DEVICES ? { ...asked, subDevice: ROOT_DEVICE } : asked;
  if (result instanceof Pending) {
    messages.promised++;
    void result.outcome.then((outcome) => {
      messages.promised--;
      messages.enqueue({ ...subject, outcome });
    });
  } else messages.enqueue({ ...subject, outcome: result });
  return timerResponse(request, COLLECT_AFTER_MS, responder.messageCount);
}

function respondInTime(
  responder: RunningResponder,
  request: RdmRequest,
  pending: Pending,
  respond: Respond,
  other?: Subject,
): void {
  const { clock } = responder.rig;
  let isLate = false;
  const timer = clock.setTimeout(() => {
    isLate = true;
    respond(deferWithAckTimer(responder, request, pending, other ?? subjectOf(request)));
  }, pending.patienceMs);
  void pending.outcome.then((outcome) => {
    clock.clearTimeout(timer);
    if (!isLate) respond(responseTo(responder, request, outcome, other));
  });
}

function deliver(
  responder: RunningResponder,
  request: RdmRequest,
  result: Outcome | Pending,
  respond: Respond,
  other?: Subject,
): void {
  if (result instanceof Pending) respondInTime(responder, detached(request), result, respond, other);
  else respond(responseTo(responder, request, result, other));
}

/** GET QUEUED_MESSAGE is answered by the oldest queued message, or with none by STATUS_MESSAGES. */
function collect(responder: RunningResponder, request: RdmRequest, respond: Respond): void {
  const asked = QUEUED_MESSAGE.get.request.decode(request.data);
  if (asked instanceof Nack) {
    deliver(responder, request, asked, respond);
    return;
  }
  const messages = responder.hasMessages ? responder.messages : undefined;
  const queued = asked.type === "last" ? messages?.lastCollected : messages?.collect();
  if (!queued && messages?.promised) {
    respond(timerResponse(request, COLLECT_AFTER_MS, responder.messageCount));
    return;
  }
  const message = queued ?? { ...subjectOf(request), pid: STATUS_MESSAGES.pid, request: request.data };
  const { pid, subDevice } = message;
  const result =
    "outcome" in message ? message.outcome : runGet(responder, { ...request, pid, subDevice, data: message.request });
  deliver(responder, request, result, respond, { pid, subDevice, commandClass: message.commandClass });
}

/** Takes a GET or SET that is addressed to this responder alone. */
export function answer(responder: RunningResponder, request: RdmRequest, respond: Respond): void {
  const part = responder.overflows?.resume(request, responder.rig.clock.now());
  const isGet = request.commandClass === CommandClass.GET;
  const run = isGet ? runGet : runSet;
  if (part) respond(partResponse(responder, request, part));
  else if (isGet && request.pid === QUEUED_MESSAGE.pid && request.subDevice === ROOT_DEVICE)
    collect(responder, request, respond);
  else if (!responder.isProxied) deliver(responder, request, run(responder, request), respond);
  else if (responder.messages.isFull) deliver(responder, request, nack("PROXY_BUFFER_FULL"), respond);
  else respond(deferWithAckTimer(responder, request, run(responder, request), subjectOf(request)));
}

/** Takes a broadcast SET, and returns the answer that a well-behaved responder keeps to itself, if it is ready. */
export function applyBroadcastSet(responder: RunningResponder, request: RdmRequest): Outcome | undefined {
  const result = runSet(responder, request);
  return result instanceof Pending ? undefined : result;
}
