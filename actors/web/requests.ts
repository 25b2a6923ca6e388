import { FootlightError } from "../../base/error.ts";
import type { Link } from "../../controller/link.ts";
import { NackError, RdmTransaction } from "../../controller/rdm-transaction.ts";
import { TransactionActors } from "../../controller/transaction-actors.ts";
import { rdmTransactionMachine } from "../../machines/rdm-transaction.ts";
import { parameterByName } from "../../protocol/rdm/catalogue.ts";
import type { TableEntry } from "../../protocol/rdm/dispatcher.ts";
import type { Values } from "../../protocol/rdm/fields.ts";
import { checkResponse, decodeFrame } from "../../protocol/rdm/frame.ts";
import { CommandClass, MAX_DATA_SIZE } from "../../protocol/rdm/message.ts";
import type { Operation } from "../../protocol/rdm/parameter.ts";
import { makeUid, PROTOTYPE_MANUFACTURER, type Uid } from "../../protocol/rdm/uid.ts";
import { formatValue, jsonValues, parseValues } from "../../protocol/rdm/value-text.ts";
import type { ParameterForm, RdmAnswer, RdmOrder } from "../../workers/web/messages.ts";
import type { Device } from "../responders/device.ts";
import type { Rig } from "../responders/rig.ts";
import type { DeviceView } from "../responders/view.ts";
import type { Services } from "../runtime/services.ts";
import type { Universes } from "../universes/universes.ts";
import { deviceOf } from "./fixtures.ts";

/** A prototype UID, which the page's requests come from. */
const CONTROLLER = makeUid(PROTOTYPE_MANUFACTURER, 0xffff_fe00);
const RETRY_POLICY = { timeoutMs: 1000, retries: 0 };
/** One more is refused. */
export const MAX_REQUESTS = 32;

const sidesOf = (operation: Operation | undefined) =>
  operation && { request: operation.request.fields, response: operation.response.fields };

export const formOf = ({ parameter, get, set }: TableEntry<DeviceView>): ParameterForm => ({
  name: parameter.name,
  pid: parameter.pid,
  get: get && sidesOf(parameter.get),
  set: set && sidesOf(parameter.set),
});

function operationFor(device: Device, { parameter: typed, action }: RdmOrder) {
  const own = Array.from(device.compiled.table.entries.values(), ({ parameter }) => parameter);
  const parameter = parameterByName(typed, own) ?? parameterByName(typed);
  if (!parameter) throw new FootlightError("unknown-parameter", `"${typed}" is not a parameter`);
  const operation = parameter[action];
  if (!operation) throw new FootlightError("unsupported-request", `${parameter.name} has no ${action.toUpperCase()}`);
  return { parameter, operation };
}

function encode({ request }: Operation, { values }: RdmOrder): Uint8Array {
  const names = Object.keys(request.fields);
  const unknown = Object.keys(values).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new FootlightError("bad-value", `"${unknown}" is not among its fields: ${names.join(", ") || "it has none"}`);
  const words = names.flatMap((name) => values[name] ?? []);
  const data = request.encode(parseValues(request.fields, words) as Values);
  if (data.length > MAX_DATA_SIZE)
    throw new FootlightError("bad-value", `a request holds at most ${MAX_DATA_SIZE} bytes`);
  return data;
}

/** The page's RDM requests. They go down the line as a console's do, so locks, checks and saving all apply. */
export class Requests {
  /** The last request to each responder. They take turns, or one would break up another's ACK_OVERFLOW. */
  readonly #last = new Map<Uid, Promise<unknown>>();
  readonly #actors: TransactionActors;
  readonly #listings = new DisposableStack();
  #underWay = 0;

  constructor(
    private readonly rig: Rig,
    private readonly universes: Universes,
    { clock, registry }: Pick<Services, "clock" | "registry">,
  ) {
    this.#actors = new TransactionActors(clock, (actor, number) => {
      if (this.#listings.disposed) return;
      this.#listings.defer(registry.addLocal(`web/transaction/${number}`, rdmTransactionMachine, actor));
    });
  }

  /** Takes its actors out of the registry. Requests that are under way run to their end. */
  close(): void {
    this.#listings.dispose();
  }

  async send(order: RdmOrder): Promise<RdmAnswer> {
    const device = deviceOf(this.rig, order.fixture);
    if (this.#underWay >= MAX_REQUESTS)
      throw new FootlightError("queue-full", `${MAX_REQUESTS} requests are under way`);
    const { uid } = device.responder;
    const ask = () => this.#ask(device, order);
    const answer = (this.#last.get(uid) ?? Promise.resolve()).then(ask, ask);
    this.#last.set(uid, answer);
    this.#underWay++;
    try {
      return await answer;
    } catch (error) {
      if (error instanceof NackError) return { nack: error.reason };
      throw error;
    } finally {
      this.#underWay--;
      if (this.#last.get(uid) === answer) this.#last.delete(uid);
    }
  }

  async #ask(device: Device, order: RdmOrder): Promise<RdmAnswer> {
    const { parameter, operation } = operationFor(device, order);
    const link: Pick<Link, "description" | "exchange"> = {
      description: `universe ${device.universe}`,
      exchange: (request) =>
        new Promise((resolve) => {
          const reply = (frame?: Uint8Array) => resolve(frame ? checkResponse(decodeFrame(frame), request) : "silence");
          this.universes
            .port(device.universe)
            .request(request, reply, { via: "web", patienceMs: RETRY_POLICY.timeoutMs });
        }),
    };
    const response = await new RdmTransaction(link, CONTROLLER, RETRY_POLICY, device.rig.clock, this.#actors).ask({
      destination: device.responder.uid,
      subDevice: device.number,
      commandClass: order.action === "get" ? CommandClass.GET : CommandClass.SET,
      pid: parameter.pid,
      name: parameter.name,
      data: encode(operation, order),
      mayOverflow: false,
    });
    // The answer to QUEUED_MESSAGE is that of another PID.
    const subject = response?.pid === parameter.pid ? undefined : device.compiled.table.entries.get(response?.pid ?? 0);
    const isSet = response?.commandClass === CommandClass.SET_RESPONSE;
    const layout = (subject?.parameter[isSet ? "set" : "get"] ?? operation).response;
    const values = response && layout.read(response.data);
    if (!values)
      throw new FootlightError("bad-response", `${parameter.name}: the answer is not the size that the PID has`);
    const text = Object.entries(layout.fields).map(([name, spec]) => [name, formatValue(spec, values[name])]);
    return {
      parameter: (subject?.parameter ?? parameter).name,
      values: jsonValues(layout.fields, values),
      text: Object.fromEntries(text),
    };
  }
}
