import { copyBytes } from "../base/bytes.ts";
import type { Clock } from "../base/clock.ts";
import { FootlightError } from "../base/error.ts";
import { encodeDmx } from "../protocol/artnet/dmx.ts";
import { ARTNET_PORT, OpCode, opCodeOf } from "../protocol/artnet/header.ts";
import { encodePoll } from "../protocol/artnet/poll.ts";
import {
  decodeRdmUniverse,
  encodeRdm,
  encodeTodControl,
  encodeTodRequest,
  MAX_TOD_UNIVERSES,
  RDM_BODY_AT,
} from "../protocol/artnet/rdm.ts";
import { checkResponse, decodeBody, encodeFrame, type Problem } from "../protocol/rdm/frame.ts";
import type { RdmRequest } from "../protocol/rdm/message.ts";
import { formatUid, isBroadcast, type Uid } from "../protocol/rdm/uid.ts";
import { ArtNetDiscovery, type Place } from "./artnet-discovery.ts";
import { type ArtNetSocket, openArtNetSocket } from "./artnet-socket.ts";
import type { Discovered, DiscoverOptions, Heard, Link, Patience } from "./link.ts";
import { ResponseWaiter } from "./response-waiter.ts";

const BURST_GAP_MS = 10;
/** How long the first frame of levels waits to hear that nobody is there. */
const REFUSAL_MS = 200;
/** How long a node is given to search its lines. */
const FULL_DISCOVERY_MS = 30_000;
const DEFAULT_LEVELS_UNIVERSE = 1;
/** Frames that belong to another exchange, such as a late answer or our own broadcast. */
const NOT_OURS: Heard[] = ["not-a-response", "wrong-destination", "wrong-source", "wrong-transaction"];

interface CensusOptions extends Pick<DiscoverOptions, "onProgress"> {
  wanted?: Uid;
  /** Places that are to search their lines first. */
  flush?: Place[];
}

/** A controller's side of Art-Net. */
export class ArtNetClient implements Link {
  readonly #mailbox: ResponseWaiter<Uint8Array>;
  #socket!: ArtNetSocket;
  #discovery: ArtNetDiscovery | undefined;
  #places = new Map<Uid, Place>();
  #sentLevels = false;

  private constructor(
    private readonly universe: number | undefined,
    private readonly patience: Patience,
    clock: Clock,
  ) {
    this.#mailbox = new ResponseWaiter(clock);
  }

