// How a controller reads the responses that are not a plain ACK.
import { sameBytes } from "../../base/bytes.ts";
import { ALL_SUB_DEVICES, type RdmRequest, type RdmResponse, ResponseType, responseClassOf } from "./message.ts";
import { QUEUED_MESSAGE, STATUS_MESSAGES } from "./parameters/index.ts";

/** Whether a queued message ends the wait: it is the response to the command, or the queue cannot be read. */
export function endsDeferral(
  message: RdmResponse,
  command: Pick<RdmRequest, "pid" | "subDevice" | "commandClass">,
): boolean {
  if (command.pid === QUEUED_MESSAGE.pid) return true;
  if (message.pid === QUEUED_MESSAGE.pid && message.responseType === ResponseType.NACK) return true;
  const sameDevice = message.subDevice === command.subDevice || command.subDevice === ALL_SUB_DEVICES;
  return sameDevice && message.pid === command.pid && message.commandClass === responseClassOf(command.commandClass);
}

/** Whether the queue has nothing new. Some responders say so under QUEUED_MESSAGE itself, or by repeating a message. */
export function isQueueEmpty(message: RdmResponse, previous: RdmResponse | undefined): boolean {
  if (message.pid === STATUS_MESSAGES.pid || message.pid === QUEUED_MESSAGE.pid) return true;
  const sameSubject = message.pid === previous?.pid && message.subDevice === previous.subDevice;
  return sameSubject && sameBytes(message.data, previous.data);
}

/** ACK_TIMER and NACK carry one 16-bit number. ACK_OVERFLOW carries some data, and no more than `room`. */
export function hasWrongLength({ responseType, data }: RdmResponse, room = Number.POSITIVE_INFINITY): boolean {
  if (responseType === ResponseType.ACK) return false;
  return responseType === ResponseType.ACK_OVERFLOW ? data.length === 0 || data.length > room : data.length !== 2;
}
