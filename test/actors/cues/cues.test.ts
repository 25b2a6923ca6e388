import { expect, test } from "bun:test";
import * as v from "valibot";
import { startCues } from "../../../actors/cues/cues.ts";
import { KEEP_ALIVE_MS } from "../../../actors/outputs/network/level-stream.ts";
import { startArtNet } from "../../../actors/transports/artnet/artnet.ts";
import { startSacn } from "../../../actors/transports/sacn/sacn.ts";
import { cueSection } from "../../../config/sections/cue.ts";
import { decodeDmx } from "../../../protocol/artnet/dmx.ts";
import { encodeOsc } from "../../../protocol/osc/message.ts";
import { decodeSacn, sourceName } from "../../../protocol/sacn/packet.ts";
import * as net from "../../support/network.ts";
import { notedPlayback } from "../../support/noted-playback.ts";
import { until } from "../../support/until.ts";

const input = "7ff0:00000002";

async function setUp(cues, { context = net.transportContext({ 1: [] }), network = net.networkConfig() } = {}) {
  const listeners = new Set();
  const pins = [];
  const inputs = {
    pinCount: 8,
    read: (pin) => pins[pin],
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
  const parsed = cues.map((cue) => v.parse(cueSection, { input, pin: 0, ...cue }));
  const transport = await startCues(parsed, network, context, (uid) => (uid === 0x7ff0_0000_0002 ? inputs : undefined));
  const edge = (pin, level) => {
    pins[pin] = level;
    for (const listener of listeners) listener({ pin, level });
  };
  const stop = (reason = "shutdown") => transport.stop(reason);
  return { context, transport, network, pins, edge, listeners, stop, [Symbol.asyncDispose]: stop };
}

const placeOf = (peer) => `${peer.address}:${peer.port}`;

test("the chosen edges of the chosen pin send OSC with typed arguments", async () => {
  using player = await net.openPeer();
  const to = placeOf(player);
  await using cues = await setUp([
    { osc: { to, address: "/go", arguments: [1, 0.5, { float: 1 }, "a", true] } },
    { pin: 1, edge: "falling", osc: { to, address: "/stop" } },
    { pin: 2, edge: "both", osc: { to, address: "/door", arguments: [{ pin: "int" }, { pin: "bool" }] } },
  ]);
  for (const pin of [3, 0, 1, 2]) for (const level of [true, false]) cues.edge(pin, level);
  expect(await player.take(4)).toEqual([
    encodeOsc("/go", [{ int: 1 }, { float: 0.5 }, { float: 1 }, "a", true]),
    encodeOsc("/stop", []),
    encodeOsc("/door", [{ int: 1 }, true]),
    encodeOsc("/door", [{ int: 0 }, false]),
  ]);
});

test("a contact plays and releases shows on its edge, and a while follows both", async () => {
  const playback = notedPlayback();
  await using cues = await setUp(
    [
      { show: { name: "a" } },
      { pin: 1, edge: "falling", show: { action: "release" } },
      { pin: 2, edge: "falling", show: { name: "b", action: "while" } },
    ],
    { context: { ...net.transportContext({}), gateway: { playback } } },
  );
  for (const pin of [0, 1, 2]) for (const level of [true, false]) cues.edge(pin, level);
  expect(playback.asked).toEqual(["play a", "release any", "release b", "play b"]);
});

test("a reload that moves a local cue's priority between 0 and 1 applies at once", async () => {
  const cueAt = (priority) => ({ input, pin: 0, level: { via: "local", universe: 1, slot: 1, priority } });
  await using cues = await setUp([cueAt(0)]);
  cues.edge(0, true);
  await cues.transport.follow([v.parse(cueSection, cueAt(1))], cues.network);
  expect(cues.context.levels.status(1).sources).toEqual([{ name: "Cues", priority: 1, rate: 0 }]);
});

test("sACN claims only the cued slots, repeats a change, keeps alive, terminates, and keeps its CID across a restart", async () => {
  using desk = await net.openPeer();
  const level = { via: "sacn", universe: 9, to: placeOf(desk) };
  const config = [{ level: { ...level, slot: 1 } }, { pin: 1, level: { ...level, slot: 3, high: 50, priority: 120 } }];
  const { context, edge, stop, listeners } = await setUp(config);
  edge(1, true);
  context.clock.advance(100 + KEEP_ALIVE_MS);
  await stop();
  const packets = (await desk.take(15)).map(decodeSacn);
  const claim = "221 120,0,120,0 false";
  expect(packets.map((each) => `${each.startCode} ${each.slots.subarray(0, 4)} ${each.terminated}`)).toEqual([
    ...[claim, "0 0,0,0,0 false"],
    ...Array(5).fill([claim, "0 0,0,50,0 false"]).flat(),
    ...Array(3).fill("0 0,0,50,0 true"),
  ]);
  expect(packets.map(({ sequence }) => sequence)).toEqual(packets.map((_, index) => index + 1));
  expect([sourceName(packets[0]), packets[0].priority, packets[0].universe]).toEqual(["Stage left", 120, 9]);
  expect([listeners.size, context.clock.untilNext]).toEqual([0, undefined]);
  await using _again = await setUp(config, { context });
  expect(decodeSacn((await desk.take())[0]).cid).toEqual(packets[0].cid);
});

test("Art-Net carries the level", async () => {
  using desk = await net.openPeer();
  await using cues = await setUp([{ level: { via: "artnet", universe: 258, slot: 2, to: placeOf(desk) } }]);
  cues.edge(0, true);
  expect(decodeDmx((await desk.take(2))[1])).toMatchObject({ universe: 258, slots: Uint8Array.of(0, 255) });
});

test("fixtures follow a local level, from the state in which the pin is found", async () => {
  const cues = await setUp([
    { level: { via: "local", universe: 1, slot: 1, low: 20 } },
    { pin: 1, edge: "rising", level: { via: "local", universe: 1, slot: 2 } },
  ]);
  const { frames, signals } = net.recordFixture(cues.context.levels, [1, 0, 2]);
  cues.pins.push(false, true);
  cues.context.clock.advance(100);
  expect(frames.at(-1)).toEqual([20, 0]);
  for (const level of [true, false]) cues.edge(1, level);
  cues.edge(0, true);
  await cues.stop();
  expect([frames.at(-1), signals]).toEqual([[255, 255], []]);
});

test("a local cue has no say before it fires, and leaves no trace once it is removed", async () => {
  const cues = await setUp([{ edge: "rising", level: { via: "local", universe: 1, slot: 2, priority: 150 } }]);
  const { levels, clock } = cues.context;
  const { frames } = net.recordFixture(levels, [1, 0, 3]);
  levels.receive(1, { name: "Desk", timeoutMs: 2500 }, Uint8Array.of(5, 5, 5));
  clock.advance(3000);
  cues.edge(0, true);
  await cues.stop("removed");
  expect(frames.join(" ")).toBe("5,5,5 5,255,5 5,5,5");
});

test.each([
  [150, [5, 0, 5]],
  [0, [5, 5, 5]],
])("a local cue at priority %d claims only its own slot, and has it once the desk has gone", async (priority, look) => {
  await using cues = await setUp([{ level: { via: "local", universe: 1, slot: 2, priority } }]);
  const { levels, clock } = cues.context;
  const { frames, signals } = net.recordFixture(levels, [1, 0, 3]);
  cues.edge(0, false);
  levels.receive(1, { name: "Desk", timeoutMs: 2500 }, Uint8Array.of(5, 5, 5));
  expect(frames.at(-1)).toEqual(look);
  clock.advance(2600);
  cues.edge(0, true);
  expect([frames.at(-1), signals]).toEqual([
    [5, 255, 5],
    [true, false],
  ]);
});

test.each([
  ["artnet", startArtNet, net.artDmx(1, [7])],
  [
    "sacn",
    (network, context) => startSacn({ offset: 0, port: network.port }, network, context),
    net.sacnData({ slots: [7] }),
  ],
])("its own %s coming back is ignored, but not a controller's from the same address", async (via, start, packet) => {
  const network = net.networkConfig();
  const context = net.transportContext({ 1: [] });
  const receiver = await start(network, context);
  const { frames } = net.recordFixture(context.levels, [1, 0, 1]);
  const to = `${network.interface}:${network.port}`;
  await using cues = await setUp([{ level: { via, universe: 1, slot: 1, to } }], { context, network });
  cues.edge(0, true);
  await until(async () => (await context.received()) === (via === "sacn" ? 4 : 2));
  using controller = await net.openPeer(network.interface);
  await net.deliver(context, controller, network.port, network.interface, packet);
  await receiver.stop();
  expect(frames).toEqual([[7]]);
});

test("a cue on an input or pin that is not there names its key", async () => {
  const osc = { to: "localhost:9", address: "/go" };
  await expect(setUp([{ osc }, { input: "7ff0:00000009", osc }])).rejects.toThrow("cue[1].input: no responder");
  await expect(setUp([{ pin: 8, osc }])).rejects.toThrow("cue[0].pin: 7ff0:00000002 has pins 0 to 7");
});

test.each([
  [{}, "an osc, a level or a show table"],
  [{ osc: { to: "qlab.local:53000", address: "/go" } }, "IPv4 address and port"],
  [{ osc: { to: "127.0.0.1:9", address: "go" } }, "/cue/1/go"],
  [{ level: { via: "sacn", universe: 0, slot: 1 } }, "1 to 63999 for sACN"],
  [{ level: { via: "local", universe: 0, slot: 1, to: "127.0.0.1" } }, "nothing"],
])("the config refuses %j", (cue, allowed) => {
  expect(() => v.parse(cueSection, { input, pin: 0, ...cue })).toThrow(allowed);
});