  static async open(node: string, universe: number | undefined, patience: Patience, clock: Clock) {
    const client = new ArtNetClient(universe, patience, clock);
    client.#socket = await openArtNetSocket(node, {
      packet(bytes, from) {
        client.#discovery?.hear(bytes, from);
        client.#mailbox.deliver(bytes);
      },
      undeliverable(code) {
        const hint = code === "ECONNREFUSED" ? "; is the gateway running?" : "";
        client.#mailbox.interrupt(new FootlightError("network", `cannot reach Art-Net at ${node} (${code})${hint}`));
      },
    });
    return client;
  }

  get description(): string {
    const { target, portTaken } = this.#socket;
    const caveat = ` (another program has port ${ARTNET_PORT} here, and some nodes answer to that port alone)`;
    return `Art-Net at ${target}${portTaken ? caveat : ""}`;
  }

  async exchange(request: RdmRequest): Promise<Heard> {
    const { node, universe } = await this.#locate(request.destination);
    let problem: Problem | undefined;
    const answer = this.#mailbox.wait(isBroadcast(request.destination) ? 0 : this.patience.timeoutMs, (packet) => {
      if (opCodeOf(packet) !== OpCode.RDM || decodeRdmUniverse(packet) !== universe) return undefined;
      const heard = checkResponse(decodeBody(copyBytes(packet), RDM_BODY_AT), request);
      if (typeof heard !== "string") return heard;
      if (!NOT_OURS.includes(heard)) problem = heard;
      return undefined;
    });
    this.#socket.send(encodeRdm(universe, encodeFrame(request)), node);
    return (await answer) ?? problem ?? "silence";
  }

  async discover({ full, onProgress }: DiscoverOptions): Promise<Discovered[]> {
    let discovery = await this.#takeCensus({ onProgress });
    if (full) {
      // The long wait for a search is not spent on ports that have shown no sign of RDM, unless none has.
      const { answered, unfinished } = discovery;
      discovery = await this.#takeCensus({ onProgress, flush: answered.length > 0 ? answered : unfinished });
    }
    const { unfinished } = discovery;
    // A port without RDM sends no table, so one that is missing matters only when all are.
    const failed = unfinished.length === discovery.outlets ? unfinished[0] : unfinished.find(({ begun }) => begun);
    if (!failed) return discovery.found;
    const problem = `${failed.begun ? "only part of the" : "no"} table of responders for universe ${failed.universe}`;
    throw new FootlightError("timeout", `timeout: ${problem} came over ${this.description}`);
  }

  async sendLevels(slots: Uint8Array): Promise<void> {
    const { target } = this.#socket;
    // Levels are never acknowledged. A poll behind the first frame brings either an answer or the system's refusal.
    const answered = this.#mailbox.wait(this.#sentLevels ? 0 : REFUSAL_MS, () => true);
    const universe = this.universe ?? DEFAULT_LEVELS_UNIVERSE;
    this.#socket.send(encodeDmx({ universe, sequence: 0, physical: 0, slots }), target);
    if (!this.#sentLevels) this.#socket.send(encodePoll({ target: { first: universe, last: universe } }), target);
    this.#sentLevels = true;
    await answered;
  }

  readFlags(): Promise<number> {
    return Promise.reject(new FootlightError("input", "flags belong to the host link; Art-Net has none"));
  }

  close(): void {
    this.#mailbox.close(new FootlightError("network", "the controller was closed"));
    this.#socket.close();
  }

  async #locate(uid: Uid): Promise<Place> {
    const { target, broadcasts } = this.#socket;
    if (this.universe !== undefined && (!broadcasts || isBroadcast(uid)))
      return { node: target, universe: this.universe };
    if (isBroadcast(uid))
      throw new FootlightError("input", "a broadcast over Art-Net needs a universe, as in --universe 1");
    const place = this.#places.get(uid) ?? (await this.#takeCensus({ wanted: uid })).places.get(uid);
    if (place) return place;
    throw new FootlightError("timeout", `timeout: ${formatUid(uid)} was not found over ${this.description}`);
  }

  /** Polls for ports, unless they are given, and asks each for its table, until all is known or `wanted` is. */
  async #takeCensus({ onProgress, wanted, flush }: CensusOptions): Promise<ArtNetDiscovery> {
    const { target, broadcasts } = this.#socket;
    const discovery = new ArtNetDiscovery(this.universe);
    this.#discovery = discovery;
    this.#places = discovery.places;
    const named = this.universe === undefined || broadcasts ? [] : [{ node: target, universe: this.universe }];
    for (const place of flush ?? named) discovery.expect(place);
    const polling = discovery.outlets === 0;
    let searching = flush !== undefined;
    for (let silences = 0; silences <= this.patience.retries; ) {
      const news = this.#news(discovery, searching ? FULL_DISCOVERY_MS : this.#patienceWith(discovery));
      if (polling && !discovery.anyNode) this.#socket.send(encodePoll(), target);
      for (const places of discovery.toAsk(silences > 0)) this.#askForTables(places, searching);
      silences = (await news) ? 0 : silences + 1;
      // Poll replies come in a burst. Its universes are asked for together, since nodes ration such requests.
      while (discovery.anyUnasked && (await this.#news(discovery, BURST_GAP_MS)));
      onProgress?.(discovery.places.size);
      const complete = discovery.anyNode && discovery.unfinished.length === 0;
      if (complete || silences > 0) searching = false;
      if ((complete && silences > 0) || (wanted !== undefined && discovery.places.has(wanted))) break;
    }
    if (discovery.anyNode || !polling) return discovery;
    throw new FootlightError("timeout", `timeout: no node answered a poll over ${this.description}`);
  }

  /** A node that has sent one table is quick with the rest. Other nodes, behind a broadcast, may not be. */
  #patienceWith(discovery: ArtNetDiscovery): number {
    const { timeoutMs } = this.patience;
    const anyTable = discovery.unfinished.length < discovery.outlets;
    return anyTable && !this.#socket.broadcasts ? timeoutMs / 4 : timeoutMs;
  }

  #news(discovery: ArtNetDiscovery, waitMs: number): Promise<true | undefined> {
    const { progress } = discovery;
    return this.#mailbox.wait(waitMs, () => discovery.progress > progress || undefined);
  }

  #askForTables(places: Place[], flush: boolean): void {
    const node = places[0]?.node ?? this.#socket.target;
    const universes = places.map(({ universe }) => universe);
    if (flush) for (const universe of universes) this.#socket.send(encodeTodControl({ universe, flush }), node);
    else while (universes.length > 0) this.#socket.send(encodeTodRequest(universes.splice(0, MAX_TOD_UNIVERSES)), node);
  }
}
