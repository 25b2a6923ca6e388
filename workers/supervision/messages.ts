export type WorkerEntry = "bus" | "playback" | "serial" | "setup" | "store" | "web";

/** The ways in which a test or benchmark can break a worker. */
export type Sabotage = "throw" | "exit" | "hang";

/** Supervision travels on the worker's own port. Calls go by Comlink, on the port that `connect` hands over. */
export type ToWorker = { type: "connect"; port: MessagePort } | { type: "ping" } | { type: "sabotage"; how: Sabotage };

export type FromWorker = "listening" | "pong";
