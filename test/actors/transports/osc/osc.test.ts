import { expect, test } from "bun:test";
import { oscPart } from "../../../../actors/transports/osc/osc.ts";
import { MAX_NAMED_MISTAKES } from "../../../../actors/transports/osc/receiver.ts";
import { encodeOsc } from "../../../../protocol/osc/message.ts";
import * as net from "../../../support/network.ts";
import { oscBlob, oscBundle } from "../../../support/osc.ts";
import { until } from "../../../support/until.ts";

const level = (slot, int) => encodeOsc(`/dmx/universe/1/${slot}`, [{ int }]);
const DESK = { name: "Desk", timeoutMs: Number.POSITIVE_INFINITY };

async function setUp({ playback, network = net.networkConfig() } = {}) {
  const context = { ...net.transportContext({}), gateway: { playback } };
  const frames = [];
  const sink = { wantsFrames: true, frame: (slots) => frames.push([...slots]), signal() {} };
  context.levels.patch(sink, [{ universe: 1, offset: 0, length: 3 }]);
  const keys = { osc: { port: 0, priority: 100 }, network };
  const running = await oscPart.start(keys, context);
  const peer = await net.openPeer();
  const received = context.metrics.counter("footlight_packets_received_total", "", { transport: "osc" });
  async function send(...packets) {
    const [{ host, port }] = running.addresses;
    const expected = received.value + packets.length;
    for (const packet of packets) peer.socket.send(packet, port, host);
    await until(() => received.value === expected);
    return frames.at(-1);
  }
  const ignored = () => context.levels.ignored.list().map(({ reason }) => reason);
  const stop = () => running.stop("shutdown").then(() => peer[Symbol.dispose]());
  return { context, keys, running, frames, send, ignored, [Symbol.asyncDispose]: stop };
}

test("levels claim only the slots that were sent, outlast silence, and leave no trace once released", async () => {
  await using osc = await setUp();
  osc.context.levels.receive(1, DESK, Uint8Array.of(10, 20, 30), 90);
  expect(await osc.send(level(2, 5), level(3, 6))).toEqual([10, 5, 6]);
  osc.context.clock.advance(3_600_000);
  expect(await osc.send(encodeOsc("/dmx/universe/1/3/release", []))).toEqual([10, 5, 30]);
  expect(await osc.send(encodeOsc("/dmx/release", [{ float: 0 }]))).toEqual([10, 5, 30]);
  expect(await osc.send(encodeOsc("/dmx/release", [{ float: 1 }]))).toEqual([10, 20, 30]);
});

test("a bundle makes one frame, from its messages in order", async () => {
  await using osc = await setUp();
  const release = encodeOsc("/dmx/universe/1/release", []);
  await osc.send(
    oscBundle(level(3, 9), release, oscBundle(oscBlob("/dmx/universe/1", Uint8Array.of(1, 2))), level(1, 7)),
  );
  expect(osc.frames).toEqual([[7, 2, 0]]);
});

test("a reload applies a new priority, keeps the levels through a restart, and releases them with [osc]", async () => {
  await using osc = await setUp();
  osc.context.levels.receive(1, DESK, Uint8Array.of(10, 20, 30), 90);
  await osc.send(level(1, 5));
  await oscPart.inPlace.update(osc.running, { osc: { priority: 80 } });
  await osc.running.stop("replaced");
  await (await oscPart.start(osc.keys, osc.context)).stop("removed");
  expect(osc.frames.map(([first]) => first).join(" ")).toMatch(/^(10 )+5 10 5 10$/);
});

test("shows are played and released, and a failure is told with its sender", async () => {
  const asked = [];
  const playback = {
    play: async (order) => (order.name === "gone" ? Promise.reject(new Error("no such show")) : asked.push(order)),
    release: async (order) => asked.push(order),
  };
  await using osc = await setUp({ playback });
  await osc.send(
    encodeOsc("/footlight/play", ["Act 1", { int: 500 }]),
    ...[1, 0].map((float) => encodeOsc("/footlight/loop/house", [{ float }])),
    encodeOsc("/footlight/release/house", []),
    encodeOsc("/footlight/release-all", []),
    encodeOsc("/footlight/play/gone", []),
  );
  expect(asked).toEqual([
    { name: "Act 1", loop: false, fadeMs: 500 },
    { name: "house", loop: true },
    { name: "house", all: false },
    { all: true },
  ]);
  expect(osc.context.seen.warnings).toEqual([
    expect.stringMatching(/^Ignoring OSC 127\.[\d.]+: \/footlight\/play\/gone failed: no such show$/),
  ]);
});

test("each mistake is told once, and only so many by name", async () => {
  await using osc = await setUp();
  const mistakes = [encodeOsc("/dmx/universe/2/1", [true]), encodeOsc("/footlight/play/a", []), Buffer.from("GET /")];
  await osc.send(...mistakes, ...mistakes);
  expect(osc.context.seen.warnings.length).toBe(3);
  expect(osc.ignored().join()).toMatch(/nothing is patched.*(not OSC|no \[playback\]).*(not OSC|no \[playback\])/);
  await osc.send(oscBundle(...Array.from({ length: 100 }, (_, at) => encodeOsc(`/fader${at}`, []))));
  expect(osc.ignored().length).toBe(MAX_NAMED_MISTAKES + 3);
  expect(osc.frames).toEqual([]);
});

test("network.allow keeps a sender out", async () => {
  await using osc = await setUp({ network: net.networkConfig({ allow: ["192.0.2.1"] }) });
  expect(await osc.send(level(1, 5))).toBeUndefined();
  expect(osc.ignored()).toEqual(["it is not in network.allow"]);
});
