import { LruCache } from "../../../base/lru-cache.ts";
import type { NetworkConfig } from "../../../config/network.ts";
import { decodeAddress } from "../../../protocol/artnet/address.ts";
import { decodeDmx } from "../../../protocol/artnet/dmx.ts";
import { OpCode, opCodeOf } from "../../../protocol/artnet/header.ts";
import { decodePoll } from "../../../protocol/artnet/poll.ts";
import { decodeTodControl, decodeTodRequest } from "../../../protocol/artnet/rdm.ts";
import { OwnPackets } from "../../universes/own-packets.ts";
import type { PartContext } from "../../universes/part-context.ts";
import { DEFAULT_PRIORITY, type Source } from "../../universes/types.ts";
import { MAX_SENDERS, type PacketFilter } from "../packet-filter.ts";
import { SyncStream } from "../sync-stream.ts";
import { BroadcastOrderGuard } from "./broadcast-order-guard.ts";
import type { NodeSocket } from "./node-socket.ts";
import { PollResponder } from "./poll-responder.ts";
import { RdmRelay } from "./rdm-relay.ts";

const SOURCE_TIMEOUT_MS = 10_000;
const SYNC_TIMEOUT_MS = 4000;

interface ArtNetSender {
  /** By the sender's physical port. */
  sources: (Source | undefined)[];
  sync: SyncStream;
}

/** What an Art-Net node does with each packet. It knows nothing of sockets. */
export class ArtNetNode {
  readonly pollResponder: PollResponder;
  readonly #relay: RdmRelay;
  readonly #own: OwnPackets;
  readonly #senders = new LruCache<string, ArtNetSender>(MAX_SENDERS, () => ({
    sources: [],
    sync: new SyncStream(SYNC_TIMEOUT_MS, this.context),
  }));

  constructor(
    config: NetworkConfig,
    private readonly context: PartContext,
    packetFilter: PacketFilter,
    nodeSocket: NodeSocket,
  ) {
    this.pollResponder = new PollResponder(config, context, packetFilter, nodeSocket);
    this.#relay = new RdmRelay(
      context.universes,
      nodeSocket,
      new BroadcastOrderGuard(nodeSocket, packetFilter),
      config.read_only,
    );
    this.#own = OwnPackets.of(context);
  }

  /** False for a malformed packet. Opcodes that are not a node's business are ignored. */
  readonly handle = (bytes: Uint8Array, port: number, address: string, lane: number): boolean => {
    if (this.#own.isFromSocket(port, address)) return true;
    switch (opCodeOf(bytes)) {
      case undefined:
        return false;
      case OpCode.RDM:
        return this.#relay.handle(bytes, port, address, lane);
      case OpCode.DMX:
        return this.#levels(bytes, address, lane);
      case OpCode.SYNC:
        this.#senders.get(address).sync.heard(lane);
        return true;
      case OpCode.POLL: {
        const poll = decodePoll(bytes);
        if (poll) this.pollResponder.poll(poll, port, address);
        return poll !== undefined;
      }
      case OpCode.TOD_REQUEST: {
        const universes = decodeTodRequest(bytes);
        for (const universe of new Set(universes)) this.pollResponder.table(universe, port, address);
        return universes !== undefined;
      }
      case OpCode.TOD_CONTROL: {
        // The table is always whole, so a flush has nothing to discover.
        const control = decodeTodControl(bytes);
        if (control) this.pollResponder.table(control.universe, port, address);
        return control !== undefined;
      }
      case OpCode.ADDRESS: {
        const change = decodeAddress(bytes);
        if (change) void this.pollResponder.program(change, port, address);
        return change !== undefined;
      }
      default:
        return true;
    }
  };

  #levels(bytes: Uint8Array, address: string, lane: number): boolean {
    const dmx = decodeDmx(bytes);
    if (!dmx) return false;
    const { universe, physical, slots } = dmx;
    const { sources, sync } = this.#senders.get(address);
    sources[physical] ??= {
      id: `${address} ${physical}`,
      name: physical === 0 ? `Art-Net ${address}` : `Art-Net ${address} port ${physical}`,
      timeoutMs: SOURCE_TIMEOUT_MS,
    };
    sync.lane = lane;
    this.context.levels.receive(universe, sources[physical], slots, DEFAULT_PRIORITY, sync);
    return true;
  }
}
