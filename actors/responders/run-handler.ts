import { pidName } from "../../protocol/rdm/catalogue.ts";
import { dispatch, isAnswered, type Outcome } from "../../protocol/rdm/dispatcher.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import { type Nack, nack } from "../../protocol/rdm/nack.ts";
import type { RunningResponder } from "./responder.ts";
import type { SetTransaction } from "./set-transaction.ts";

/** Logs a handler's failure, and gives the NACK for it. */
export function handlerFailed(responder: RunningResponder, request: RdmRequest, error: unknown): Nack {
  responder.root.fault(`the handler for ${pidName(request.pid)}`, error);
  return nack("HARDWARE_FAULT");
}

/** Never throws, though the promise of a slow handler may reject or never settle. */
export function runHandler(
  responder: RunningResponder,
  request: RdmRequest,
  transaction?: SetTransaction,
): Outcome | Promise<Outcome> {
  try {
    return dispatch(request, transaction ?? responder) ?? nack("UNKNOWN_PID");
  } catch (error) {
    return handlerFailed(responder, request, error);
  }
}

/** Ends a SET whose handler is done. Undefined if it has changes that must be written first. */
export function closeSet(
  responder: RunningResponder,
  request: RdmRequest,
  transaction: SetTransaction,
  outcome: Outcome,
): Outcome | undefined {
  try {
    return transaction.close(outcome, isAnswered(request));
  } catch (error) {
    transaction.refuse();
    return handlerFailed(responder, request, error);
  }
}
