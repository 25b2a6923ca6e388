import { copyBytes } from "../../../base/bytes.ts";
import { lowerBound } from "../../../base/sorted.ts";
import {
  collide,
  DISC_MUTE,
  DISC_UN_MUTE,
  dubRange,
  encodeDubReply,
  isDub,
  MuteControl,
} from "../../../protocol/rdm/discovery.ts";
import { decodeBody, encodeFrame, type Problem } from "../../../protocol/rdm/frame.ts";
import {
  ackResponse,
  CommandClass,
  MAX_DATA_SIZE,
  nackResponse,
  type RdmRequest,
  type RdmResponse,
  ResponseType,
  ROOT_DEVICE,
} from "../../../protocol/rdm/message.ts";
import { Nack } from "../../../protocol/rdm/nack.ts";
import {
  ALL_DEVICES,
  isBroadcast,
  isDirectedTo,
  makeUid,
  manufacturerOf,
  type Uid,
} from "../../../protocol/rdm/uid.ts";
import type { RdmSegment, Reply, RequestOptions } from "../../universes/rdm-port.ts";
import type { Traffic } from "../../universes/traffic.ts";
import { answer, applyBroadcastSet } from "../answer.ts";
import type { RigContext } from "../context.ts";
import type { RunningResponder } from "../responder.ts";
import { BroadcastQueue } from "./broadcast-queue.ts";
import { Misbehaviour } from "./misbehaviour.ts";
import { UnmutedIndex } from "./unmuted-index.ts";

/** The places of problems among a responder's COMMS_STATUS counts. */
const COMMS_ERRORS: Partial<Record<Problem, number>> = {
  "too-short": 0,
  "length-mismatch": 1,
  "data-length-mismatch": 1,
  "bad-checksum": 2,
};

const isMuteOrUnMute = ({ pid, data, subDevice }: RdmRequest) =>
  (pid === DISC_MUTE || pid === DISC_UN_MUTE) && data.length === 0 && subDevice === ROOT_DEVICE;

function controlField({ spec, isProxied, subDeviceCount }: RunningResponder): Uint8Array {
  const managed = spec.entry.model.proxy ? MuteControl.MANAGED_PROXY : 0;
  const proxied = isProxied ? MuteControl.PROXIED : 0;
  return Uint8Array.of(0, managed | proxied | (subDeviceCount > 0 ? MuteControl.SUB_DEVICES : 0));
}

/** A universe's local responders as an RS-485 line: requests find their responder, broadcasts reach all, and answers can collide. */
export class VirtualRdmLine implements RdmSegment {
  uids: readonly Uid[] = [];
  readonly commsErrors = [0, 0, 0];
  #responders: readonly RunningResponder[] = [];
  #byUid = new Map<Uid, RunningResponder>();
  #unmuted = new UnmutedIndex(0);
  #misbehaving = new Map<RunningResponder, Misbehaviour>();
  readonly #broadcasts: BroadcastQueue;
  readonly #listeners = new Set<() => void>();

  constructor(
    private readonly rig: RigContext,
    private readonly traffic: Traffic,
  ) {
    this.#broadcasts = new BroadcastQueue(rig);
  }

  /** Replaces the responders on the line. */
  connect(responders: readonly RunningResponder[]): void {
    const known = this.#misbehaving;
    const earlierUids = this.uids;
    this.#responders = responders.toSorted((a, b) => a.uid - b.uid);
    this.uids = this.#responders.map(({ uid }) => uid);
    this.#byUid = new Map();
    this.#unmuted = new UnmutedIndex(responders.length);
    this.#misbehaving = new Map();
    for (const [place, responder] of this.#responders.entries()) {
      const { misbehave } = responder.spec.entry;
      this.#byUid.set(responder.uid, responder);
      this.#unmuted.set(place, !responder.isMuted);
      if (misbehave)
        this.#misbehaving.set(
          responder,
          known.get(responder) ?? new Misbehaviour(misbehave, responder.uid, this.rig.clock),
        );
    }
    if (!Bun.deepEquals(earlierUids, this.uids)) for (const listener of this.#listeners) listener();
  }

  /** Its table is always whole. */
  async discover(): Promise<void> {}

