import { createActor, toPromise } from "xstate";
import type { Clock } from "../../base/clock.ts";
import { FootlightError } from "../../base/error.ts";
import { chooseInterfaces, joinGroup } from "../../io/multicast.ts";
import type { UdpSocket } from "../../io/udp.ts";
import { llrpDiscoveryMachine, MAX_TARGETS } from "../../machines/llrp-discovery.ts";
import type { SendResult } from "../../machines/rdm-transaction.ts";
import type { Cid } from "../../protocol/acn/pdu.ts";
import {
  BROADCAST_CID,
  COMPONENT_TYPES,
  decodeLlrp,
  encodeLlrp,
  LLRP_PORT,
  LLRP_TTL,
  type LlrpContent,
  type LlrpMessage,
  type ProbeReply,
  REPLY_GROUP,
  REQUEST_GROUP,
} from "../../protocol/llrp/message.ts";
import { nameOfCode } from "../../protocol/rdm/fields.ts";
import { checkResponse } from "../../protocol/rdm/frame.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import { formatUid, isBroadcast, type Uid } from "../../protocol/rdm/uid.ts";
import {
  type Discovered,
  type DiscoverOptions,
  IncompleteDiscoveryError,
  type Link,
  type LinkKind,
  RdmOnlyLink,
} from "../link.ts";
import { ResponseWaiter } from "../response-waiter.ts";

/** A message, with the address that it came from and the socket that heard it. */
type Heard<Content = LlrpContent> = LlrpMessage & Content & { ip: string; socket: UdpSocket };
type Target = Heard<ProbeReply>;

const describe = ({ uid, sender, ip, mac, componentType }: Target): Discovered => ({
  uid,
  cid: sender,
  ip,
  mac: mac.toHex().replace(/..(?!$)/g, "$&:"),
  component: nameOfCode(COMPONENT_TYPES, componentType) ?? String(componentType),
});

/** An LLRP manager. It needs no route to its targets, so it reaches one whose address is wrong. */
export class LlrpClient extends RdmOnlyLink implements Link {
  readonly #cid: Cid = crypto.randomUUID();
  readonly #sockets: UdpSocket[] = [];
  readonly #waiter: ResponseWaiter<Heard>;
  readonly #targets = new Map<Uid, Target>();
  #search: { hear(target: Target): void; stop(): void } | undefined;
  #transaction = 0;

  private constructor(
    description: string,
    private readonly timeoutMs: number,
    private readonly clock: Clock,
  ) {
    super(description);
    this.#waiter = new ResponseWaiter(clock);
  }

  /** On the interface that is named, or else on all. */
  static async open(wanted: string | undefined, timeoutMs: number, clock: Clock): Promise<LlrpClient> {
    const interfaces = chooseInterfaces(wanted);
    const client = new LlrpClient(`LLRP on ${interfaces.map(({ device }) => device).join(", ")}`, timeoutMs, clock);
    try {
      for (const on of interfaces) {
        const onPacket = (bytes: Uint8Array, _: number, ip: string) => client.#hear(bytes, ip, client.#sockets[index]);
        const index = client.#sockets.length;
        client.#sockets.push(await joinGroup({ on, group: REPLY_GROUP, port: LLRP_PORT, ttl: LLRP_TTL, onPacket }));
      }
      return client;
    } catch (error) {
      client.close();
      throw error;
    }
  }

  async exchange(request: RdmRequest): Promise<SendResult> {
    const { destination: uid } = request;
    if (isBroadcast(uid)) throw new FootlightError("unsupported-request", "LLRP has no broadcast: name one target");
    const target = this.#targets.get(uid) ?? (await this.#find(uid))[0];
    if (!target)
      throw new FootlightError("responder-not-found", `no target ${formatUid(uid)} answered ${this.description}`);
    const transaction = ++this.#transaction;
    // Some targets number their response by the LLRP transaction.
    const message = { ...request, transaction: transaction & 0xff };
    const reply = this.#waiter.wait(this.timeoutMs, (heard) =>
      heard.type === "rdm" && heard.sender === target.sender && heard.transaction === transaction
        ? checkResponse(heard.message, message)
        : undefined,
    );
    this.#send([target.socket], target.sender, transaction, { type: "rdm", message });
    return (await reply) ?? "silence";
  }

  async kindFor(): Promise<LinkKind> {
    return "llrp";
  }

  async discover({ onProgress }: DiscoverOptions): Promise<Discovered[]> {
    const targets = await this.#find(undefined, onProgress);
    const found = targets.sort((a, b) => a.uid - b.uid).map(describe);
    if (found.length < MAX_TARGETS) return found;
    throw new IncompleteDiscoveryError("discovery-failed", `discovery over ${this.description}`, found, [
      `the search ended at ${MAX_TARGETS} targets`,
    ]);
  }

  close(): void {
    this.#waiter.close(this.#closed());
    for (const socket of this.#sockets.splice(0)) socket.close();
    this.#search?.stop();
  }

  #closed(): FootlightError {
    return new FootlightError("connection-closed", `${this.description} was closed`);
  }

  async #find(only: Uid | undefined, onProgress?: (found: number) => void): Promise<Target[]> {
    const found = new Map<Cid, Target>();
    const chart = llrpDiscoveryMachine.provide({
      actions: {
        sendProbe: (_, probe) =>
          this.#send(this.#sockets, BROADCAST_CID, ++this.#transaction, { type: "probe", filter: 0, ...probe }),
      },
    });
    const actor = createActor(chart, { clock: this.clock }).start();
    this.#search = {
      hear(target) {
        if (found.has(target.sender) || (only ?? target.uid) !== target.uid) return;
        found.set(target.sender, target);
        onProgress?.(found.size);
        actor.send({ type: "reply", cid: target.sender, uid: target.uid });
      },
      stop: () => actor.stop(),
    };
    const ended = toPromise(actor);
    if (this.#sockets.length > 0) actor.send({ type: "start", only });
    else actor.stop();
    await ended;
    this.#search = undefined;
    if (this.#sockets.length === 0) throw this.#closed();
    for (const target of found.values()) this.#targets.set(target.uid, target);
    return [...found.values()];
  }

  #send(sockets: readonly UdpSocket[], destination: Cid, transaction: number, content: LlrpContent): void {
    const packet = encodeLlrp({ sender: this.#cid, destination, transaction, ...content });
    for (const socket of sockets) socket.send(packet, LLRP_PORT, REQUEST_GROUP);
  }

  #hear(bytes: Uint8Array, ip: string, socket: UdpSocket | undefined): void {
    const message = decodeLlrp(bytes);
    if (!socket || message?.destination !== this.#cid) return;
    if (message.type === "probeReply") this.#search?.hear({ ...message, ip, socket });
    else this.#waiter.deliver({ ...message, ip, socket });
  }
}
