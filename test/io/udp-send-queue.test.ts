import { expect, test } from "bun:test";
import { LruCache } from "../../base/lru-cache.ts";
import { MAX_WAITING_PACKETS, UdpSendQueue } from "../../io/udp-send-queue.ts";
import { until } from "../support/until.ts";

/** Packets are told apart by their port. `kernel` says how many of a call's packets are taken. */
function setUp(kernel = (ports) => ports.length) {
  const calls = [];
  const drops = [];
  const sendMany = (flat) => {
    const ports = flat.filter((_, at) => at % 3 === 1);
    const taken = kernel(ports);
    if (taken > 0) calls.push(ports.slice(0, taken));
    return taken;
  };
  const sendQueue = new UdpSendQueue({ sendMany }, (reason) => drops.push(reason));
  const send = (...ports) => {
    for (const port of ports) sendQueue.send(new Uint8Array(1), port, "127.0.0.1");
  };
  return { calls, drops, send };
}

const failure = (code) => Object.assign(new Error(code), { code });

test("a turn's first packet goes at once, and the rest together", async () => {
  const { calls, send } = setUp();
  send(1, 2, 3);
  expect(calls).toEqual([[1]]);
  await new Promise(setImmediate);
  send(4);
  expect(calls).toEqual([[1], [2, 3], [4]]);
});

test("an error left over from a closed port loses no packet, and a bad packet loses only itself", async () => {
  let leftOver = true;
  const { calls, drops, send } = setUp((ports) => {
    if (leftOver || ports[0] === 3) {
      leftOver = false;
      throw failure(ports[0] === 3 ? "ENETUNREACH" : "ECONNREFUSED");
    }
    return ports.includes(3) ? ports.indexOf(3) : ports.length;
  });
  send(1, 2, 3, 4);
  await new Promise(setImmediate);
  expect([calls.flat(), drops.map(({ code }) => code)]).toEqual([[1, 2, 4], ["ENETUNREACH"]]);
});

test("while the kernel is full, packets wait in order, up to a limit", async () => {
  let full = true;
  const { calls, drops, send } = setUp((ports) => {
    if (full) throw failure("EAGAIN");
    return ports.length;
  });
  const ports = Array.from({ length: MAX_WAITING_PACKETS + 2 }, (_, at) => at);
  send(...ports);
  full = false;
  await until(() => calls.length > 0);
  expect([calls.flat(), drops.length]).toEqual([ports.slice(0, -2), 2]);
});

test("what is kept per sender survives while in use, and no longer", () => {
  const recent = new LruCache(4, () => ({}));
  const [busy, idle] = [recent.get("busy"), recent.get("idle")];
  for (let key = 0; key < 20; key++) {
    recent.get(key);
    expect(recent.get("busy")).toBe(busy);
  }
  expect(recent.get("idle")).not.toBe(idle);
});
