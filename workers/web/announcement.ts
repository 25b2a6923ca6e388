// Announces the page by multicast DNS (RFC 6762) as an _http._tcp service (RFC 6763). It is never given the token.
import { hostname } from "node:os";
import { type Answer, AUTHORITATIVE_ANSWER, decode, encode, type Packet } from "dns-packet";
import { type Clock, systemClock } from "../../base/clock.ts";
import { messageOf } from "../../base/error.ts";
import { isLoopback } from "../../base/ipv4.ts";
import { addressesOf, type Interface } from "../../io/interface.ts";
import { indexOfDevice } from "../../io/interface-changes.ts";
import { chooseInterfaces, isOnLink, joinGroup, MDNS } from "../../io/multicast.ts";
import type { UdpSocket } from "../../io/udp.ts";

const SERVICE = "_http._tcp.local";
const TTL_SECONDS = 120;
/** For a plain DNS client, which would not hear a goodbye. */
const DIRECT_TTL_SECONDS = 10;
export const MAX_INTERFACES = 16;
/** On each interface. The rest are not decoded. */
export const MAX_PACKETS_A_SECOND = 200;
export const MAX_DIRECT_ANSWERS_A_SECOND = 10;
const MAX_PACKET_BYTES = 9000;
const MULTICAST_GAP_MS = 1000;

/**
 * The names hold a digest of the interface's MAC address and the page's port, so they need no probing for conflicts.
 * The machine's own host name is not claimed: that is Avahi's, and new boards all have the same one.
 */
function recordsOf(on: Interface, port: number, ttl: number): Answer[] {
  const id = Bun.SHA256.hash(`${on.mac} ${port}`, "hex").slice(0, 6);
  const host = `footlight-${id}.local`;
  const instance = `Footlight on ${/^[\w-]{0,40}/.exec(hostname())?.[0]} (${id}).${SERVICE}`;
  const own = { ttl, flush: ttl !== DIRECT_TTL_SECONDS };
  return [
    { type: "PTR", name: SERVICE, ttl, data: instance },
    { type: "SRV", name: instance, ...own, data: { target: host, port } },
    { type: "TXT", name: instance, ...own, data: ["path=/"] },
    ...addressesOf(on).map(({ address }): Answer => ({ type: "A", name: host, ...own, data: address })),
    { type: "PTR", name: "_services._dns-sd._udp.local", ttl, data: SERVICE },
  ];
}

const response = (packet: Packet) => encode({ type: "response", flags: AUTHORITATIVE_ANSWER, ...packet });

function decodeQuery(bytes: Uint8Array): Packet | undefined {
  try {
    const packet = bytes.length <= MAX_PACKET_BYTES ? decode(Buffer.from(bytes)) : undefined;
    return packet?.type === "query" ? packet : undefined;
  } catch {
    return undefined;
  }
}

/** The page on one interface. Its few records fit one packet, so every answer has them all. */
export class Announcer {
  readonly #records: Answer[];
  #timer: unknown;
  #nextMulticast = 0;
  #second = { began: 0, packets: 0, directAnswers: 0 };

  constructor(
    private readonly on: Interface,
    private readonly port: number,
    private readonly send: UdpSocket["send"],
    private readonly clock: Clock = systemClock,
  ) {
    this.#records = recordsOf(on, port, TTL_SECONDS);
    this.#multicast(2);
  }

  heard(bytes: Uint8Array, port: number, address: string): void {
    const now = this.clock.now();
    if (now - this.#second.began >= 1000) this.#second = { began: now, packets: 0, directAnswers: 0 };
    const query = ++this.#second.packets <= MAX_PACKETS_A_SECOND ? decodeQuery(bytes) : undefined;
    const questions = query?.questions?.filter(({ name }) => this.#isWanted(name, query.answers ?? [])) ?? [];
    if (questions.length === 0) return;
    if (port === MDNS.port) this.#multicast(1);
    else if (++this.#second.directAnswers <= MAX_DIRECT_ANSWERS_A_SECOND && isOnLink(address, this.on)) {
      const answers = recordsOf(this.on, this.port, DIRECT_TTL_SECONDS);
      this.send(response({ id: query?.id, questions: questions.slice(0, 1), answers }), port, address);
    }
  }

  /** Says goodbye, except for the list of services, which other hosts' pages keep true. */
  withdraw(): void {
    this.clock.clearTimeout(this.#timer);
    this.send(response({ answers: recordsOf(this.on, this.port, 0).slice(0, -1) }), MDNS.port, MDNS.group);
  }

  /** A browser lists what it knows already, and is not told that again while half of its life is left. */
  #isWanted(name: string, known: Answer[]): boolean {
    const record = this.#records.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (record?.type !== "PTR") return record !== undefined;
    return !known.some(
      (each) => each.type === "PTR" && each.data === record.data && (each.ttl ?? 0) >= TTL_SECONDS / 2,
    );
  }

  /** The random wait keeps hosts from all answering at once. */
  #multicast(times: number): void {
    const waitMs = Math.max(20 + 100 * Math.random(), this.#nextMulticast - this.clock.now());
    this.#timer ??= this.clock.setTimeout(() => {
      this.#timer = undefined;
      this.#nextMulticast = this.clock.now() + MULTICAST_GAP_MS;
      this.send(response({ answers: this.#records }), MDNS.port, MDNS.group);
      if (times > 1) this.#multicast(times - 1);
    }, waitMs);
  }
}

/** Those on which a page that listens on `host` can be reached, with only the addresses that it has there. */
function interfacesOf(host: string): Interface[] {
  const all = chooseInterfaces(undefined).filter(({ address }) => !isLoopback(address));
  if (["0.0.0.0", "::"].includes(host)) return all.slice(0, MAX_INTERFACES);
  return all.flatMap(addressesOf).filter(({ address }) => address === host);
}

async function announceOn(on: Interface, port: number): Promise<() => void> {
  let announcer: Announcer | undefined;
  const socket = await joinGroup({ on, ...MDNS, onPacket: (...packet) => announcer?.heard(...packet) });
  announcer = new Announcer(on, port, (...packet) => socket.send(...packet));
  return () => {
    announcer.withdraw();
    socket.close();
  };
}

/** How to withdraw from each interface, by all that would make its socket or its records out of date. */
const announced = new Map<string, Promise<() => void>>();

/** Announces the page where it can now be reached, and withdraws it from everywhere else. Answers with the problems. */
export async function announce(page: { host: string; port: number } | undefined): Promise<string[]> {
  const interfaces = page ? interfacesOf(page.host) : [];
  const wanted = new Map(interfaces.map((on) => [JSON.stringify([on, indexOfDevice(on.device)]), on]));
  for (const [key, opening] of announced) {
    if (wanted.has(key)) continue;
    announced.delete(key);
    (await opening.catch(() => undefined))?.();
  }
  for (const [key, on] of wanted) if (page && !announced.has(key)) announced.set(key, announceOn(on, page.port));
  const results = await Promise.allSettled(announced.values());
  return results.flatMap((result) => (result.status === "rejected" ? [messageOf(result.reason)] : []));
}
