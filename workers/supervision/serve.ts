import { expose } from "comlink";
import type { FromWorker, Sabotage, ToWorker } from "./messages.ts";

const post = (message: FromWorker) => postMessage(message);

/** Sends msgpack to the supervisor's `onData`. A view is cloned with its whole buffer, so it is cut to size first. */
export function sendData(data: Uint8Array): void {
  post(data.byteLength === data.buffer.byteLength ? data : new Uint8Array(data));
}

function suffer(how: Sabotage): void {
  if (how === "throw") throw new Error("sabotaged");
  // In a worker this ends the thread alone.
  if (how === "exit") process.exit(1);
  for (;;) Bun.sleepSync(10);
}

/** The worker's half of `SupervisedWorker`: exposes `api` over Comlink, takes data, and answers the heartbeat. */
export function serveWorker(api: object, onData?: (data: Uint8Array) => void): void {
  addEventListener("message", ({ data: message }: MessageEvent<ToWorker>) => {
    if (message instanceof Uint8Array) onData?.(message);
    else if (message.type === "ping") post("pong");
    else if (message.type === "connect") expose(api, message.port);
    else suffer(message.how);
  });
  // Gives back what loading the modules took, before the thread has any work that this could hold up.
  Bun.shrink();
  post("listening");
}
