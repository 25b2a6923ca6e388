import { messageOf } from "../../base/error.ts";
import { isAllowed } from "../../base/ipv4.ts";
import { LruCache } from "../../base/lru-cache.ts";
import type { NetworkConfig } from "../../config/sections/network.ts";
import type { LaneHandler } from "../../io/packet-backlog.ts";
import type { UdpSocket } from "../../io/udp.ts";
import type { PartContext } from "../parts/context.ts";
import { FailureLog } from "../runtime/failure-log.ts";

/** Senders remembered by one transport. Past this many, the least recent count as new when they send again. */
export const MAX_SENDERS = 256;
/** Half of what the kernel may charge for one packet, as it doubles the size that is asked for. */
const BUFFER_BYTES_PER_UNIVERSE = 1152;

const PROTOCOL_NAMES: Record<string, string> = {
  artnet: "Art-Net",
  sacn: "sACN",
  ddp: "DDP",
  llrp: "LLRP",
  osc: "OSC",
};

type Reason = "malformed" | "not_allowed" | "rate_limited" | "out_of_sequence" | "send_failed" | "error";

/** What UDP transports do alike with arriving packets: filter them, count them, and survive them. */
export class PacketFilter {
  readonly dropped: Record<Reason, { value: number }>;
  readonly #received: { value: number };
  readonly #allowed: LruCache<string, boolean> | undefined;
  readonly #failures: FailureLog;
  readonly #senderNames = new LruCache(
    MAX_SENDERS,
    (address: string) => `${PROTOCOL_NAMES[this.transport] ?? this.transport} ${address}`,
  );
  readonly #warned = new Set<string>();

  constructor(
    private readonly transport: string,
    { allow }: NetworkConfig,
    private readonly context: PartContext,
  ) {
    const { metrics } = context;
    this.#failures = new FailureLog(context);
    const counter = (reason: Reason) =>
      metrics.counter("footlight_packets_dropped_total", "Packets not acted on, or not sent.", { transport, reason });
    this.#received = metrics.counter("footlight_packets_received_total", "UDP packets received.", { transport });
    this.dropped = {
      malformed: counter("malformed"),
      not_allowed: counter("not_allowed"),
      rate_limited: counter("rate_limited"),
      out_of_sequence: counter("out_of_sequence"),
      send_failed: counter("send_failed"),
      error: counter("error"),
    };
    this.#allowed = allow && new LruCache(MAX_SENDERS, (address: string) => isAllowed(address, allow));
  }

  /** `handle` returns false for a malformed packet, and `explain` then says what is wrong with it. */
  guard(
    handle: (...packet: Parameters<LaneHandler>) => boolean,
    explain = (_: Uint8Array) => "its packets are malformed",
  ): LaneHandler {
    return (bytes, port, address, lane) => {
      this.#received.value++;
      try {
        if (this.#allowed?.get(address) === false) this.refuse("not_allowed", address, "it is not in network.allow");
        else if (!handle(bytes, port, address, lane)) this.refuse("malformed", address, explain(bytes));
      } catch (error) {
        this.drop("error", error);
      }
    };
  }

  /** For one of the gateway's own packets that has come back, to which `network.allow` does not apply. */
  countOwn(): void {
    this.#received.value++;
  }

  /** Counts a packet as dropped, and puts its sender in the record of ignored streams. */
  refuse(reason: Reason, address: string, why: string): void {
    this.dropped[reason].value++;
    this.ignore(address, why);
  }

  readonly overflowed = (address: string): void =>
    this.refuse("rate_limited", address, "its packets come faster than they can be handled");

  /** A frame of every universe in use, from a main desk and a backup. */
  readonly roomForShow = (): number => 2 * this.context.universes.numbers.length;

  /** Puts a sender in the record of ignored streams, which logs it once. */
  ignore(address: string, why: string, universe?: number): void {
    this.context.levels.ignored.note(this.#senderNames.get(address), why, universe);
  }

  /** For a drop that no sender caused. Logs the first of each kind, and each distinct "error", which is our fault. */
  drop(reason: Reason, cause: unknown): void {
    this.dropped[reason].value++;
    if (reason === "error") this.#failures.report(`${this.transport}: dropped a packet`, cause);
    else this.warnOnce(reason, `dropped a packet: ${messageOf(cause)}; more of the kind are only counted`);
  }

  warnOnce(kind: string, message: string): void {
    if (!this.#warned.has(kind)) this.context.log.warn(`${this.transport}: ${message}`);
    this.#warned.add(kind);
  }

  checkBuffer({ receiveBufferBytes = Number.POSITIVE_INFINITY }: UdpSocket): void {
    const { length } = this.context.universes.numbers;
    const needed = length * BUFFER_BYTES_PER_UNIVERSE;
    if (receiveBufferBytes >= needed) return;
    this.warnOnce(
      "buffer",
      `a burst of ${length} universes may be cut short; raise net.core.rmem_max to ${needed * 2}`,
    );
  }
}
