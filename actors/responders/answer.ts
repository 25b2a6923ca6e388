// Answers a GET or SET at once where it can, and hands the rest to a `PendingRequest`.
import type { Outcome } from "../../protocol/rdm/dispatcher.ts";
import { CommandClass, type RdmRequest, ROOT_DEVICE, type Subject } from "../../protocol/rdm/message.ts";
import { Nack, nack } from "../../protocol/rdm/nack.ts";
import { QUEUED_MESSAGE, STATUS_MESSAGES } from "../../protocol/rdm/parameters/index.ts";
import { PendingRequest } from "./pending/pending-request.ts";
import { SetQueue } from "./pending/set-queue.ts";
import type { RunningResponder } from "./responder.ts";
import { ackTimerResponse, partResponse, queueOutcome, type Respond, responseTo, subjectOf } from "./responses.ts";
import { closeSet, runHandler } from "./run-handler.ts";
import { SetTransaction } from "./set-transaction.ts";

function waitInQueue(responder: RunningResponder, request: RdmRequest, queue: SetQueue): Outcome | PendingRequest {
  return queue.isFull ? nack("BUFFER_FULL") : queue.add(new PendingRequest(responder, request, { stage: "waiting" }));
}

/** A GET waits only for a broadcast SET that is itself waiting, since its sender cannot know that it has yet to act. */
function runGet(responder: RunningResponder, request: RdmRequest): Outcome | PendingRequest {
  const queue = responder.setQueue;
  if (queue?.hasWaitingBroadcast) return waitInQueue(responder, request, queue);
  const handled = runHandler(responder, request);
  return handled instanceof Promise ? new PendingRequest(responder, request, { stage: "handling", handled }) : handled;
}

/** One responder's SETs run one at a time, so each starts from what the last one left. */
function runSet(responder: RunningResponder, request: RdmRequest): Outcome | PendingRequest {
  if (responder.setQueue) return waitInQueue(responder, request, responder.setQueue);
  const transaction = new SetTransaction(responder);
  const handled = runHandler(responder, request, transaction);
  const isSlow = handled instanceof Promise;
  const outcome = isSlow ? undefined : closeSet(responder, request, transaction, handled);
  if (outcome) return outcome;
  const pending = new PendingRequest(responder, request, {
    stage: isSlow ? "handling" : "saving",
    handled,
    transaction,
  });
  responder.setQueue = new SetQueue(responder);
  return responder.setQueue.add(pending);
}

function deliver(
  responder: RunningResponder,
  request: RdmRequest,
  result: Outcome | PendingRequest,
  respond: Respond,
  other?: Subject,
): void {
  if (result instanceof PendingRequest) result.start({ kind: "direct", request, respond, other });
  else respond(responseTo(responder, request, result, other));
}

/** A device behind a proxy always answers ACK_TIMER, and queues the outcome. */
function deliverByProxy(
  responder: RunningResponder,
  request: RdmRequest,
  result: Outcome | PendingRequest,
  respond: Respond,
): void {
  if (result instanceof PendingRequest) result.start({ kind: "proxied", request, respond });
  else {
    queueOutcome(responder, subjectOf(request), result);
    respond(ackTimerResponse(responder, request));
  }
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
    respond(ackTimerResponse(responder, request));
    return;
  }
  const message = queued ?? { ...subjectOf(request), pid: STATUS_MESSAGES.pid, request: request.data };
  const { pid, subDevice } = message;
  const result =
    "outcome" in message ? message.outcome : runGet(responder, { ...request, pid, subDevice, data: message.request });
  deliver(responder, request, result, respond, { pid, subDevice, commandClass: message.commandClass });
}

/** A model may leave QUEUED_MESSAGE out, but what an ACK_TIMER has promised must still be collected. */
const hasQueue = ({ table, isProxied, hasMessages }: RunningResponder) =>
  table.entries.has(QUEUED_MESSAGE.pid) || isProxied || hasMessages;

/** Takes a GET or SET that is addressed to this responder alone. */
export function answer(responder: RunningResponder, request: RdmRequest, respond: Respond): void {
  const part = responder.overflows?.resume(request, responder.rig.clock.now());
  const isGet = request.commandClass === CommandClass.GET;
  const run = isGet ? runGet : runSet;
  if (part) respond(partResponse(responder, request, part));
  else if (isGet && request.pid === QUEUED_MESSAGE.pid && request.subDevice === ROOT_DEVICE && hasQueue(responder))
    collect(responder, request, respond);
  else if (!responder.isProxied) deliver(responder, request, run(responder, request), respond);
  else if (responder.messages.isFull) deliver(responder, request, nack("PROXY_BUFFER_FULL"), respond);
  else deliverByProxy(responder, request, run(responder, request), respond);
}

/** Takes a broadcast SET. Returns its outcome if that is ready, for a responder that is set to answer broadcasts. */
export function applyBroadcastSet(responder: RunningResponder, request: RdmRequest): Outcome | undefined {
  const result = runSet(responder, request);
  if (!(result instanceof PendingRequest)) return result;
  result.start(undefined);
  return undefined;
}
