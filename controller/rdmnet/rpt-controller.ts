import { joinBytes } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { TIMED_OUT, withTimeout } from "../../base/clock.ts";
import { FootlightError } from "../../base/error.ts";
import { BrokerConnection, type ScopeSettings } from "../../drivers/broker/connection.ts";
import type { SendResult } from "../../machines/rdm-transaction.ts";
import { nameOfCode } from "../../protocol/rdm/fields.ts";
import { checkResponse } from "../../protocol/rdm/frame.ts";
import { isRequest, type RdmRequest, type RdmResponse } from "../../protocol/rdm/message.ts";
import { formatUid, PROTOTYPE_MANUFACTURER, type Uid } from "../../protocol/rdm/uid.ts";
import { dynamicUidRequest } from "../../protocol/rdmnet/broker.ts";
import type { ReceivedMessage } from "../../protocol/rdmnet/message.ts";
import { NULL_ENDPOINT, RPT_STATUS } from "../../protocol/rdmnet/rpt.ts";

/** Where a responder is. A device's default responder is at endpoint 0. */
export interface Route {
  gateway: Uid;
  endpoint: number;
}

interface Waiter {
  offer(message: ReceivedMessage): void;
  fail(error: Error): void;
}

/** The response in a notification, with its parts joined. */
function responseIn(rdm: readonly (RdmRequest | RdmResponse)[]): RdmResponse | undefined {
  const parts = rdm.filter((each): each is RdmResponse => !isRequest(each));
  const last = parts.at(-1);
  return last && { ...last, data: joinBytes(parts.map(({ data }) => data)) };
}

/** The reply that a message gives to a request, if it is about that request. */
function replyIn(
  message: ReceivedMessage,
  request: RdmRequest,
  route: Route,
  check: typeof checkResponse,
): SendResult | undefined {
  if (message.type === "notification") {
    // The ACK of a SET goes to every controller, and another may have used the same sequence number.
    if (!message.rdm.some((each) => (isRequest(each) ? each.source : each.destination) === request.source))
      return undefined;
    const whole = responseIn(message.rdm);
    if (!whole) return "not-a-response";
    // The sequence number has matched, and a gateway may have renumbered the command for its line.
    return check({ ...whole, destination: request.source, transaction: request.transaction }, request);
  }
  if (message.type === "status" && message.code === RPT_STATUS.RDM_TIMEOUT) return "silence";
  const subject = `${formatUid(request.destination)} at endpoint ${route.endpoint} of ${formatUid(route.gateway)}`;
  if (message.type !== "status") throw new FootlightError("bad-response", `${subject}: its answer is damaged`);
  const name = nameOfCode(RPT_STATUS, message.code) ?? String(message.code);
  const failure = /^UNKNOWN_(RPT|RDM|ENDPOINT)/.test(name) ? "responder-not-found" : "bad-response";
  throw new FootlightError(failure, `${subject}: RDMnet status ${name}${message.text && `: ${message.text}`}`);
}

/** A controller's place on a broker. It sends requests, any number at once, and rejoins if the broker is lost. */
export class RptController {
  /** Hears the responses that devices send unasked. */
  onUpdate: ((response: RdmResponse) => void) | undefined;
  readonly #connection: BrokerConnection;
  readonly #firstJoin = Promise.withResolvers<void>();
  readonly #waiters = new Set<Waiter>();
  #uid = dynamicUidRequest(PROTOTYPE_MANUFACTURER);
  #sequence = 0;
  #problem: string | undefined;

  /** `waitMs` is how long an answer may take. A stream loses nothing, so nothing is sent twice. */
  constructor(
    private readonly settings: ScopeSettings,
    wantedInterface: string | undefined,
    private readonly waitMs: number,
    private readonly clock: Clock,
  ) {
    this.#connection = new BrokerConnection(
      {
        entry: { cid: crypto.randomUUID(), uid: this.#uid, role: "controller" },
        interface: wantedInterface,
        settings: () => settings,
        joined: (uid) => {
          this.#uid = uid;
          this.#problem = undefined;
          this.#firstJoin.resolve();
        },
        left: () => {
          for (const waiter of this.#waiters) waiter.fail(this.#closed());
        },
        failed: (problem) => {
          this.#problem = problem;
          this.#firstJoin.reject(new FootlightError("unreachable", problem));
        },
        received: (message) => {
          const update = message.type === "notification" && message.sequence === 0 && responseIn(message.rdm);
          // Apart from the connection's own work, which a listener that throws must not break.
          if (update) queueMicrotask(() => this.onUpdate?.(update));
          for (const waiter of this.#waiters) waiter.offer(message);
        },
      },
      { clock },
    );
  }

  get description(): string {
    return `RDMnet scope "${this.settings.scope}"`;
  }

  /** Rejects if the first attempt fails. */
  async connect(): Promise<this> {
    this.#connection.start();
    await this.#firstJoin.promise.catch((error) => {
      this.close();
      throw error;
    });
    return this;
  }

  /** The devices that have joined the broker, in ascending order. */
  async devices(): Promise<Uid[]> {
    const list = this.#wait("the broker", (message) => (message.type === "clientList" ? message.clients : undefined));
    this.#connection.send({ type: "fetchClients" });
    return (await list).flatMap(({ role, uid }) => (role === "device" ? [uid] : [])).sort((a, b) => a - b);
  }

  /** The reply is whole: a response in parts is joined. */
  exchange(route: Route, given: RdmRequest, check = checkResponse): Promise<SendResult> {
    const request = { ...given, source: this.#uid };
    const sequence = this.#nextSequence();
    const reply = this.#wait(formatUid(route.gateway), (message) => {
      if (!("sequence" in message) || message.sequence !== sequence || message.type === "request") return undefined;
      // A status may come from the broker itself.
      return message.type === "status" || message.source === route.gateway
        ? replyIn(message, request, route, check)
        : undefined;
    });
    this.post(route, request, sequence);
    return reply;
  }

  /** Sends a request that has no answer. */
  post({ gateway, endpoint }: Route, request: RdmRequest, sequence = this.#nextSequence()): void {
    const source = this.#uid;
    const header = { source, sourceEndpoint: NULL_ENDPOINT, destination: gateway, destinationEndpoint: endpoint };
    this.#connection.send({ type: "request", ...header, sequence, rdm: [{ ...request, source }] });
  }

  close(): void {
    this.#problem = undefined;
    this.#connection.stop();
  }

  #nextSequence(): number {
    this.#sequence = (this.#sequence % 0xffff_ffff) + 1;
    return this.#sequence;
  }

  #closed(): FootlightError {
    return new FootlightError("connection-closed", this.#problem ?? `the connection to ${this.description} was closed`);
  }

  async #wait<Picked>(whom: string, pick: (message: ReceivedMessage) => Picked | undefined): Promise<Picked> {
    if (!this.#connection.broker) throw this.#closed();
    const { promise, resolve, reject } = Promise.withResolvers<Picked>();
    const offer = (message: ReceivedMessage) => {
      try {
        const picked = pick(message);
        if (picked !== undefined) resolve(picked);
      } catch (error) {
        reject(error);
      }
    };
    const waiter = { offer, fail: reject };
    this.#waiters.add(waiter);
    const picked = await withTimeout(promise, this.waitMs, this.clock).finally(() => this.#waiters.delete(waiter));
    if (picked !== TIMED_OUT) return picked;
    throw new FootlightError(
      "no-answer",
      `timeout: ${whom} did not answer in ${this.waitMs} ms over ${this.description}`,
    );
  }
}
