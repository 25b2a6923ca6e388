import { createServices } from "../../actors/runtime/services.ts";
import { collide, DISC_MUTE, dubRange, encodeDubReply, isDub } from "../../protocol/rdm/discovery.ts";
import { encodeFrame } from "../../protocol/rdm/frame.ts";
import { ackResponse, CommandClass, makeRequest } from "../../protocol/rdm/message.ts";
import { isBroadcast, isDirectedTo } from "../../protocol/rdm/uid.ts";

export const FIXTURE = 0x7ff0_0000_0001;
export const DESK = 0x7a70_0000_0001;

export const getFrame = (destination = FIXTURE, pid = 0x00f0) =>
  encodeFrame(makeRequest({ source: DESK, destination, commandClass: CommandClass.GET, pid }));

/** A line whose responders take part in discovery, and leave every other request to `answer`. */
export class FakeLine {
  readonly requests = [];
  readonly corrupted = [];
  readonly #muted = new Set();
  /** Returns a response, a frame, nothing, or a promise of one of these. */
  answer = (request) => ackResponse(request, Uint8Array.of(0, 1));

  constructor(readonly uids = [FIXTURE]) {}

  request(request, reply, options) {
    this.requests.push({ ...request, ...options });
    const addressed = this.uids.filter((uid) => isDirectedTo(request.destination, uid));
    const send = (answer) => reply(answer?.pid === undefined ? answer : encodeFrame(answer));
    if (isDub(request)) {
      const { lower, upper } = dubRange(request);
      const heard = addressed.filter((uid) => uid >= lower && uid <= upper && !this.#muted.has(uid));
      return reply(heard.length > 0 ? heard.slice(0, 2).map(encodeDubReply).reduce(collide) : undefined);
    }
    const discovery = request.commandClass === CommandClass.DISCOVERY;
    if (discovery) for (const uid of addressed) this.#muted[request.pid === DISC_MUTE ? "add" : "delete"](uid);
    if (addressed.length === 0 || isBroadcast(request.destination)) return reply(undefined);
    const answer = discovery ? ackResponse(request, new Uint8Array(2)) : this.answer(request);
    return answer instanceof Promise ? answer.then(send) : send(answer);
  }

  corrupt(bytes) {
    this.corrupted.push(bytes);
  }
}

/** A transport's context around one line. `sources` holds the last levels of each source not yet released. */
export function contextAround(line, { baseDir = "/", ...services } = {}) {
  const sources = new Map();
  const levels = {
    receive: (universe, source, slots) => sources.set(source, { universe, slots: [...slots] }),
    release: (_, source) => sources.delete(source),
  };
  return { ...createServices(services), name: "Test rig", baseDir, universes: { port: () => line }, levels, sources };
}