  onChange(listener: () => void): Disposable {
    this.#listeners.add(listener);
    return { [Symbol.dispose]: () => void this.#listeners.delete(listener) };
  }

  locate(on: boolean): void {
    this.#broadcasts.add(this.#responders, ({ root }) => root.send({ type: on ? "identify.on" : "identify.off" }));
  }

  muteChanged(responder: RunningResponder): void {
    if (this.#byUid.get(responder.uid) === responder)
      this.#unmuted.set(lowerBound(this.uids, responder.uid), !responder.isMuted);
  }

  /** Lets a responder that is leaving act on the broadcasts that it has yet to hear. */
  catchUp(responder: RunningResponder): void {
    this.#broadcasts.catchUp(responder);
  }

  request(request: RdmRequest, reply: Reply, options: RequestOptions): void {
    const responder = this.#byUid.get(request.destination);
    if (isDub(request)) this.#branch(request, reply, options);
    else if (responder) this.#unicast(responder, request, reply, options);
    else if (isBroadcast(request.destination)) this.#broadcast(request, reply, options);
    else reply(undefined);
  }

  corrupt(bytes: Uint8Array): void {
    const problem = decodeBody(bytes);
    const kind = typeof problem === "string" ? COMMS_ERRORS[problem] : undefined;
    if (kind !== undefined) this.commsErrors[kind] = (this.commsErrors[kind] ?? 0) + 1;
  }

  #unicast(responder: RunningResponder, request: RdmRequest, reply: Reply, { patienceMs }: RequestOptions): void {
    this.#broadcasts.catchUp(responder);
    const faults = this.#misbehaving.size > 0 && this.#misbehaving.get(responder);
    const respond = (response: RdmResponse | undefined) => {
      if (response?.responseType === ResponseType.NACK) this.traffic.nacks.value++;
      if (response && faults) faults.transmit(faults.encode(response), reply, patienceMs);
      else reply(response && encodeFrame(response));
    };
    if (request.commandClass !== CommandClass.DISCOVERY) answer(responder, request, respond);
    // The discovery class is never NACKed: what is malformed meets silence.
    else
      respond(
        isMuteOrUnMute(request)
          ? ackResponse(request, this.#mute(responder, request), responder.messageCount)
          : undefined,
      );
  }

  #mute(responder: RunningResponder, { pid }: RdmRequest): Uint8Array {
    if (pid === DISC_UN_MUTE) responder.root.send({ type: "unmute" });
    else if (!this.#misbehaving.get(responder)?.does("ignore_mute")) responder.root.send({ type: "mute" });
    return controlField(responder);
  }

  #broadcast(heard: RdmRequest, reply: Reply, { patienceMs }: RequestOptions): void {
    const isSet = heard.commandClass === CommandClass.SET;
    if (!isSet && !(heard.commandClass === CommandClass.DISCOVERY && isMuteOrUnMute(heard))) {
      reply(undefined);
      return;
    }
    const request = { ...heard, data: copyBytes(heard.data) };
    const talkers = [...this.#misbehaving].filter(
      ([{ uid }, faults]) => isDirectedTo(request.destination, uid) && faults.does("answer_broadcast"),
    );
    const frames = new Map<RunningResponder, Uint8Array | undefined>(
      talkers.map(([responder]) => [responder, undefined]),
    );
    this.#broadcasts.add(this.#responders, (responder) => {
      if (!isDirectedTo(request.destination, responder.uid)) return;
      const outcome = isSet ? applyBroadcastSet(responder, request) : this.#mute(responder, request);
      if (!outcome || !frames.has(responder)) return;
      const response =
        outcome instanceof Nack
          ? nackResponse(request, outcome.reason)
          : ackResponse(request, outcome.subarray(0, MAX_DATA_SIZE));
      frames.set(responder, this.#misbehaving.get(responder)?.encode({ ...response, source: responder.uid }));
    });
    const [first, second] = talkers.slice(0, 2).map(([responder]) => {
      this.#broadcasts.catchUp(responder);
      return frames.get(responder);
    });
    const [, faults] = talkers[0] ?? [];
    if (first && faults) faults.transmit(second ? collide(first, second) : first, reply, patienceMs);
    else reply(undefined);
  }

  /** DISC_UNIQUE_BRANCH. It must see the effect of every un-mute before it, so it waits for those. */
  #branch(request: RdmRequest, reply: Reply, { patienceMs }: RequestOptions): void {
    const range = request.subDevice === ROOT_DEVICE ? dubRange(request) : undefined;
    if (!range) {
      reply(undefined);
      return;
    }
    const { destination } = request;
    const least =
      destination === ALL_DEVICES
        ? 0
        : isBroadcast(destination)
          ? makeUid(manufacturerOf(destination), 0)
          : destination;
    const search = () =>
      this.#search(Math.max(range.lower, least), Math.min(range.upper, destination), reply, patienceMs);
    if (this.#broadcasts.idle) search();
    else if (!this.#broadcasts.afterwards(search)) reply(undefined);
  }

  #search(lower: Uid, upper: Uid, reply: Reply, patienceMs: number | undefined): void {
    const from = this.#unmuted.rank(lowerBound(this.uids, lower));
    const to = this.#unmuted.rank(lowerBound(this.uids, upper + 1));
    const [first, last] = from < to ? [from, to - 1].map((rank) => this.#responders[this.#unmuted.select(rank)]) : [];
    if (!first || !last) reply(undefined);
    else if (first !== last) reply(collide(encodeDubReply(first.uid), encodeDubReply(last.uid)));
    else if (this.#misbehaving.has(first))
      this.#misbehaving.get(first)?.transmit(encodeDubReply(first.uid), reply, patienceMs);
    else reply(encodeDubReply(first.uid));
  }
}
