import { connect } from "node:net";
import { Kind, LEVELS } from "../../protocol/ola-rpc/messages.ts";
import { encodeRpc, RpcDecoder } from "../../protocol/ola-rpc/stream.ts";

export const olaCall = (method: string, body?: Uint8Array, id = 0) =>
  encodeRpc({ kind: Kind.REQUEST, id, method, body });

/** A frame as ola_streaming_client sends it. */
export function olaFrame(universe: number, slots: Iterable<number>, priority?: number) {
  const body = LEVELS.encode({ universe, slots: Uint8Array.from(slots), priority });
  return encodeRpc({ kind: Kind.STREAM, id: 0, method: "StreamDmxData", body });
}

/** A program on OLA's RPC, over a real socket. `frames` are those that it has registered for. */
export async function connectOla(address: { host: string; port: number }) {
  const socket = connect({ host: address.host, port: address.port, noDelay: true });
  const ended = new Promise((resolve) => socket.on("error", resolve).on("close", resolve));
  await Promise.race([ended, new Promise((resolve) => socket.once("connect", resolve))]);
  const frames: number[][] = [];
  const awaited = new Map<number, (answer: Uint8Array | string) => void>();
  const decoder = new RpcDecoder(({ kind, id, body = [] }) => {
    const bytes = Uint8Array.from(body);
    if (kind === Kind.REQUEST) frames.push([...LEVELS.decode(bytes).slots]);
    else awaited.get(id)?.(kind === Kind.RESPONSE ? bytes : new TextDecoder().decode(bytes) || "not implemented");
  });
  socket.on("data", (chunk: Uint8Array) => decoder.push(chunk));
  return {
    socket,
    frames,
    ended,
    /** Gives the answer's bytes, or the text of its failure. */
    ask(method: string, body?: Uint8Array) {
      const id = awaited.size;
      socket.write(olaCall(method, body, id));
      return new Promise<Uint8Array | string>((resolve) => awaited.set(id, resolve));
    },
    [Symbol.dispose]: () => void socket.destroy(),
  };
}
