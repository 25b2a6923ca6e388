import { NO_BYTES } from "../../../base/bytes.ts";
import { messageOf } from "../../../base/error.ts";
import type { SlicedQueue } from "../../../base/slices.ts";
import { NonBlockingSender } from "../../../io/non-blocking-sender.ts";
import { SlicedReader } from "../../../io/sliced-reader.ts";
import { type Envelope, Kind } from "../../../protocol/ola-rpc/messages.ts";
import { encodeRpc, RpcDecoder } from "../../../protocol/ola-rpc/stream.ts";
import { makeUid, PROTOTYPE_MANUFACTURER } from "../../../protocol/rdm/uid.ts";
import type { PartContext } from "../../parts/context.ts";
import type { FailureLog } from "../../runtime/failure-log.ts";
import type { Source } from "../../universes/levels/types.ts";
import { MAX_WAITING_REQUESTS, type QueuedRequest, RequestQueue } from "../../universes/rdm/request-queue.ts";
import { newSource } from "./levels.ts";
import { type Caller, METHODS, type SlowAnswer } from "./methods.ts";
import type { RdmRelay } from "./rdm.ts";
import { Registrations } from "./registrations.ts";

/** Answers that may wait for one client, beyond what its socket holds. */
export const MAX_UNREAD_BYTES = 2 ** 20;
/** A client whose socket takes nothing for this long has stopped reading. */
export const UNREAD_MS = 5000;
/** A call that has waited this long for its turn is not carried out. */
const CALL_WAIT_MS = 30_000;
const DEFAULT_UID = makeUid(PROTOTYPE_MANUFACTURER, 0xffff_fe03);
const NOT_READING = "it has stopped reading";

/** What a client needs of its socket. */
export interface ClientSocket {
  write(bytes: Uint8Array): number;
  pause(): void;
  resume(): void;
  /** With a `problem`, the client is being dropped. */
  close(problem?: string): void;
}

/** What the clients of one listener share. */
export interface Shared {
  readonly context: PartContext;
  readonly rdm: RdmRelay;
  readonly failures: FailureLog;
  readonly registered: { count: number };
  /** One for all, so that many clients hold up levels no longer than one does. */
  readonly slices: SlicedQueue;
  /** The same for work that awaits: resolves when one more call may begin. */
  inTurn(): Promise<void>;
}

/** One program on OLA's RPC. */
export class Client implements Caller {
  readonly context: PartContext;
  readonly rdm: RdmRelay;
  readonly slices: SlicedQueue;
  readonly source: Source;
  readonly registrations: Registrations;
  uid = DEFAULT_UID;
  readonly #decoder = new RpcDecoder((envelope) => this.#handle(envelope));
  readonly #reader: SlicedReader;
  readonly #sender: NonBlockingSender;
  readonly #slowCalls: RequestQueue;
  readonly #closing = new AbortController();
  #isClosed = false;
  #unreadTimer: unknown;

