import { FootlightError } from "../base/error.ts";
import { pidName } from "../protocol/rdm/catalogue.ts";
import { dispatch, type Handle, HandlerTable, isAnswered, type TableEntry } from "../protocol/rdm/dispatcher.ts";
import { type Fields, field, type Values } from "../protocol/rdm/fields.ts";
import { ackResponse, nackResponse, type RdmRequest, type RdmResponse, ResponseType } from "../protocol/rdm/message.ts";
import { Nack } from "../protocol/rdm/nack.ts";
import { defineParameter, type Operation, type Parameter } from "../protocol/rdm/parameter.ts";
import type { Uid } from "../protocol/rdm/uid.ts";

// biome-ignore lint/suspicious/noConfusingVoidType: a handler with nothing to answer may end without a return
type Answer<Response extends Fields> = keyof Response extends never ? void | Nack : Values<Response> | Nack;

type Handler<Declared, Target> =
  Declared extends Operation<infer Request, infer Response>
    ? (values: Values<Request>, target: Target, request: RdmRequest) => Answer<Response> | Promise<Answer<Response>>
    : never;

/** Handlers that take the whole request and make the whole response. */
export interface RawHandlers<Target> {
  get?(request: RdmRequest, target: Target): RdmResponse | Promise<RdmResponse>;
  set?(request: RdmRequest, target: Target): RdmResponse | Promise<RdmResponse>;
}

/** The responder that a request is dispatched to. */
export interface DispatchedResponder<Target, SubTarget = never> {
  uid: Uid;
  /** What the handlers are given: the responder's own state. */
  target: Target;
  /** Numbered from 1. Their dispatcher is to have `listRequired`. */
  subDevices?: { dispatcher: Dispatcher<SubTarget>; targets: readonly SubTarget[] };
  /** Its queued messages, for the response's header. A raw handler sets its own. */
  messageCount?: number;
}

/** One call of a handler. A SET to all sub-devices makes several, which share `responses`. */
interface Call {
  request: RdmRequest;
  target: unknown;
  responses: RdmResponse[];
}

const ANY_DATA = { request: { data: field.bytes() } };

/**
 * Checks GETs and SETs as E1.20 asks, and calls their handlers. It holds no responder's state, so one serves all the
 * responders of a model. SUPPORTED_PARAMETERS is built in, unless it is given a handler.
 *
 * @example
 * const dispatcher = new Dispatcher<{ label: string }>().on(DEVICE_LABEL, {
 *   get: (_, lamp) => ({ label: lamp.label }),
 *   set: ({ label }, lamp) => void (lamp.label = label),
 * });
 * const response = await dispatcher.dispatch(request, { uid, target: { label: "Lamp" } });
 */
export class Dispatcher<Target> {
  readonly #entries: TableEntry<Call>[] = [];
  readonly #options: { listRequired?: boolean };
  #built: HandlerTable<Call> | undefined;

  /** With `listRequired`, SUPPORTED_PARAMETERS also lists the PIDs that E1.20 requires, as a sub-device's must. */
  constructor(options: { listRequired?: boolean } = {}) {
    this.#options = options;
  }

  /** Handles a parameter. Handlers get checked values, and return the response's values or `nack(…)`. */
  on<Declared extends Parameter>(
    parameter: Declared,
    handlers: { get?: Handler<Declared["get"], Target>; set?: Handler<Declared["set"], Target> },
  ): this {
    return this.#add(parameter, (side) => {
      const handler = handlers[side] as Handler<Operation, unknown> | undefined;
      return handler && ((values, { target, request }) => handler(values as Values, target, request));
    });
  }

  /** Handles a PID with no check of its data, and with any response, such as ACK_TIMER. */
  onRaw(pid: number, handlers: RawHandlers<Target>): this {
    return this.#add(defineParameter({ name: pidName(pid), pid, get: ANY_DATA, set: ANY_DATA }), (side) => {
      const handler = handlers[side];
      if (!handler) return undefined;
      return async (_, { request, target, responses }) => void responses.push(await handler(request, target as Target));
    });
  }

  /**
   * The response, or undefined for silence: to another UID, a broadcast or the discovery class. Rejects if a handler
   * throws. An answer too long for a frame is whole here; see `splitResponse`.
   */
  async dispatch<SubTarget = never>(
    request: RdmRequest,
    { uid, target, subDevices, messageCount }: DispatchedResponder<Target, SubTarget>,
  ): Promise<RdmResponse | undefined> {
    const responses: RdmResponse[] = [];
    const outcome = await dispatch(request, {
      uid,
      table: this.#table,
      subDeviceTable: subDevices ? subDevices.dispatcher.#table : undefined,
      subDeviceCount: subDevices?.targets.length ?? 0,
      target: (number) => ({ request, responses, target: number === 0 ? target : subDevices?.targets[number - 1] }),
    });
    if (!outcome || !isAnswered(request)) return undefined;
    if (outcome instanceof Nack) return nackResponse(request, outcome.reason, messageCount);
    const refusal = responses.find(({ responseType }) => responseType === ResponseType.NACK);
    return refusal ?? responses.at(-1) ?? ackResponse(request, outcome, messageCount);
  }

  get #table(): HandlerTable<Call> {
    this.#built ??= new HandlerTable(this.#entries, this.#options);
    return this.#built;
  }

  #add(parameter: Parameter, handleFor: (side: "get" | "set") => Handle<Call> | undefined): this {
    const entry = { parameter, get: handleFor("get"), set: handleFor("set") };
    const extra = (["get", "set"] as const).find((side) => entry[side] && !parameter[side]);
    if (extra) throw new FootlightError("unsupported-request", `${parameter.name} has no ${extra.toUpperCase()}`);
    this.#entries.push(entry);
    this.#built = undefined;
    return this;
  }
}
