import { copyBytes } from "../../base/bytes.ts";
import type { RdmRequest } from "../../protocol/rdm/message.ts";
import type { Metrics } from "../runtime/metrics.ts";
import type { Reply } from "./rdm-port.ts";

export interface Exchange {
  /** Milliseconds since the epoch. */
  at: number;
  universe: number;
  via: string;
  request: RdmRequest;
  /** What came back on the line: a frame, a DUB reply, or nothing. */
  answer: Uint8Array | undefined;
}

/** Counts RDM traffic on all lines, and shows it to whoever watches. */
export class Traffic {
  readonly requests: { value: number };
  readonly nacks: { value: number };
  readonly #watchers = new Set<(exchange: Exchange) => void>();

  constructor(metrics: Metrics) {
    this.requests = metrics.counter("footlight_rdm_requests_total", "RDM requests from all transports.");
    this.nacks = metrics.counter("footlight_rdm_nacks_total", "RDM requests that were refused.");
  }

  watch(watcher: (exchange: Exchange) => void): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  /** With nobody watching, this is `reply` itself. */
  tap(universe: number, via: string, request: RdmRequest, reply: Reply): Reply {
    this.requests.value++;
    return this.#watchers.size === 0 ? reply : this.#watched(universe, via, request, reply);
  }

  #watched(universe: number, via: string, request: RdmRequest, reply: Reply): Reply {
    const kept = { ...request, data: copyBytes(request.data) };
    return (answer) => {
      reply(answer);
      const exchange = { at: Date.now(), universe, via, request: kept, answer };
      for (const watcher of this.#watchers) watcher(exchange);
    };
  }
}
