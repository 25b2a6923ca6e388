import { netOf, OpCode, opCodeOf } from "../protocol/artnet/header.ts";
import { decodePollReply } from "../protocol/artnet/poll.ts";
import { decodeTodData, type TodData } from "../protocol/artnet/rdm.ts";
import type { Uid } from "../protocol/rdm/uid.ts";

/** Ports and UIDs that one census takes note of; any more are ignored. */
export const MAX_DISCOVERY_ENTRIES = 1_000_000;

/** A universe on one node. */
export interface Place {
  node: string;
  universe: number;
}

interface Outlet extends Place {
  asked: boolean;
  /** One for each of the node's ports on this universe. */
  tables: Map<number, { total: number; uids: Set<Uid> }>;
}

const isComplete = ({ tables }: Outlet) =>
  tables.size > 0 && [...tables.values()].every(({ total, uids }) => uids.size >= total);

/** What Art-Net nodes have said so far of their ports, and of the responders on them. */
export class ArtNetDiscovery {
  /** Where each responder was last listed. */
  readonly places = new Map<Uid, Place>();
  readonly #outlets = new Map<string, Outlet>();
  #entries = 0;
  #anyNode = false;

  /** With a universe, the others are ignored. */
  constructor(private readonly only: number | undefined) {}

  /** Grows with everything new that is heard. */
  get progress(): number {
    return this.#entries + Number(this.#anyNode);
  }

  get anyNode(): boolean {
    return this.#anyNode;
  }

  get outlets(): number {
    return this.#outlets.size;
  }

  get anyUnasked(): boolean {
    return this.#outlets.values().some(({ asked }) => !asked);
  }

  get answered(): Place[] {
    return [...this.#outlets.values()].filter(({ tables }) => tables.size > 0);
  }

  /** Places with no table yet, or with blocks of one missing. */
  get unfinished(): (Place & { begun: boolean })[] {
    const outlets = [...this.#outlets.values()].filter((outlet) => !isComplete(outlet));
    return outlets.map(({ node, universe, tables }) => ({ node, universe, begun: tables.size > 0 }));
  }

  get found(): { uid: Uid; universe: number }[] {
    const all = [...this.#outlets.values()].flatMap(({ universe, tables }) => {
      const uids = new Set([...tables.values()].flatMap((table) => [...table.uids]));
      return Array.from(uids, (uid) => ({ uid, universe }));
    });
    return all.sort((a, b) => a.universe - b.universe || a.uid - b.uid);
  }

  expect({ node, universe }: Place): void {
    const key = `${node}/${universe}`;
    if (this.#outlets.has(key) || (this.only ?? universe) !== universe) return;
    this.#outlets.set(key, { node, universe, asked: false, tables: new Map() });
    this.#entries++;
  }

  /** Places to ask for their tables, in groups of one node and one Net. Each is given once, unless `again`. */
  toAsk(again: boolean): Place[][] {
    const due = [...this.#outlets.values()].filter((outlet) => !outlet.asked || (again && !isComplete(outlet)));
    for (const outlet of due) outlet.asked = true;
    return [...Map.groupBy(due, ({ node, universe }) => `${node}/${netOf(universe)}`).values()];
  }

  hear(packet: Uint8Array, node: string): void {
    if (this.#entries >= MAX_DISCOVERY_ENTRIES) return;
    const opCode = opCodeOf(packet);
    const reply = opCode === OpCode.POLL_REPLY ? decodePollReply(packet) : undefined;
    const block = opCode === OpCode.TOD_DATA ? decodeTodData(packet) : undefined;
    if (reply || block) this.#anyNode = true;
    for (const { universe } of reply?.ports ?? []) this.expect({ node, universe });
    if (block) this.#addBlock(block, node);
  }

  #addBlock({ universe, bindIndex, port, total, uids }: TodData, node: string): void {
    const outlet = this.#outlets.get(`${node}/${universe}`);
    if (!outlet) return;
    const key = (bindIndex << 8) | port;
    let table = outlet.tables.get(key);
    if (table?.total !== total) {
      table = { total, uids: new Set() };
      outlet.tables.set(key, table);
      this.#entries++;
    }
    for (const uid of uids) {
      if (!table.uids.has(uid)) this.#entries++;
      table.uids.add(uid);
      this.places.set(uid, outlet);
    }
  }
}
