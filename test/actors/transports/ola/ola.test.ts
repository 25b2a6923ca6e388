import { expect, test } from "bun:test";
import { Reservations } from "../../../../actors/parts/reservations.ts";
import { Client, UNREAD_MS } from "../../../../actors/transports/ola/client.ts";
import { MAX_CLIENTS } from "../../../../actors/transports/ola/connections.ts";
import { olaPart } from "../../../../actors/transports/ola/ola.ts";
import { parseSubnet } from "../../../../base/ipv4.ts";
import { SlicedQueue } from "../../../../base/slices.ts";
import * as wire from "../../../../protocol/ola-rpc/messages.ts";
import { dubRequest, encodeDubReply } from "../../../../protocol/rdm/discovery.ts";
import { encodeFrame } from "../../../../protocol/rdm/frame.ts";
import { ackResponse, makeResponse, ResponseType, timerResponse } from "../../../../protocol/rdm/message.ts";
import { ALL_DEVICES } from "../../../../protocol/rdm/uid.ts";
import { FakeLine, FIXTURE } from "../../../support/fake-line.ts";
import { transportContext } from "../../../support/network.ts";
import { connectOla, olaCall, olaFrame } from "../../../support/ola-client.ts";
import { until } from "../../../support/until.ts";

const KEYS = { listen: { host: "127.0.0.1", port: 0 }, read_only: false };
const UNIVERSE_1 = wire.SUBJECT.encode({ number: 1 });
const REGISTER = wire.CHOICE.encode({ universe: 1, choice: wire.REGISTER });
const RDM = {
  universe: 1,
  uid: wire.toWireUid(FIXTURE),
  subDevice: 0,
  pid: 0xf0,
  data: new Uint8Array(),
  isSet: false,
};

async function setUp(uids) {
  const context = transportContext({});
  const [line, frames] = [Object.assign(new FakeLine(uids), { onChange: () => new DisposableStack() }), []];
  const levels = { wantsFrames: true, frame: ([first, second]) => frames.push(first + 256 * second), signal() {} };
  context.universes.attach(1, { rdm: line, levels });
  const running = await olaPart.start(KEYS, context);
  const connect = () => connectOla(running.addresses[0]);
  const client = await connect();
  const rdm = async (call) =>
    wire.RDM_RESULT.decode(await client.ask("RDMCommand", wire.RDM_CALL.encode({ ...RDM, ...call })));
  const ignored = () =>
    context.levels.ignored
      .list()
      .map(({ reason }) => reason)
      .join();
  return {
    context,
    line,
    frames,
    running,
    connect,
    client,
    rdm,
    ignored,
    [Symbol.asyncDispose]: () => running.stop("shutdown"),
  };
}

test("1,000 one-shot clients, each with lower levels than the last, are all shown in order and leave one source", async () => {
  await using ola = await setUp();
  const sent = Array.from({ length: 1000 }, (_, at) => 1000 - at);
  const { host: hostname, port } = ola.running.addresses[0];
  for (let at = 0; at < sent.length; at += 100) {
    // A hundred have come and gone before the gateway reads the first.
    const sockets = await Promise.all(
      Array.from({ length: 100 }, () => Bun.connect({ hostname, port, socket: { data() {} } })),
    );
    for (const [index, socket] of sockets.entries())
      socket.end(olaFrame(1, [sent[at + index] & 0xff, sent[at + index] >> 8]));
    await until(() => ola.frames.length >= at + 100 && ola.running.connections.size === 1);
  }
  expect(ola.frames).toEqual(sent);
  expect([ola.context.levels.sourcesOf(1).length, ola.ignored()]).toEqual([1, ""]);
}, 30_000);

test("all of a long stream is read before its client's end", async () => {
  await using ola = await setUp();
  const slots = (frame) => Object.assign(new Uint8Array(512), [frame & 0xff, frame >> 8]);
  ola.client.socket.end(Buffer.concat(Array.from({ length: 1500 }, (_, frame) => olaFrame(1, slots(frame)))));
  await ola.client.ended;
  expect([ola.frames.length, ola.frames.at(-1), ola.ignored()]).toEqual([1500, 1499, ""]);
});

