// Builds the response for an outcome: whole, in parts by ACK_OVERFLOW, or promised by ACK_TIMER.
import type { Outcome } from "../../protocol/rdm/dispatcher.ts";
import {
  ALL_SUB_DEVICES,
  ackResponse,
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
import { Nack } from "../../protocol/rdm/nack.ts";
import { Overflows, type Part } from "./overflow.ts";
import type { RunningResponder } from "./responder.ts";

const COLLECT_AFTER_MS = 100;

export type Respond = (response: RdmResponse | undefined) => void;

export const subjectOf = ({ pid, subDevice, commandClass }: RdmRequest): Subject => ({
  pid,
  subDevice,
  commandClass: responseClassOf(commandClass),
});

export function partResponse(
  responder: RunningResponder,
  request: RdmRequest,
  { subject, data, isLast }: Part,
): RdmResponse {
  const type = isLast ? ResponseType.ACK : ResponseType.ACK_OVERFLOW;
  return withSubject(makeResponse(request, type, data, responder.messageCount), subject);
}

/** `other` is what the response is about, when that is not what was asked: a queued message. */
export function responseTo(
  responder: RunningResponder,
  request: RdmRequest,
  outcome: Outcome,
  other?: Subject,
): RdmResponse {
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

export const ackTimerResponse = (responder: RunningResponder, request: RdmRequest): RdmResponse =>
  timerResponse(request, COLLECT_AFTER_MS, responder.messageCount);

/** Keeps an outcome that ACK_TIMER has promised, for the controller to collect. */
export function queueOutcome(responder: RunningResponder, subject: Subject, outcome: Outcome): void {
  // A queued message names who it is from, and the root speaks for all sub-devices.
  const subDevice = subject.subDevice === ALL_SUB_DEVICES ? ROOT_DEVICE : subject.subDevice;
  responder.messages.enqueue({ ...subject, subDevice, outcome });
}
