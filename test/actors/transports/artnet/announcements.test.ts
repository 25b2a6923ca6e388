import { expect, test } from "bun:test";
import { startArtNet } from "../../../../actors/transports/artnet/artnet.ts";
import { ANNOUNCE_MS } from "../../../../actors/transports/artnet/poll-responder.ts";
import { CHECK_DISCOVERY_MS } from "../../../../actors/transports/artnet/table-responder.ts";
import { OpCode, opCodeOf } from "../../../../protocol/artnet/header.ts";
import { decodePollReply, encodePoll } from "../../../../protocol/artnet/poll.ts";
import * as rdm from "../../../../protocol/artnet/rdm.ts";
import { FROM_OLA } from "../../../protocol/artnet/captured.ts";
import * as net from "../../../support/network.ts";
import { announced, empty, REUSE_ADDRESS, setUp, UID } from "./node-support.ts";

const AT = { swOut: 190, goodOutput: 182, goodOutputB: 213, todCommand: 22 };
const tableIn = (packet) => (packet[AT.todCommand] === 0xff ? "TodNak" : rdm.decodeTodData(packet).uids);
const FLUSH = rdm.encodeTodControl({ universe: 1, flush: true });

/** A node with a real line, whose discovery ends when the test says. */
async function withLine() {
  const context = net.transportContext({});
  const line = { uids: [], discoversInBackground: true, modes: [], onChange: () => new DisposableStack() };
  line.discover = (mode) => {
    const { promise, resolve, reject } = Promise.withResolvers();
    line.modes.push(mode);
    Object.assign(line, { discovering: mode, resolve, reject });
    return promise.finally(() => Object.assign(line, { discovering: undefined }));
  };
  context.universes.attach(1, { rdm: line, isContinuous: true });
  await Promise.resolve();
  return { line, ...(await setUp({}, {}, { context })) };
}

test("the start is broadcast, with each table", async () => {
  const config = net.networkConfig();
  using all = await net.openPeer("127.255.255.255", config.port, REUSE_ADDRESS);
  const context = net.transportContext({ 1: [UID] });
  const node = await startArtNet(config, context);
  const [reply, table] = await all.take(2);
  await node.stop();
  expect([announced([reply]), tableIn(table), await context.received()]).toEqual([[[1, 1]], [UID], 0]);
});

test("a reload's new UIDs go to a controller that asked before", async () => {
  const table = { 1: [UID] };
  await using node = await setUp(table);
  await node.ask(rdm.encodeTodRequest([1]));
  table[1] = [UID, UID + 1];
  node.context.changed();
  expect((await node.desk.take()).map(tableIn)).toEqual([[UID, UID + 1]]);
});

test("reply-on-change reports a signal, a merge, a loss and a new universe, until a poll without it", async () => {
  const table = empty([1]);
  await using node = await setUp(table);
  const { levels, clock } = node.context;
  net.recordFixture(levels, [1, 0, 1]);
  await node.ask(FROM_OLA.poll);
  const goodOutputAfter = async (ms) => {
    clock.advance(ms + ANNOUNCE_MS);
    return (await node.desk.take())[0][AT.goodOutput];
  };
  levels.receive(1, { name: "A", timeoutMs: 2500, protocol: "sacn" }, Uint8Array.of(1));
  expect(await goodOutputAfter(0)).toBe(0x81);
  levels.receive(1, { name: "B", timeoutMs: 2500 }, Uint8Array.of(1));
  expect(await goodOutputAfter(0)).toBe(0x88);
  expect([await goodOutputAfter(2400), await goodOutputAfter(100)]).toEqual([0x80, 0]);
  table[2] = [];
  node.context.changed();
  const replies = (await node.desk.take(4)).filter((packet) => opCodeOf(packet) === OpCode.POLL_REPLY);
  expect(announced(replies)).toEqual([
    [1, 1],
    [2, 2],
  ]);
  await node.ask(encodePoll(), 2);
  await node.send(net.artDmx(1, [1]));
  clock.advance(ANNOUNCE_MS);
  expect((await node.ask(rdm.encodeTodRequest([1]))).map(opCodeOf)).toEqual([OpCode.TOD_DATA]);
});

test("SwOut has Sub-Net and Universe, no discovery is claimed, and a fault has a fault's code", async () => {
  await using node = await setUp(empty([1, 17, 273]));
  const replies = await node.ask(encodePoll(), 3);
  expect(replies.map((reply) => [reply[18], reply[19], reply[AT.swOut], reply[AT.goodOutputB]])).toEqual([
    [0, 0, 0x01, 0x30],
    [0, 1, 0x11, 0x30],
    [1, 1, 0x11, 0x30],
  ]);
  expect(replies[0][14] | (replies[0][15] << 8)).toBe(node.config.port);
  node.context.health.report("spidev0.0", "gone");
  expect(decodePollReply((await node.ask(encodePoll(), 3))[0]).report).toMatch(/^#0002 \[\d{4}\] Fault: spidev0\.0$/);
});

test("a flush runs one full discovery, with TodNak until it is over", async () => {
  await using node = await withLine();
  const goodOutputB = async () => (await node.ask(encodePoll()))[0][AT.goodOutputB];
  for (const request of [FLUSH, FLUSH, rdm.encodeTodRequest([1])])
    expect((await node.ask(request)).map(tableIn)).toEqual(["TodNak"]);
  expect([node.line.modes, await goodOutputB()]).toEqual([["full"], 0x40]);
  node.line.uids = [UID];
  node.line.resolve();
  expect([(await node.desk.take()).map(tableIn), await goodOutputB()]).toEqual([[[UID]], 0x60]);
});

test("a flush that fails ends in TodNak, not in a table", async () => {
  await using node = await withLine();
  await node.ask(FLUSH);
  node.line.reject(new Error("unplugged"));
  expect((await node.desk.take()).map(tableIn)).toEqual(["TodNak"]);
});

test("a request during a line's own first discovery gets its table afterwards, even an empty one", async () => {
  await using node = await withLine();
  node.line.discovering = "full";
  expect((await node.ask(rdm.encodeTodRequest([1]))).map(tableIn)).toEqual(["TodNak"]);
  node.line.discovering = undefined;
  node.context.clock.advance(CHECK_DISCOVERY_MS);
  expect((await node.desk.take()).map(tableIn)).toEqual([[]]);
});

test("ArtDataRequest is answered, with no web page to name", async () => {
  await using node = await setUp({});
  const [reply] = await node.ask(Uint8Array.fromHex("4172742d4e6574000027000e000000000001".padEnd(80, "0")));
  expect(reply.subarray(8, 20).toHex()).toBe("0028000e7ff000ff00010000");
});
