import type { Socket, SocketHandler } from "bun";
import { copyBytes } from "../../../base/bytes.ts";
import { isAllowed } from "../../../base/ipv4.ts";
import { ITEMS_PER_CLOCK_READ, nextTurn, SlicedQueue, SlicePacer } from "../../../base/slices.ts";
import type { NetworkConfig } from "../../../config/sections/network.ts";
import { MAX_MESSAGE_SIZE } from "../../../protocol/ola-rpc/stream.ts";
import type { PartContext } from "../../parts/context.ts";
import { FailureLog } from "../../runtime/failure-log.ts";
import { Client, type Shared } from "./client.ts";
import { RdmRelay } from "./rdm.ts";

/** Clients that are served at once. */
export const MAX_CLIENTS = 64;
/** With those that are not being read yet. One-shot clients can come faster than they are read. */
export const MAX_CONNECTIONS = 1024;
/** A client whose machine lost power would otherwise hold its place for ever. */
const KEEP_ALIVE_MS = 10_000;
export const NOT_ALLOWED = "it is not in network.allow";

export type Access = Pick<NetworkConfig, "allow" | "read_only">;

interface Connection {
  readonly socket: Socket<Connection | undefined>;
  readonly address: string;
  /** What it has sent before it is served. */
  readonly early: Uint8Array[];
  hasEnded: boolean;
  client?: Client;
}

/** Whether it is not being read until its turn comes. */
const isFull = ({ early }: Connection) => early.reduce((size, { length }) => size + length, 0) > MAX_MESSAGE_SIZE;

const nameOf = (address: string) => `OLA client ${address}`;

/**
 * The connections to the RPC's port. A script's frame replaces the look of one that has closed, and merges with that of
 * one that has not. So a new client is read only after the clients that closed before it spoke.
 */
export class Connections {
  readonly #open = new Set<Connection>();
  readonly #clients = new Set<Client>();
  readonly #shared: Shared;
  readonly #pacer = new SlicePacer();
  #lastTurn: Promise<void> = Promise.resolve();
  #lastAdmission: Promise<void> = Promise.resolve();

  constructor(
    private readonly context: PartContext,
    private access: Access,
  ) {
    const failures = new FailureLog(context);
    const slices = new SlicedQueue(context.clock, (error) => failures.report("ola: reading failed", error));
    const rdm = new RdmRelay(context, () => this.access.read_only);
    this.#shared = { context, failures, slices, rdm, registered: { count: 0 }, inTurn: this.#inTurn };
  }

  get size(): number {
    return this.#open.size;
  }

  readonly handlers: SocketHandler<Connection | undefined> = {
    open: (socket) => this.#accept(socket),
    data: ({ data: connection }, chunk) => {
      if (connection?.client) connection.client.receive(chunk);
      else if (connection) this.#keep(connection, chunk);
    },
    drain: ({ data: connection }) => connection?.client?.drain(),
    end: ({ data: connection }) => this.#end(connection),
    error: ({ data: connection }) => this.#end(connection),
    close: ({ data: connection }) => {
      // A reset has lost the rest of such a stream already, and reading its start would keep live clients waiting.
      if (connection && isFull(connection)) this.#close(connection, "it broke off a long stream before its turn came");
      this.#end(connection);
      // This write fails, which discards the answers that were waiting.
      connection?.client?.drain();
    },
  };

  setAccess(access: Access): void {
    this.access = access;
    for (const connection of this.#open)
      if (!isAllowed(connection.address, access.allow)) this.#close(connection, NOT_ALLOWED);
  }

  closeAll(): void {
    for (const connection of this.#open) this.#close(connection);
  }

  readonly #inTurn = (): Promise<void> => {
    this.#lastTurn = this.#lastTurn.then(() =>
      this.#pacer.isDue(ITEMS_PER_CLOCK_READ) ? this.#pacer.pause() : undefined,
    );
    return this.#lastTurn;
  };

  #accept(socket: Connection["socket"]): void {
    const connection = { socket, address: socket.remoteAddress, early: [], hasEnded: false };
    this.#open.add(connection);
    socket.data = connection;
    if (!isAllowed(connection.address, this.access.allow)) this.#close(connection, NOT_ALLOWED);
    else if (this.#open.size > MAX_CONNECTIONS) this.#close(connection, `${MAX_CONNECTIONS} connections are open`);
    else {
      socket.setNoDelay(true);
      socket.setKeepAlive(true, KEEP_ALIVE_MS);
    }
  }

  #keep(connection: Connection, chunk: Uint8Array): void {
    const { early, socket } = connection;
    early.push(copyBytes(chunk));
    if (isFull(connection)) socket.pause();
    if (early.length > 1) return;
    // Bun reports that a socket has ended in the turn after its last bytes.
    const endsAreKnown = nextTurn().then(nextTurn);
    this.#lastAdmission = Promise.all([this.#lastAdmission, endsAreKnown])
      .then(() => this.#admit(connection))
      .catch((error) => this.#shared.failures.report("ola: a client could not be served", error));
  }

  async #admit(connection: Connection): Promise<void> {
    for (const { source, caughtUp } of [...this.#clients]) if (source.hasLeft && caughtUp) await caughtUp;
    // One in each turn, so that the last one's frame has reached the outputs, which skip to the newest.
    await nextTurn();
    if (!this.#open.has(connection)) return;
    if (this.#clients.size >= MAX_CLIENTS) return this.#close(connection, `${MAX_CLIENTS} clients are being served`);
    const { socket, address, early } = connection;
    const client = new Client(
      nameOf(address),
      {
        write: (bytes) => socket.write(bytes),
        pause: () => socket.pause(),
        resume: () => socket.resume(),
        close: (problem) => this.#close(connection, problem),
      },
      this.#shared,
    );
    this.#clients.add(client);
    connection.client = client;
    socket.resume();
    for (const chunk of early.splice(0)) client.receive(chunk);
    if (connection.hasEnded) client.finish();
  }

  #end(connection: Connection | undefined): void {
    if (!connection) return;
    connection.hasEnded = true;
    if (connection.client) connection.client.finish();
    else if (connection.early.length === 0) this.#close(connection);
  }

  #close(connection: Connection, problem?: string): void {
    if (!this.#open.delete(connection)) return;
    const { client, socket, address } = connection;
    if (problem) this.context.levels.ignored.note(nameOf(address), `${problem}, so it was disconnected`);
    if (client) this.#clients.delete(client);
    client?.close();
    if (problem) socket.terminate();
    else socket.close();
  }
}
