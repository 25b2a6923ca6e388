import type { TablesStatus } from "../machines/artnet-discovery.ts";
import { netOf, OpCode, opCodeOf } from "../protocol/artnet/header.ts";
import { decodePollReply } from "../protocol/artnet/poll.ts";
import { decodeTodData, type TodData } from "../protocol/artnet/rdm.ts";
import type { Uid } from "../protocol/rdm/uid.ts";

/** Ports and UIDs that one discovery takes note of; any more are ignored. */
export const MAX_DISCOVERY_ENTRIES = 1_000_000;

/** A universe on one node. */
export interface NodeUniverse {
  node: string;
  universe: number;
}

/** What is known of one universe on one node. */
interface Port extends NodeUniverse {
  asked: boolean;
  /** A node may have several physical ports on one universe, each with a table. */
  tables: Map<number, { total: number; uids: Set<Uid> }>;
}

const isWhole = ({ tables }: Port) =>
  tables.size > 0 && [...tables.values()].every(({ total, uids }) => uids.size >= total);

/** What Art-Net nodes have said so far of their ports, and of the responders on them. */
export class ArtNetTables {
  /** Where each responder was last listed. */
  readonly locations = new Map<Uid, NodeUniverse>();
  readonly #ports = new Map<string, Port>();
  #entries = 0;
  #anyNode = false;

  /** With a universe, the others are ignored. */
  constructor(private readonly onlyUniverse: number | undefined) {}

  get anyNode(): boolean {
    return this.#anyNode;
  }

  get portCount(): number {
    return this.#ports.size;
  }

  get status(): Omit<TablesStatus, "hasWanted"> {
    const ports = [...this.#ports.values()];
    return {
      anyUnasked: ports.some(({ asked }) => !asked),
      anyWhole: ports.some(isWhole),
      allWhole: ports.every(isWhole),
    };
  }

  /** Ports that have sent any of a table. */
  get answered(): NodeUniverse[] {
    return [...this.#ports.values()].filter(({ tables }) => tables.size > 0);
  }

  /** Ports with no table yet, or with blocks of one missing. */
  get unfinished(): (NodeUniverse & { begun: boolean })[] {
    const ports = [...this.#ports.values()].filter((port) => !isWhole(port));
    return ports.map(({ node, universe, tables }) => ({ node, universe, begun: tables.size > 0 }));
  }

  get found(): { uid: Uid; universe: number }[] {
    const all = [...this.#ports.values()].flatMap(({ universe, tables }) => {
      const uids = new Set([...tables.values()].flatMap((table) => [...table.uids]));
      return Array.from(uids, (uid) => ({ uid, universe }));
    });
    return all.sort((a, b) => a.universe - b.universe || a.uid - b.uid);
  }

  /** Notes a port whose table is to come. */
  expect({ node, universe }: NodeUniverse): void {
    const key = `${node}/${universe}`;
    if (this.#ports.has(key) || (this.onlyUniverse ?? universe) !== universe) return;
    this.#ports.set(key, { node, universe, asked: false, tables: new Map() });
    this.#entries++;
  }

  /** The universes to ask for, in groups of one node and one Net. Each is given once, unless `again`. */
  takeDue(again: boolean): { node: string; universes: number[] }[] {
    const due = [...this.#ports.values()].filter((port) => !port.asked || (again && !isWhole(port)));
    for (const port of due) port.asked = true;
    const groups = Map.groupBy(due, ({ node, universe }) => `${node}/${netOf(universe)}`);
    return Array.from(groups.values(), (ports) => ({
      node: ports[0]?.node ?? "",
      universes: ports.map(({ universe }) => universe),
    }));
  }

  /** Takes any packet. Returns whether it told something new. */
  receive(packet: Uint8Array, node: string): boolean {
    const [entries, anyNode] = [this.#entries, this.#anyNode];
    if (entries >= MAX_DISCOVERY_ENTRIES) return false;
    const opCode = opCodeOf(packet);
    const reply = opCode === OpCode.POLL_REPLY ? decodePollReply(packet) : undefined;
    const block = opCode === OpCode.TOD_DATA ? decodeTodData(packet) : undefined;
    if (reply || block) this.#anyNode = true;
    for (const { universe } of reply?.ports ?? []) this.expect({ node, universe });
    if (block) this.#addBlock(block, node);
    return this.#entries > entries || this.#anyNode !== anyNode;
  }

  #addBlock({ universe, bindIndex, port: physical, total, uids }: TodData, node: string): void {
    const port = this.#ports.get(`${node}/${universe}`);
    if (!port) return;
    const key = (bindIndex << 8) | physical;
    let table = port.tables.get(key);
    if (table?.total !== total) {
      table = { total, uids: new Set() };
      port.tables.set(key, table);
      this.#entries++;
    }
    for (const uid of uids) {
      if (!table.uids.has(uid)) this.#entries++;
      table.uids.add(uid);
      this.locations.set(uid, port);
    }
  }
}
