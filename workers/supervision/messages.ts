export type WorkerEntry = "bus" | "serial" | "store" | "web";

/** The ways in which a test or benchmark can break a worker. */
export type Sabotage = "throw" | "exit" | "hang";

/**
 * What travels on a worker's own port. Comlink has a port to itself, so that it never sees data; a `Uint8Array`
 * is data, and everything else is supervision.
 */
export type ToWorker =
  Uint8Array | { type: "connect"; port: MessagePort } | { type: "ping" } | { type: "sabotage"; how: Sabotage };

export type FromWorker = Uint8Array | "listening" | "pong";
