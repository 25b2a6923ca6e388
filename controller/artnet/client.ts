import { copyBytes } from "../../base/bytes.ts";
import type { Clock } from "../../base/clock.ts";
import { FootlightError } from "../../base/error.ts";
import { LOOPBACK } from "../../io/interface.ts";
import type { SendResult } from "../../machines/rdm-transaction.ts";
import { encodeDmx } from "../../protocol/artnet/dmx.ts";
import { ARTNET_PORT, OpCode, opCodeOf } from "../../protocol/artnet/header.ts";
import { encodePoll, isFootlightReply } from "../../protocol/artnet/poll.ts";
import { decodeRdmUniverse, encodeRdm, RDM_BODY_AT } from "../../protocol/artnet/rdm.ts";
import { AT, decodeBody, encodeFrame, START_CODE } from "../../protocol/rdm/frame.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import { ALL_DEVICES, formatUid, isBroadcast, readUid, type Uid } from "../../protocol/rdm/uid.ts";
import {
  type Discovered,
  type DiscoverOptions,
  IncompleteDiscoveryError,
  type Link,
  type LinkFrameOptions,
  type LinkKind,
  listProblems,
  type RetryPolicy,
} from "../link.ts";
import { ResponseWaiter } from "../response-waiter.ts";
import { ArtNetAnswers } from "./answers.ts";
import { ArtNetDiscovery, type ArtNetDiscoveryOptions } from "./discovery.ts";
import type { NodeUniverse } from "./port.ts";
import { RawAnswers } from "./raw-answers.ts";
import { type ArtNetSocket, openArtNetSocket } from "./socket.ts";
import type { ArtNetTables } from "./tables.ts";

const ELSEWHERE = " If it serves an interface such as eth0, give that address with --artnet";

/** How long the first frame of levels waits for the system to report that the node cannot be reached. */
const UNREACHABLE_WAIT_MS = 200;
const DEFAULT_LEVELS_UNIVERSE = 1;

/** A controller's side of Art-Net. */
export class ArtNetClient implements Link {
  readonly #waiter: ResponseWaiter<{ packet: Uint8Array; from: string }>;
  readonly #answers = new ArtNetAnswers();
  readonly #rawAnswers = new RawAnswers();
  #socket!: ArtNetSocket;
  #discovery: ArtNetDiscovery | undefined;
  #closed: FootlightError | undefined;
  #sentLevels = false;

  private constructor(
    private readonly universe: number | undefined,
    private readonly policy: RetryPolicy,
    private readonly clock: Clock,
  ) {
    this.#waiter = new ResponseWaiter(clock);
  }

