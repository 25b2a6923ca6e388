// Ways to make a sound responder faulty, each a wrapper for `bench`.
import { readU16, writeU16 } from "../../../base/bytes.ts";
import { checksumOf, decodeFrame, encodeFrame } from "../../../protocol/rdm/frame.ts";
import { ackResponse, CommandClass, makeRequest, nackResponse } from "../../../protocol/rdm/message.ts";
import { NACK_REASONS } from "../../../protocol/rdm/nack.ts";
import { QUEUED_MESSAGE, SUPPORTED_PARAMETERS } from "../../../protocol/rdm/parameters/index.ts";
import { UID } from "./bench.ts";

export const { GET, SET, DISCOVERY } = CommandClass;
export const bytes = (...values) => Uint8Array.from(values);
export const word = (value) => bytes(value >> 8, value);

const isOf =
  (commandClass) =>
  (parameter, more = () => true) =>
  (request) =>
    request.commandClass === commandClass &&
    request.destination === UID &&
    (parameter === undefined || request.pid === (parameter.pid ?? parameter)) &&
    more(request);
export const [get, set, discovery] = [GET, SET, DISCOVERY].map(isOf);
export const any = ({ destination, pid }) => destination === UID && pid !== 1;

/** Has `act` deal with the requests that match. */
export const on = (matches, act) => (x) => (x.request && matches(x.request, x.state) ? act(x) : x.line(x.frame));
export const ignores = (matches) => on(matches, () => undefined);
export const acks = (matches, data) => on(matches, ({ request }) => encodeFrame(ackResponse(request, data)));
export const nacks = (matches, reason) => on(matches, ({ request }) => encodeFrame(nackResponse(request, reason)));

/** Changes fields of the answer. */
export const answers = (matches, change) =>
  on(matches, async (x) => {
    const frame = await x.line(x.frame);
    const response = frame && decodeFrame(frame);
    return response && encodeFrame({ ...response, ...(await change(response, x)) });
  });

export const withSum = (frame) => {
  writeU16(frame, frame.length - 2, checksumOf(frame, 0, frame.length - 2));
  return frame;
};
export const garbles = (matches, change) => on(matches, (x) => x.line(x.frame).then((frame) => frame && change(frame)));

/** Changes the data of a GET's ACK. */
export const data = (parameter, change, more) =>
  answers(get(parameter, more), (response, x) => response.responseType === 0 && { data: change(response.data, x) });

/** Changes the values of a GET's ACK. */
export const says = (parameter, change, more) =>
  data(
    parameter,
    (sound, x) => {
      const values = parameter.get.response.read(sound);
      return parameter.get.response.encode({
        ...values,
        ...(typeof change === "function" ? change(values, x) : change),
      });
    },
    more,
  );
export const lists = (change, more = ({ subDevice }) => subDevice === 0) =>
  says(SUPPORTED_PARAMETERS, ({ pids }) => ({ pids: change(pids) }), more);
export const without =
  (...gone) =>
  (pids) =>
    pids.filter((pid) => !gone.some((each) => each.pid === pid));

/** Gives another reason, or with none an ACK, where a NACK has this one. */
export const swaps = (matches, reason, other) =>
  answers(matches, ({ responseType, data }) => {
    if (responseType !== 2 || readU16(data, 0) !== NACK_REASONS[reason]) return {};
    return other ? { data: word(NACK_REASONS[other]) } : { responseType: 0, data: bytes() };
  });

/** Acts as if the request had other fields, and answers as if it had not. */
export const takesAs = (matches, change) =>
  on(matches, async ({ request, line }) => {
    const frame = await line({ ...request, ...change(request) });
    const response = frame && decodeFrame(frame);
    if (typeof response !== "object" || request.pid === QUEUED_MESSAGE.pid) return frame;
    const { pid, subDevice, commandClass } = request;
    return encodeFrame({ ...response, pid, subDevice, commandClass: commandClass + 1 });
  });

export const command = (commandClass, parameter, data, subDevice = 0) =>
  makeRequest({ source: 9, destination: UID, commandClass, pid: parameter.pid ?? parameter, data, subDevice });

/** Also does something else. */
export const also = (matches, other) =>
  on(matches, async (x) => {
    const frame = await x.line(x.frame);
    await x.line(other(x.request));
    return frame;
  });

/** Obeys a damaged frame, as `mend` repairs it. */
export const mends = (mend) => (x) => x.line((!x.request && mend(x.frame.slice())) || x.frame);

export const both = (outer, inner) => (x) =>
  outer({
    ...x,
    line: (sent) => {
      const frame = sent instanceof Uint8Array ? sent : encodeFrame(sent);
      const request = decodeFrame(frame);
      return inner({ ...x, frame, request: typeof request === "object" ? request : undefined });
    },
  });

/** The first value that it was given under this name. */
export function firstOf(state, name, value) {
  state[name] ??= value;
  return state[name];
}
