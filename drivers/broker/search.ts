import { decode, encode, type Packet } from "dns-packet";
import { messageOf } from "../../base/error.ts";
import type { Interface } from "../../io/interface.ts";
import { isOnLink, joinGroup, MDNS } from "../../io/multicast.ts";
import { ON_LINUX } from "../../io/socket-options.ts";
import type { UdpSocket } from "../../io/udp.ts";
import { BrokerRecords, type Question } from "../../protocol/rdmnet/dns-sd.ts";
import type { BrokerAddress } from "../../protocol/rdmnet/scope.ts";

export interface SearchListener {
  found(addresses: BrokerAddress[]): void;
  failed(problem: string): void;
}

/** Nothing for other programs' questions and malformed packets, which are no business of a search. */
function decodeResponse(bytes: Uint8Array): Packet | undefined {
  try {
    const packet = decode(Buffer.from(bytes));
    return packet.type === "response" ? packet : undefined;
  } catch {
    return undefined;
  }
}

/** Looks for a scope's broker by multicast DNS, until it is closed. Its owner says when to ask. */
export class BrokerSearch {
  readonly #records: BrokerRecords;
  readonly #sockets: Promise<UdpSocket | undefined>[];
  /** Since the last `query`, so that an answer which leaves something out is followed up only once. */
  readonly #asked = new Set<string>();
  #broken = 0;

  constructor(
    scope: string,
    private readonly interfaces: readonly Interface[],
    private readonly listener: SearchListener,
  ) {
    this.#records = new BrokerRecords(scope);
    this.#sockets = interfaces.map((on) => this.#open(on));
  }

  query(): void {
    this.#asked.clear();
    this.#ask([this.#records.browse, ...this.#records.missing]);
  }

  close(): void {
    for (const opening of this.#sockets.splice(0)) void opening.then((socket) => socket?.close());
  }

  async #open(on: Interface): Promise<UdpSocket | undefined> {
    try {
      return await joinGroup({ on, ...MDNS, onPacket: (bytes, _, address) => this.#heard(bytes, address, on) });
    } catch (error) {
      if (++this.#broken === this.interfaces.length) this.listener.failed(`DNS-SD cannot run: ${messageOf(error)}`);
      return undefined;
    }
  }

  #heard(bytes: Uint8Array, address: string, on: Interface): void {
    // An answer to the group is on the link whatever its source (RFC 6762, section 11). But only on Linux does the
    // socket hear nothing else: no unicast, and no other interface.
    const response = ON_LINUX || isOnLink(address, on) ? decodeResponse(bytes) : undefined;
    if (!response) return;
    for (const record of [...(response.answers ?? []), ...(response.additionals ?? [])]) this.#records.add(record);
    const { addresses } = this.#records;
    // An address on one of the interface's subnets needs no route, so it goes first.
    const nearness = new Map(
      addresses.map(({ host }) => [host, 2 * Number(isOnLink(host, on)) + Number(host === address)]),
    );
    addresses.sort((a, b) => (nearness.get(b.host) ?? 0) - (nearness.get(a.host) ?? 0));
    if (addresses.length > 0) this.listener.found(addresses);
    else this.#ask(this.#records.missing);
  }

  #ask(questions: Question[]): void {
    for (const question of questions) {
      const key = `${question.type} ${question.name}`;
      if (this.#asked.has(key)) continue;
      this.#asked.add(key);
      const query = encode({ type: "query", questions: [question] });
      for (const opening of this.#sockets) void opening.then((socket) => socket?.send(query, MDNS.port, MDNS.group));
    }
  }
}