test("RDM: parts are joined, ACK_TIMER is passed on, and each fault has its code", async () => {
  await using ola = await setUp();
  const { line, rdm, client } = ola;
  await client.ask("SetSourceUID", wire.UID.encode({ manufacturer: 0x7a70, device: 0xffff_0001 }));
  const types = [ResponseType.ACK_OVERFLOW, ResponseType.ACK];
  line.answer = (request) =>
    makeResponse(request, types.shift() ?? ResponseType.ACK_OVERFLOW, Uint8Array.of(types.length));
  const joined = await rdm({ wantsFrames: true });
  expect([joined.code, joined.responseType, [...joined.data], joined.frames.length]).toEqual([0, 0, [1, 0], 2]);
  expect(line.requests[0].source).toBe(0x7a70_ffff_0001);
  expect((await rdm()).code).toBe(4);
  line.answer = (request) => timerResponse(request, 300);
  expect((await rdm()).responseType).toBe(ResponseType.ACK_TIMER);
  line.answer = (request) => encodeFrame(ackResponse(request), { checksum: 0 });
  expect((await rdm()).code).toBe(6);
  expect([(await rdm({ overrides: { checksum: 0 } })).code, line.corrupted.length]).toEqual([3, 1]);
  expect((await rdm({ data: new Uint8Array(232) })).code).toBe(2);
  const { data } = dubRequest(1, 0, ALL_DEVICES);
  const dub = wire.DISCOVERY_CALL.encode({ ...RDM, uid: wire.toWireUid(ALL_DEVICES), pid: 1, data, wantsFrames: true });
  const { code, frames } = wire.RDM_RESULT.decode(await client.ask("RDMDiscoveryCommand", dub));
  expect([code, frames[0].bytes]).toEqual([19, encodeDubReply(FIXTURE)]);
});

test("a long list comes whole, and an unknown call is answered", async () => {
  const uids = Array.from({ length: 1000 }, (_, at) => FIXTURE + at);
  await using ola = await setUp(uids);
  expect(wire.UIDS.decode(await ola.client.ask("GetUIDs", UNIVERSE_1)).uids.map(wire.fromWireUid)).toEqual(uids);
  expect(await ola.client.ask("constructor")).toBe("not implemented");
});

test("a reload keeps clients and looks, and applies read_only and allow. Removal releases the looks", async () => {
  await using ola = await setUp();
  ola.client.socket.write(olaFrame(1, [9]));
  await olaPart.inPlace.update(ola.running, { ...KEYS, read_only: true });
  expect([...(await ola.rdm({ isSet: true })).data]).toEqual([0, 4]);
  expect((await ola.rdm({ isSet: true, uid: wire.toWireUid(ALL_DEVICES) })).code).toBe(2);
  expect([(await ola.rdm()).code, ola.line.requests.length]).toEqual([0, 1]);
  await olaPart.inPlace.update(ola.running, { ...KEYS, allow: [parseSubnet("10.0.0.0/8")] });
  await Promise.all([ola.client.ended, (await ola.connect()).ended]);
  expect([ola.ignored(), ola.context.levels.status(1).signal]).toEqual([
    expect.stringContaining("network.allow"),
    true,
  ]);
  await ola.running.stop("removed");
  expect(ola.context.levels.status(1).signal).toBe(false);
});

test("rubbish, and one client too many, are dropped and named, and the others go on", async () => {
  await using ola = await setUp();
  await ola.client.ask("RegisterForDmx", REGISTER);
  const faulty = await ola.connect();
  faulty.socket.write(olaCall("UpdateDmxData", Uint8Array.of(8, 1)));
  await faulty.ended;
  for (let count = 1; count < MAX_CLIENTS; count++) await (await ola.connect()).ask("GetDmx", UNIVERSE_1);
  const surplus = await ola.connect();
  surplus.socket.write(olaFrame(1, [1]));
  await surplus.ended;
  expect(ola.ignored()).toMatch(/UpdateDmxData cannot be read.*64 clients/);
  ola.client.socket.write(olaFrame(1, [2]));
  expect(await until(() => ola.client.frames[0])).toEqual([2]);
});

test("a registered client that is behind skips to the newest frame, and one that stops reading is dropped", () => {
  const context = transportContext({});
  const socket = { isFull: false, taken: [], problem: undefined, close: (problem) => (socket.problem = problem) };
  socket.write = (bytes) => (socket.isFull ? 0 : socket.taken.push(bytes.at(-3)) && bytes.length);
  const registered = { count: 0 };
  const client = new Client("Recorder", socket, {
    context,
    registered,
    slices: new SlicedQueue(context.clock, () => {}),
  });
  const desk = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };
  const send = (level) => context.levels.receive(1, desk, Uint8Array.of(level));
  client.receive(olaCall("RegisterForDmx", REGISTER));
  Object.assign(socket, { isFull: true, taken: [] });
  for (const level of [1, 2, 3, 4]) send(level);
  socket.isFull = false;
  client.drain();
  context.clock.advance(2 * UNREAD_MS);
  expect([socket.taken, socket.problem]).toEqual([[1, 4], undefined]);
  socket.isFull = true;
  send(5);
  context.clock.advance(UNREAD_MS);
  expect([socket.problem, context.levels.isFollowed(1), registered.count]).toEqual([
    "it has stopped reading",
    false,
    0,
  ]);
});

test("a port that is taken is blamed on olad", async () => {
  await using ola = await setUp();
  const preparing = olaPart.prepare({ listen: ola.running.addresses[0] }, new Reservations(() => false));
  await expect(preparing).rejects.toThrow(/ola\.listen.*If that is olad/);
});
