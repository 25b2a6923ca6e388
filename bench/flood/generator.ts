// Usage: bun generator.ts [OWN_ADDRESS BROKER_PORT], with an IPC channel. Answers each `Order` with a `Result`.
import { joinBytes } from "../../base/bytes.ts";
import { findInterface } from "../../io/interface.ts";
import { joinGroup } from "../../io/multicast.ts";
import { NonBlockingSender } from "../../io/non-blocking-sender.ts";
import { closeFd, follow, openTty, writeSome } from "../../io/tty.ts";
import { REPLY_GROUP } from "../../protocol/llrp/message.ts";
import { TestBroker } from "../../test/support/broker.ts";
import { until } from "../../test/support/until.ts";
import { plugInput } from "../input-terminal.ts";
import { monotonicMs } from "../processes.ts";
import { ensure } from "../scenario.ts";
import { type Contestant, FLOODS, type Flood, type Route } from "./floods.ts";

export interface Order {
  name: string;
  messages: number;
  seconds: number;
  to: Contestant;
}

export interface Result {
  /** By the monotonic clock. */
  fromMs: number;
  toMs: number;
}

/** A burst is over once nothing has come back for this long. */
const QUIET_MS = 100;
const FIRST_ANSWER_MS = 10_000;
const UDP_BATCH = 64;
/** A veth pair has no wire time, so UDP is held to what a gigabit cable carries. */
const GIGABIT_BYTES_PER_MS = 125_000;
/** With the IP and UDP headers, the preamble and the gap. */
const ETHERNET_OVERHEAD = 66;

const [ownAddress, brokerPort] = process.argv.slice(2);
const broker = ownAddress ? new TestBroker(ownAddress, "default", Number(brokerPort)) : undefined;
let bytesHeard = 0;
const hear = (bytes: Uint8Array) => {
  bytesHeard += bytes.length;
};

/** Opens a route until `cleanUp`, and gives the way to send one burst. */
type Open<By> = (
  route: Extract<Route, { by: By }>,
  messages: Uint8Array[],
  to: Contestant,
  cleanUp: AsyncDisposableStack,
) => Promise<() => unknown>;

const ROUTES: { [By in Route["by"]]: Open<By> } = {
  async udp({ port, group }, messages, { address }, cleanUp) {
    const socket = group
      ? (await joinGroup({ group: REPLY_GROUP, port, ttl: 1, on: findInterface(ownAddress), onPacket: hear })).raw
      : await Bun.udpSocket({
          port: port === 5568 ? 0 : port,
          socket: { data: (_, bytes) => hear(bytes), error() {} },
        });
    cleanUp.defer(() => socket.close());
    const packets = messages.flatMap((bytes) => [bytes, port, group ?? address]);
    const msEach = ((messages.at(-1)?.length ?? 0) + ETHERNET_OVERHEAD) / GIGABIT_BYTES_PER_MS;
    return async () => {
      for (let sent = 0, start = performance.now(); sent < messages.length; ) {
        if (performance.now() < start + sent * msEach) await Bun.sleep(1);
        sent += socket.sendMany(packets.slice(3 * sent, 3 * (sent + UDP_BATCH)));
      }
    };
  },
  async broker(_, messages) {
    const device = await until(() => broker?.devices[0], "the gateway to join the broker");
    // Decoding the answers would take the core that the gateway needs.
    device.decoder.push = (chunk) => void hear(chunk);
    const burst = joinBytes(messages);
    return () => device.sender.send(burst);
  },
  async pty(_, messages, { pty = "" }, cleanUp) {
    const fd = cleanUp.adopt(await openTty(pty), closeFd);
    cleanUp.defer(follow(fd, { data: hear, lost() {} }));
    const burst = joinBytes(messages);
    return async () => {
      for (let at = 0; at < burst.length; await Bun.sleep(0)) at += writeSome(fd, burst.subarray(at));
    };
  },
  async input(_, messages, { input = "" }, cleanUp) {
    const usbPro = cleanUp.adopt(await plugInput(input), (port) => port.close());
    await usbPro.opened();
    const burst = joinBytes(messages);
    return async () => {
      for (let at = 0; at < burst.length; await Bun.sleep(0)) at += usbPro.write(burst.subarray(at));
      // The terminal holds far less than a burst, so the gateway has read it.
      hear(burst);
    };
  },
  async tcp({ port, connections }, messages, _, cleanUp) {
    const share = messages.length / connections;
    const bursts = Array.from({ length: connections }, (_, at) =>
      joinBytes(messages.slice(at * share, (at + 1) * share)),
    );
    const open: Bun.Socket[] = [];
    const closeAll = () => {
      for (const socket of open.splice(0)) socket.terminate();
    };
    cleanUp.defer(closeAll);
    async function send(burst: Uint8Array) {
      const sender = new NonBlockingSender({ write: (bytes) => socket.write(bytes), onError() {} });
      const handlers = { data: (_: unknown, bytes: Uint8Array) => hear(bytes), drain: () => sender.drain() };
      const socket: Bun.Socket = await Bun.connect({ hostname: "127.0.0.1", port, socket: handlers });
      open.push(socket);
      sender.send(burst);
    }
    return async () => {
      closeAll();
      // The listener must see that the last burst's connections have gone. Those past its limit are refused.
      await Bun.sleep(20);
      await Promise.allSettled(bursts.map(send));
    };
  },
};

async function flood({ name, messages, seconds, to }: Order): Promise<Result> {
  await using cleanUp = new AsyncDisposableStack();
  const row = FLOODS[name] as Flood;
  const route = row.route(to, messages);
  const all = Array.from({ length: messages }, (_, index) => row.message(index, to));
  const burst = await (ROUTES[route.by] as Open<Route["by"]>)(route, all, to, cleanUp);
  const fromMs = monotonicMs();
  bytesHeard = 0;
  // A listener may have used up its allowance of answers on the flood before.
  const awaitsAnswer = () => bytesHeard === 0 && !row.unanswered;
  while (monotonicMs() < fromMs + (awaitsAnswer() ? FIRST_ANSWER_MS : 1000 * seconds)) {
    await burst();
    for (let before = -1; before !== bytesHeard; await Bun.sleep(QUIET_MS)) before = bytesHeard;
  }
  ensure(!awaitsAnswer(), `nothing answered the flood of ${name}`);
  return { fromMs, toMs: monotonicMs() };
}

process.on("message", async (order: Order) => process.send?.(await flood(order)));
process.on("disconnect", () => process.exit());
process.send?.("ready");
