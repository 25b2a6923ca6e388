import { copyBytes } from "../../../base/bytes.ts";
import { fromWireUid, ifSent, type RdmCall, type RdmResult, toWireUid } from "../../../protocol/ola-rpc/messages.ts";
import { isDub } from "../../../protocol/rdm/discovery.ts";
import { checkResponse, decodeFrame, encodeFrame, type Overrides, type Problem } from "../../../protocol/rdm/frame.ts";
import {
  CommandClass,
  joinResponses,
  MAX_DATA_SIZE,
  makeRequest,
  nackResponse,
  type RdmRequest,
  type RdmResponse,
  type RequestClass,
  ResponseType,
} from "../../../protocol/rdm/message.ts";
import { isBroadcast, type Uid } from "../../../protocol/rdm/uid.ts";
import type { PartContext } from "../../parts/context.ts";
import type { RequestOptions } from "../../universes/rdm/port.ts";
import { type AddressedRequest, nextForFreeResponder, RequestQueue } from "../../universes/rdm/request-queue.ts";
import { transmit } from "../../universes/rdm/transmit.ts";

/** OLA's response codes. */
const Code = { OK: 0, BROADCAST: 1, NOT_SENT: 2, TIMEOUT: 3, INVALID: 4, UNKNOWN_UID: 5, DUB_REPLY: 19 } as const;
const PROBLEM_CODES: Partial<Record<Problem, number>> = {
  "bad-checksum": 6,
  "wrong-transaction": 7,
  "wrong-sub-device": 8,
  "wrong-source": 9,
  "wrong-destination": 10,
  "wrong-sub-start-code": 11,
  "too-short": 12,
  "length-mismatch": 13,
  "data-length-mismatch": 14,
  "bad-command-class": 15,
  "not-a-response": 16,
  "wrong-command-class": 16,
  "bad-response-type": 17,
};
const CLASS_CODES = {
  [CommandClass.GET_RESPONSE]: 0,
  [CommandClass.SET_RESPONSE]: 1,
  [CommandClass.DISCOVERY_RESPONSE]: 2,
};
/** Of one answer. Its size has a limit too, but a faulty responder's parts may be empty. */
export const MAX_OVERFLOW_PARTS = 64;

/** One RDM call, with nothing left in it that is a view of the stream. */
export interface RdmOrder {
  universe: number;
  request: RdmRequest;
  overrides: Overrides;
  wantsFrames: boolean;
}

function resultOf(response: RdmResponse): RdmResult {
  return {
    ...response,
    code: Code.OK,
    source: toWireUid(response.source),
    destination: toWireUid(response.destination),
    commandClass: CLASS_CODES[response.commandClass],
  };
}

/** Carries the clients' RDM as olad does: with no retry, ACK_OVERFLOW's parts joined, and ACK_TIMER passed on. */
export class RdmRelay {
  readonly #queue: RequestQueue<AddressedRequest>;
  #transaction = 0;

  constructor(
    private readonly context: PartContext,
    private readonly isReadOnly: () => boolean,
  ) {
    this.#queue = new RequestQueue(context.clock, { next: nextForFreeResponder });
  }

  orderOf(call: RdmCall, commandClass: RequestClass, source: Uid): RdmOrder {
    const given = call.overrides ?? {};
    const request = makeRequest({
      source,
      destination: fromWireUid(call.uid),
      transaction: this.#transaction++ & 0xff,
      messageCount: (given.messageCount ?? 0) & 0xff,
      subDevice: call.subDevice & 0xffff,
      commandClass,
      pid: call.pid & 0xffff,
      data: copyBytes(call.data),
    });
    const overrides = {
      subStartCode: ifSent(given, "subStartCode"),
      length: ifSent(given, "length"),
      checksum: ifSent(given, "checksum"),
    };
    return { universe: call.universe, request, overrides, wantsFrames: call.wantsFrames === true };
  }

  async carry(order: RdmOrder, options: RequestOptions): Promise<RdmResult> {
    const { destination, data } = order.request;
    const port = this.context.universes.port(order.universe);
    if (!isBroadcast(destination) && !port.has(destination)) return { code: Code.UNKNOWN_UID };
    if (data.length > MAX_DATA_SIZE) return { code: Code.NOT_SENT };
    const turn = Promise.withResolvers<boolean>();
    const item = { destination, options, start: () => turn.resolve(true), drop: () => turn.resolve(false) };
    this.#queue.add(item);
    if (!(await turn.promise)) return { code: Code.NOT_SENT };
    try {
      const frames: Uint8Array[] = [];
      const result = await this.#ask(order, options, frames);
      return order.wantsFrames ? { ...result, frames: frames.map((bytes) => ({ bytes })) } : result;
    } finally {
      this.#queue.finish(item);
    }
  }

  /** Adds each frame that comes back to `frames`. */
  async #ask(order: RdmOrder, options: RequestOptions, frames: Uint8Array[]): Promise<RdmResult> {
    const { request } = order;
    let joined: RdmResponse | undefined;
    while (frames.length < MAX_OVERFLOW_PARTS) {
      const frame = await this.#exchange(order, options);
      if (frame === "dropped") return { code: Code.NOT_SENT };
      if (isBroadcast(request.destination) && !isDub(request)) return { code: Code.BROADCAST };
      if (!frame) return { code: Code.TIMEOUT };
      frames.push(frame);
      if (isDub(request)) return { code: Code.DUB_REPLY };
      const response = checkResponse(decodeFrame(frame), request);
      if (typeof response === "string") return { code: PROBLEM_CODES[response] ?? Code.INVALID };
      const isPart = response.responseType === ResponseType.ACK_OVERFLOW;
      if (!isPart && response.responseType !== ResponseType.ACK) return resultOf(response);
      joined = joined ? joinResponses(joined, response) : response;
      if (!joined) break;
      if (!isPart) return resultOf(joined);
    }
    return { code: Code.INVALID };
  }

  #exchange({ universe, request, overrides }: RdmOrder, options: RequestOptions) {
    const { universes } = this.context;
    const { promise, resolve } = Promise.withResolvers<Uint8Array | undefined | "dropped">();
    const reply = (frame: Uint8Array | undefined) => resolve(frame && copyBytes(frame));
    if (request.commandClass === CommandClass.SET && this.isReadOnly()) {
      const refusal = isBroadcast(request.destination) ? undefined : nackResponse(request, "WRITE_PROTECT");
      if (!refusal) resolve("dropped");
      universes.traffic.tap(universe, options.via, request, reply)(refusal && encodeFrame(refusal));
    } else {
      const body = encodeFrame(request, overrides).subarray(1);
      transmit(universes.port(universe), body, reply, { ...options, onDropped: () => resolve("dropped") });
    }
    return promise;
  }
}
