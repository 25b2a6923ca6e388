import * as neighbours from "../../../io/neighbours.ts";
import { UdpSocket } from "../../../io/udp.ts";
import { decodeDmx } from "../../../protocol/artnet/dmx.ts";
import { OpCode, opCodeOf } from "../../../protocol/artnet/header.ts";
import { encodePollReply } from "../../../protocol/artnet/poll.ts";
import { decodeSacn, sourceName } from "../../../protocol/sacn/packet.ts";

export const GATEWAY = "127.0.0.1";
export const BROADCAST = "127.255.255.255";
/** A node that answers polls, and asks for the lowest universes. */
export const SUBSCRIBER = "127.0.0.70";
const SUBSCRIBED = [0, 1, 2, 3, 5];
const WILDCARD = "0.0.0.0";
const isMulticast = (address) => address.startsWith("239.");

export const streamName = (via, universe, host, port) => `${via} ${universe} to ${host}:${port}`;
export const sacnHeader = (name, priority, sync) => `"${name}" at priority ${priority}, sync ${sync}`;

/** Stands in for every socket, so nothing reaches a real network. The gateway hears its own broadcasts and multicasts. */
export class Network {
  /** Each is told of the packets that the gateway sends, other than levels. */
  readonly listeners = new Set();
  /** The hosts that are switched off. What is sent to them is still recorded, and must still be right. */
  readonly deadHosts = new Set();
  readonly #sockets = new Set();
  readonly #tcpListeners = new Map();
  #freePort = 40_000;

  constructor(
    private readonly computer,
    private readonly record,
  ) {
    const refuse = () => {
      throw new Error("the simulation has no stand-in for this kind of socket");
    };
    computer.replace(UdpSocket, { open: async (options) => this.#open(options) });
    const silentHop = (host) => (this.deadHosts.has(host) ? host : undefined);
    computer.replace(neighbours, { readNeighbours: async () => ({ silentHop }) });
    computer.replace(Bun, {
      listen: ({ port, socket }) => {
        this.#tcpListeners.set(port, socket);
        return { port: port || this.#freePort++, stop: () => this.#tcpListeners.delete(port) };
      },
      connect: refuse,
      udpSocket: refuse,
    });
  }

  send(bytes, from, to) {
    const sockets = [...this.#sockets].filter(({ port, sendOnly }) => port === to.port && !sendOnly);
    const exact = sockets.filter(({ address }) => address === to.host);
    const isHeard = !isMulticast(to.host) || this.#sockets.values().some(({ groups }) => groups.has(to.host));
    for (const socket of exact.length > 0 ? exact : sockets.filter(({ address }) => isHeard && address === WILDCARD))
      this.computer.deliver(() => this.#sockets.has(socket) && socket.onPacket?.(bytes.slice(), from.port, from.host));
  }

  /** A TCP client that closes at once. Resolves, with no time passed, once the gateway has closed too. */
  async sendAndClose(bytes, remoteAddress, port) {
    const handlers = this.#tcpListeners.get(port);
    if (!handlers) return;
    const { promise, resolve } = Promise.withResolvers();
    const socket = {
      remoteAddress,
      close: resolve,
      terminate: resolve,
      setNoDelay() {},
      setKeepAlive() {},
      resume() {},
    };
    handlers.open(socket);
    handlers.data(socket, bytes);
    handlers.end(socket);
    await promise;
  }

  #open({ address, port, sendOnly, onPacket }) {
    const groups = new Set();
    const send = (bytes, toPort, host) => {
      if (this.#sockets.has(socket)) this.#sent(bytes.slice(), socket.port, { host, port: toPort });
    };
    const socket = {
      address,
      port: port || this.#freePort++,
      sendOnly,
      fd: -1,
      groups,
      onPacket,
      raw: {
        addMembership: (group) => groups.add(group),
        dropMembership: (group) => groups.delete(group),
        setMulticastInterface() {},
        setMulticastTTL() {},
      },
      send,
      sendNow: send,
      close: () => this.#sockets.delete(socket),
    };
    this.#sockets.add(socket);
    return socket;
  }

  #answerPoll() {
    const node = { address: SUBSCRIBER, mac: "", shortName: "", longName: "", report: "", indicator: "normal" };
    for (const universe of SUBSCRIBED) {
      const reply = encodePollReply({ ...node, bindIndex: universe + 1, ports: [{ universe }] });
      this.send(reply, { host: SUBSCRIBER, port: 6454 }, { host: GATEWAY, port: 6454 });
    }
  }

  #sent(bytes, fromPort, to) {
    const sacn = decodeSacn(bytes);
    if (sacn?.type === "data" && sacn.startCode === 0) {
      const header = sacnHeader(sourceName(sacn), sacn.priority, sacn.syncAddress);
      this.record(
        streamName("sacn", sacn.universe, to.host, to.port),
        sacn.terminated ? {} : { slots: sacn.slots, header },
      );
    } else if (opCodeOf(bytes) === OpCode.DMX) {
      const { universe, slots } = decodeDmx(bytes);
      this.record(streamName("artnet", universe, to.host, to.port), { slots });
    } else for (const listener of this.listeners) listener(bytes, to);
    if (opCodeOf(bytes) === OpCode.POLL) this.#answerPoll();
    if (to.host === BROADCAST || isMulticast(to.host)) this.send(bytes, { host: GATEWAY, port: fromPort }, to);
  }
}
