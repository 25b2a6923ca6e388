import { readU16, toHex } from "../../base/bytes.ts";
import { parameterByPid, pidName } from "../../protocol/rdm/catalogue.ts";
import { decodeDubReply, dubRange, isDub } from "../../protocol/rdm/discovery.ts";
import { decodeFrame, PROBLEMS } from "../../protocol/rdm/frame.ts";
import { Layout } from "../../protocol/rdm/layout.ts";
import {
  CommandClass,
  commandClassName,
  isRequest,
  type RdmMessage,
  ResponseType,
  responseTypeName,
} from "../../protocol/rdm/message.ts";
import { nackReasonName } from "../../protocol/rdm/nack.ts";
import { formatUid } from "../../protocol/rdm/uid.ts";
import { formatValues } from "../../protocol/rdm/value-text.ts";
import type { DecodedExchange, ParameterForm, RawExchange } from "./messages.ts";

/** Data that has no known layout, or does not fit it, is shown in hexadecimal. */
function dataText(message: RdmMessage, own: ParameterForm | undefined): string {
  const { commandClass, pid, data } = message;
  if (commandClass < CommandClass.GET) return toHex(data);
  const action = commandClass < CommandClass.SET ? "get" : "set";
  const side = isRequest(message) ? "request" : "response";
  const ownFields = own?.pid === pid ? own[action]?.[side] : undefined;
  const layout = ownFields ? new Layout(ownFields) : parameterByPid(pid)?.[action]?.[side];
  const values = layout?.read(data);
  if (!layout || !values) return toHex(data);
  // IDENTIFY_DEVICE's one field is named "on", and would read "on on".
  return formatValues(layout.fields, values).replace(/^on (on|off)$/, "$1");
}

function answerOf({ request, answer, own }: RawExchange): [outcome: string, response: string] {
  if (!answer) return ["silence", ""];
  if (isDub(request)) {
    const uid = decodeDubReply(answer);
    return uid === undefined ? ["collision", ""] : ["found", formatUid(uid)];
  }
  const response = decodeFrame(answer);
  if (typeof response === "string") return ["corrupt", PROBLEMS[response]];
  if (isRequest(response)) return ["corrupt", "a request came in place of a response"];
  const { responseType, data, pid } = response;
  const outcome = responseTypeName(responseType);
  if (responseType === ResponseType.NACK) return [outcome, nackReasonName(readU16(data, 0))];
  if (responseType === ResponseType.ACK_TIMER) return [outcome, `${readU16(data, 0) * 100} ms`];
  return [outcome, `${pid === request.pid ? "" : `${pidName(pid)}: `}${dataText(response, own)}`];
}

export function decodeExchange(exchange: RawExchange): DecodedExchange {
  const { number, at, universe, via, request, own } = exchange;
  const range = isDub(request) ? dubRange(request) : undefined;
  const [outcome, response] = answerOf(exchange);
  return {
    number,
    at,
    universe,
    via,
    source: formatUid(request.source),
    destination: formatUid(request.destination),
    subDevice: request.subDevice,
    command: commandClassName(request.commandClass),
    parameter: own?.name ?? pidName(request.pid),
    request: range ? `${formatUid(range.lower)} to ${formatUid(range.upper)}` : dataText(request, own),
    outcome,
    response,
  };
}