  constructor(
    name: string,
    private readonly socket: ClientSocket,
    private readonly shared: Shared,
  ) {
    ({ context: this.context, rdm: this.rdm, slices: this.slices } = shared);
    this.source = newSource(name);
    this.#reader = new SlicedReader(shared.slices, (piece) => void this.#take(piece), socket);
    // A write fails once the client has gone, and what it sent before that is still to be carried out.
    this.#sender = new NonBlockingSender({ limit: MAX_UNREAD_BYTES, write: this.#write, onError() {} });
    this.#slowCalls = new RequestQueue(this.context.clock, { onIdle: () => this.#closeIfDone() });
    this.registrations = new Registrations(this.context, this.#sender, shared.registered);
  }

  /** Present while some of what it sent has yet to be read. */
  get caughtUp(): Promise<void> | undefined {
    return this.#reader.caughtUp;
  }

  receive(chunk: Uint8Array): void {
    if (!this.#isClosed) this.#reader.push(chunk);
  }

  drain(): void {
    this.context.clock.clearTimeout(this.#unreadTimer);
    this.#sender.drain();
    this.#sender.gather(() => this.registrations.catchUp());
    this.#closeIfDone();
  }

  /** The client will send no more. It is closed once all its calls have been carried out and answered. */
  finish(): void {
    this.source.hasLeft = true;
    this.#closeIfDone();
  }

  /** Its look stays. */
  close(problem?: string): void {
    if (this.#isClosed) return;
    this.#isClosed = this.source.hasLeft = true;
    this.context.clock.clearTimeout(this.#unreadTimer);
    this.#closing.abort();
    this.#reader.stop();
    this.#slowCalls.clear();
    this.registrations.clear();
    this.socket.close(problem);
  }

  #closeIfDone(): void {
    if (!this.source.hasLeft) return;
    if (this.caughtUp) void this.caughtUp.then(() => this.#closeIfDone());
    else if (this.#slowCalls.idle && this.#sender.waitingBytes === 0 && !this.#reader.isQueued)
      this.close(this.#decoder.isMidMessage ? "it closed in the middle of a message" : undefined);
  }

  readonly #write = (bytes: Uint8Array): number => {
    const taken = this.#isClosed ? -1 : this.socket.write(bytes);
    if (taken >= 0 && taken < bytes.length)
      this.#unreadTimer = this.context.clock.setTimeout(() => this.close(NOT_READING), UNREAD_MS);
    return taken;
  };

  #take(piece: Uint8Array): void {
    let problem: string | undefined;
    try {
      this.#sender.gather(() => {
        problem = this.#decoder.push(piece);
      });
    } catch (error) {
      this.shared.failures.report("ola: a call failed", error);
      problem = "one of its calls failed";
    }
    if (problem) this.close(problem);
  }

  #handle({ kind, id, method: name, body }: Envelope): void {
    // The rest are its answers to the frames that it is sent.
    if (this.#isClosed || (kind !== Kind.REQUEST && kind !== Kind.STREAM)) return;
    const method = METHODS.get(name);
    if (!method) {
      this.#send({ kind: Kind.NOT_IMPLEMENTED, id });
      return;
    }
    let call: unknown;
    try {
      call = method.call.decode(body?.length ? body : NO_BYTES);
    } catch {
      this.close(`its ${name} cannot be read`);
      return;
    }
    const answer = method.answer(call, this);
    if (typeof answer === "function") this.#enqueue(answer, kind === Kind.REQUEST ? id : undefined);
    else if (kind === Kind.REQUEST) this.#reply(id, answer);
  }

  #enqueue(answer: SlowAnswer, id: number | undefined): void {
    const { inTurn, failures } = this.shared;
    const options = { via: "OLA", signal: this.#closing.signal, deadline: this.context.clock.now() + CALL_WAIT_MS };
    const reply = (outcome: Uint8Array | string) => id !== undefined && this.#reply(id, outcome);
    const carryOut = async () => {
      const outcome = await answer(options).catch((error) => {
        failures.report("ola: a call failed", error);
        return messageOf(error);
      });
      this.#slowCalls.finish(turn, () => reply(outcome));
    };
    const turn: QueuedRequest = {
      options,
      start: () => void inTurn().then(carryOut),
      drop: (reason) =>
        reply(reason === "full" ? `${MAX_WAITING_REQUESTS} calls are waiting already` : "The call waited too long"),
    };
    this.#slowCalls.add(turn);
  }

  #reply(id: number, outcome: Uint8Array | string): void {
    if (typeof outcome === "string") this.#send({ kind: Kind.FAILED, id, body: new TextEncoder().encode(outcome) });
    else this.#send({ kind: Kind.RESPONSE, id, body: outcome });
  }

  #send(envelope: Envelope): void {
    if (!this.#sender.send(encodeRpc(envelope))) this.close(NOT_READING);
  }
}
