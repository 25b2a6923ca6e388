import type { Clock } from "../../../base/clock.ts";
import { subscribedUniverses } from "../../../protocol/artnet/announced-ports.ts";
import { ARTNET_PORT } from "../../../protocol/artnet/header.ts";
import { encodePoll } from "../../../protocol/artnet/poll.ts";
import type { PartContext } from "../../parts/context.ts";
import { Deadline } from "../../parts/deadline.ts";
import { OwnPackets } from "../../universes/levels/own-packets.ts";
import type { LevelSocket } from "./level-socket.ts";

/** Art-Net has a controller poll every 2.5 to 3 s, and gives nodes 3 s to reply. */
export const POLL_MS = 2750;
/** The node hears the replies, and opens just after the outputs. */
const FIRST_POLL_MS = 100;
/** A busy node may miss some polls, and must not lose its levels for that. */
const POLLS_UNTIL_GONE = 4;
export const MAX_SUBSCRIBERS = 256;

interface Node {
  /** The number of the last poll that it answered for each universe. */
  universes: Map<number, number>;
  path: Promise<Disposable>;
}

interface Subscription {
  hosts: Set<string>;
  /** The number of polls that had been sent when it began. */
  since: number;
  /** Its name in health. */
  id: string;
}

/** Polls for the nodes that want each Art-Net universe, while any output sends to subscribers. */
export class Subscribers {
  readonly #nodes = new Map<string, Node>();
  readonly #byUniverse = new Map<number, Subscription>();
  readonly #nextPoll: Deadline;
  #replies: Disposable | undefined;
  #polls = 0;
  #hasBeenFull = false;

  constructor(
    private readonly socket: LevelSocket,
    private readonly clock: Clock,
    private readonly context: PartContext,
  ) {
    this.#nextPoll = new Deadline(clock, () => this.#poll());
  }

  /** Keeps `hostsOf` a universe up to date until the result is disposed of. Having none is a problem, under `id`. */
  follow(universe: number, id: string): Disposable {
    this.#byUniverse.set(universe, { hosts: new Set(), since: this.#polls, id });
    this.#replies ??= OwnPackets.of(this.context).pollReplies.add((reply, host) => this.#heard(reply, host));
    this.#nextPoll.set(this.clock.now() + FIRST_POLL_MS);
    return { [Symbol.dispose]: () => this.#unfollow(universe, id) };
  }

  hostsOf(universe: number): ReadonlySet<string> {
    return this.#byUniverse.get(universe)?.hosts ?? new Set();
  }

  #unfollow(universe: number, id: string): void {
    for (const host of this.hostsOf(universe)) this.#drop(host, universe);
    this.#byUniverse.delete(universe);
    this.context.health.forget(id);
    if (this.#byUniverse.size > 0) return;
    this.#nextPoll.stop();
    this.#replies?.[Symbol.dispose]();
    this.#replies = undefined;
  }

  #poll(): void {
    const { health, log } = this.context;
    for (const [universe, { hosts, since, id }] of this.#byUniverse) {
      for (const host of hosts) {
        if (this.#polls - (this.#nodes.get(host)?.universes.get(universe) ?? 0) < POLLS_UNTIL_GONE) continue;
        log.warn(`${id}: ${host} no longer asks for the universe, so it is not sent there`);
        this.#drop(host, universe);
      }
      if (hosts.size === 0 && this.#polls > since)
        health.report(id, `no node asks for Art-Net universe ${universe}. Check the nodes, or name one in to`);
    }
    this.#polls++;
    this.socket.send(encodePoll({ replyOnChange: true }), ARTNET_PORT, undefined, "artnet");
    this.#nextPoll.set(this.clock.now() + POLL_MS);
  }

  #heard(reply: Uint8Array, host: string): void {
    // Unicast to this address would reach the gateway's own node, and not the program that replied.
    if (this.socket.isOwnAddress(host)) return;
    for (const universe of subscribedUniverses(reply)) {
      const subscription = this.#byUniverse.get(universe);
      const node = subscription && (this.#nodes.get(host) ?? this.#add(host));
      if (!node) continue;
      node.universes.set(universe, this.#polls);
      subscription.hosts.add(host);
      this.context.health.report(subscription.id, undefined);
    }
  }

  #add(host: string): Node | undefined {
    if (this.#nodes.size < MAX_SUBSCRIBERS)
      return this.#nodes.getOrInsert(host, { universes: new Map(), path: this.socket.reach("artnet", host) });
    if (!this.#hasBeenFull) this.context.log.warn(`${host} gets no levels: ${MAX_SUBSCRIBERS} nodes have subscribed`);
    this.#hasBeenFull = true;
    return undefined;
  }

  #drop(host: string, universe: number): void {
    this.#byUniverse.get(universe)?.hosts.delete(host);
    const node = this.#nodes.get(host);
    if (!node?.universes.delete(universe) || node.universes.size > 0) return;
    this.#nodes.delete(host);
    void node.path.then((path) => path[Symbol.dispose]());
  }
}
