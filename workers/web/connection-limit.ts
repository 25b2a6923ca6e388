// Bun's HTTP server cannot limit its connections, and a flood of them would use up the descriptors that the show needs.
// So it listens on a private socket, and this gate lets a limited number of connections through to it.
import type { Socket, SocketHandler } from "bun";

/** A further connection is closed at once. */
export const MAX_CONNECTIONS = 64;

/** One of the two sockets of a connection. Its peer is not read while it has bytes left to write. */
class End {
  socket: Socket<End> | undefined;
  peer: End = this;
  closed = false;
  readonly #unsent: Uint8Array[] = [];

  write(bytes: Uint8Array): void {
    if (this.closed) return;
    const taken = this.socket && this.#unsent.length === 0 ? Math.max(0, this.socket.write(bytes)) : 0;
    if (taken === bytes.length) return;
    this.#unsent.push(new Uint8Array(bytes.subarray(taken)));
    this.peer.socket?.pause();
  }

  flush(): void {
    if (!this.socket) return;
    for (const bytes of this.#unsent.splice(0)) this.write(bytes);
    if (this.#unsent.length > 0) return;
    if (this.peer.closed) this.socket.end();
    else this.peer.socket?.resume();
  }

  lose(): void {
    this.closed = true;
    this.#unsent.length = 0;
    this.peer.socket?.timeout(LINGER_SECONDS);
    this.peer.flush();
  }
}

/** How long the rest of an answer waits for a client that has stopped reading. */
const LINGER_SECONDS = 10;

const relay = {
  data: ({ data: end }, bytes) => end?.peer.write(bytes),
  drain: ({ data: end }) => end?.flush(),
  close: ({ data: end }) => end?.lose(),
  timeout: (socket) => socket.terminate(),
  error: (socket) => socket.terminate(),
} satisfies SocketHandler<End>;

export function limitConnections(hostname: string, port: number, unix: string, admits: (address: string) => boolean) {
  const outers = new Set<End>();
  return Bun.listen<End>({
    hostname,
    port,
    socket: {
      ...relay,
      open(socket) {
        if (outers.size >= MAX_CONNECTIONS || !admits(socket.remoteAddress)) return socket.terminate();
        const [outer, inner] = [new End(), new End()];
        outers.add(outer);
        [outer.peer, inner.peer, outer.socket, socket.data] = [inner, outer, socket, outer];
        socket.setNoDelay(true);
        const open = (opened: Socket<End>) => {
          inner.socket = opened;
          inner.flush();
        };
        Bun.connect({ unix, data: inner, socket: { ...relay, open } }).catch(() => inner.lose());
      },
      close(socket) {
        outers.delete(socket.data);
        relay.close(socket);
      },
    },
  });
}
