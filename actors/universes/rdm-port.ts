import type { RdmRequest } from "../../protocol/rdm/message.ts";
import type { Uid } from "../../protocol/rdm/uid.ts";

/** Called exactly once, perhaps before `request` returns: with the bytes on the line, start code included, or with silence. */
export type Reply = (frame: Uint8Array | undefined) => void;

export interface RequestOptions {
  /** The transport, as shown in decoded traffic. */
  via: string;
  /** A responder told to delay its answer for longer than this is not heard. Time spent saving does not count. */
  patienceMs?: number;
}

/** One universe as a transport sees it: an RS-485 line with its responders. */
export interface RdmPort {
  /** In ascending order, proxied devices included. */
  readonly uids: readonly Uid[];
  /**
   * Takes any request, discovery and broadcasts too. The answer to a DUB is the encoded UID, or a collision.
   * The request's data is copied if it is needed after the call.
   */
  request(request: RdmRequest, reply: Reply, options: RequestOptions): void;
  /** A frame that failed to decode, without its start code; responders count these in COMMS_STATUS. */
  corrupt(bytes: Uint8Array): void;
}

export interface RdmPorts {
  /** An unused universe is an empty line. Look the port up for each request: a reload may replace it. */
  port(universe: number): RdmPort;
  /** Every universe that holds a responder or part of a strip, in ascending order. */
  readonly universes: readonly number[];
  /** Called after responders or universes have come or gone. Returns the way to unsubscribe. */
  onChange(listener: () => void): () => void;
  /** Turns identify on or off for every responder of a universe. */
  locate(universe: number, on: boolean): void;
}