  static async open(node: string, universe: number | undefined, policy: RetryPolicy, clock: Clock) {
    const client = new ArtNetClient(universe, policy, clock);
    client.#socket = await openArtNetSocket(node, {
      packet(bytes, from) {
        client.#discovery?.receive(bytes, from);
        client.#waiter.deliver({ packet: bytes, from });
      },
      undeliverable(code) {
        const hint = code === "ECONNREFUSED" ? `; is the gateway running?${node === LOOPBACK ? ELSEWHERE : ""}` : "";
        const error = new FootlightError("unreachable", `cannot reach Art-Net at ${node} (${code})${hint}`);
        client.#waiter.interrupt(error);
        client.#discovery?.fail(error);
      },
    });
    return client;
  }

  get description(): string {
    const { target, port, portTaken } = this.#socket;
    const caveat = ` (another program has port ${ARTNET_PORT} here, and some nodes answer to that port alone)`;
    return `Art-Net at ${target}${port === ARTNET_PORT ? "" : `:${port}`}${portTaken ? caveat : ""}`;
  }

  async exchange(request: RdmRequest): Promise<SendResult> {
    const { node, universe } = await this.#locate(request.destination);
    if (isBroadcast(request.destination)) {
      // Nothing answers, but the wait lets an error from the system through.
      const sent = this.#waiter.wait(0, () => undefined);
      this.#socket.send(encodeRdm(universe, encodeFrame(request)), node);
      return (await sent) ?? "silence";
    }
    const wait = this.#answers.expect(request, `${node}/${universe}`);
    const answer = this.#waiter.wait(this.policy.timeoutMs, ({ packet, from }) => {
      const heardOn = opCodeOf(packet) === OpCode.RDM ? decodeRdmUniverse(packet) : undefined;
      if (heardOn === undefined) return undefined;
      return wait.hear(decodeBody(copyBytes(packet), RDM_BODY_AT), from === node && heardOn === universe);
    });
    this.#socket.send(encodeRdm(universe, encodeFrame(request)), node);
    return (await answer) ?? wait.timeOut();
  }

  async sendFrame(frame: Uint8Array, options: LinkFrameOptions): Promise<Uint8Array | undefined> {
    const destination = frame.length < AT.source ? ALL_DEVICES : readUid(frame, AT.destination);
    const { node, universe } = await this.#locate(options.lineOf ?? destination, options.universe);
    const wait = this.#rawAnswers.expect(frame, `${node}/${universe}`);
    const answer = this.#waiter.wait(options.timeoutMs ?? this.policy.timeoutMs, ({ packet }) => {
      if (opCodeOf(packet) !== OpCode.RDM || decodeRdmUniverse(packet) !== universe) return undefined;
      return wait.hear(copyBytes(packet.subarray(RDM_BODY_AT - 1)).fill(START_CODE, 0, 1));
    });
    this.#socket.send(encodeRdm(universe, frame), node);
    return (await answer) ?? wait.timeOut();
  }

  /** Rejects if no node lists it. A node that does not answer the poll is taken for another maker's. */
  async kindFor(uid: Uid): Promise<LinkKind> {
    const { node, universe } = await this.#locate(uid);
    const isOurs = this.#waiter.wait(this.policy.timeoutMs, ({ packet, from }) =>
      from === node && opCodeOf(packet) === OpCode.POLL_REPLY ? isFootlightReply(packet) : undefined,
    );
    this.#socket.send(encodePoll({ target: { first: universe, last: universe } }), node);
    return (await isOurs) ? "footlight-artnet" : "artnet";
  }

  async discover({ full, onProgress }: DiscoverOptions): Promise<Discovered[]> {
    const known = await this.#gatherTables({ onProgress });
    const { tables, leftOut } = full ? await this.#gatherTables({ onProgress, flush: known.tables }) : known;
    if (leftOut.length === 0) return tables.found;
    const subject = `timeout: discovery over ${this.description}`;
    throw new IncompleteDiscoveryError("no-answer", subject, tables.found, leftOut);
  }

  async sendLevels(slots: Uint8Array): Promise<void> {
    const { target } = this.#socket;
    // Levels are never acknowledged. A poll after the first frame brings an answer or a network error.
    const answered = this.#waiter.wait(this.#sentLevels ? 0 : UNREACHABLE_WAIT_MS, () => true);
    const universe = this.universe ?? DEFAULT_LEVELS_UNIVERSE;
    this.#socket.send(encodeDmx({ universe, sequence: 0, physical: 0, slots }), target);
    if (!this.#sentLevels) this.#socket.send(encodePoll({ target: { first: universe, last: universe } }), target);
    this.#sentLevels = true;
    await answered;
  }

  readFlags(): Promise<number> {
    return Promise.reject(new FootlightError("unsupported-request", "flags belong to the host link; Art-Net has none"));
  }

  close(): void {
    this.#closed = new FootlightError("connection-closed", "the controller was closed");
    this.#waiter.close(this.#closed);
    this.#discovery?.fail(this.#closed);
    this.#socket.close();
  }

  async #locate(uid: Uid, universe = this.universe): Promise<NodeUniverse> {
    const { target, broadcasts } = this.#socket;
    if (universe !== undefined && (!broadcasts || isBroadcast(uid))) return { node: target, universe };
    if (isBroadcast(uid))
      throw new FootlightError("bad-argument", "a broadcast over Art-Net needs a universe, as in --universe 1");
    const search = this.#discovery?.tables.locations.has(uid) ? undefined : await this.#gatherTables({ wanted: uid });
    const location = this.#discovery?.tables.locations.get(uid);
    if (location) return { ...location, universe: universe ?? location.universe };
    const doubt = search?.leftOut.length ? `, but ${listProblems(search.leftOut)}` : "";
    const problem = `timeout: ${formatUid(uid)} was not found over ${this.description}${doubt}`;
    throw new FootlightError("responder-not-found", problem);
  }

  async #gatherTables(
    options: Omit<ArtNetDiscoveryOptions, "universe">,
  ): Promise<{ tables: ArtNetTables; leftOut: string[] }> {
    if (this.#closed) throw this.#closed;
    const discovery = new ArtNetDiscovery(this.#socket, this.policy, this.clock, {
      ...options,
      universe: this.universe,
    });
    this.#discovery = discovery;
    const end = await discovery.run();
    if (end === "noNode")
      throw new FootlightError("no-node", `timeout: no node answered a poll over ${this.description}`);
    const { tables } = discovery;
    return {
      tables,
      leftOut: [...tables.leftOut, ...(end === "timedOut" ? ["the tables did not stop changing"] : [])],
    };
  }
}
