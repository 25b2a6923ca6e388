import { describe, expect, test } from "bun:test";
import { DdpReceiver, MAX_DDP_SENDERS } from "../../../../actors/transports/ddp/receiver.ts";
import { PacketFilter } from "../../../../actors/transports/packet-filter.ts";
import { nextTurn } from "../../../../base/slices.ts";
import { DDP_SENDERS, ddpFrame, ddpPacket, XLIGHTS_SYNC } from "../../../support/ddp-senders.ts";
import { networkConfig, recordFixture, transportContext } from "../../../support/network.ts";

const BROADCAST = 1;
const DESK = { name: "desk", timeoutMs: Number.POSITIVE_INFINITY };
const pushed = (offset, data, type = 0) => ddpPacket([0x41, 0, type, 1], offset, data);

/** Spans are `[universe, offset, length]`. */
const strip = (name, offset, ...spans) => ({
  name,
  offset,
  length: spans.reduce((sum, span) => sum + span[2], 0),
  pixelSize: 3,
  spans: spans.map(([universe, offset, length]) => ({ universe, offset, length })),
});
const LONG = strip("long", 0, ...Array.from({ length: 12 }, (_, at) => [1 + at, 0, at < 11 ? 510 : 390]));

function receiving(...map) {
  const context = transportContext({});
  const filter = new PacketFilter("ddp", networkConfig(), context);
  const receiver = new DdpReceiver(100, context, filter, () => {});
  const guarded = filter.guard(receiver.handle, receiver.explain);
  const follow = ({ spans }) => recordFixture(context.levels, ...spans.map((span) => Object.values(span)));
  receiver.setMap(map);
  return {
    ...context,
    receiver,
    follow,
    strips: map.map(follow),
    /** Sinks are told in slices, so each packet is given some turns. */
    async send(packets, { from = "10.0.0.1", lane = 0 } = {}) {
      for (const packet of packets) {
        guarded(packet, 4048, from, lane);
        await nextTurn();
      }
      await nextTurn();
    },
    async wait(ms) {
      for (let left = ms; left > 0; left -= 50) {
        context.clock.advance(Math.min(50, left));
        await nextTurn();
      }
    },
  };
}

const FRAMES = Array.from({ length: 5 }, (_, number) => ddpFrame(number, 6000));
const numbersOf = ({ frames }) => frames.map((frame) => FRAMES.findIndex((each) => Bun.deepEquals(each, frame)));

test.each(Object.keys(DDP_SENDERS))("%s lights 2,000 pixels with each frame, whole and once", async (name) => {
  const { send, wait, strips, seen } = receiving(LONG);
  const packetsOf = DDP_SENDERS[name]();
  for (const frame of FRAMES) {
    for (const packet of packetsOf(frame)) {
      await send([packet]);
      await wait(2);
    }
    if (name === "xLights with sync") await send([XLIGHTS_SYNC], { lane: BROADCAST });
    await wait(15);
  }
  expect([numbersOf(strips[0]), seen.warnings]).toEqual([[0, 1, 2, 3, 4], []]);
});

describe("with a broadcast push", () => {
  async function synced() {
    const rig = receiving(LONG);
    const packets = FRAMES.map((frame) => DDP_SENDERS["xLights with sync"]()(frame));
    const push = (from) => rig.send([XLIGHTS_SYNC], { lane: BROADCAST, from });
    await rig.send(packets[0]);
    await push();
    await rig.wait(40);
    return { ...rig, packets, push, shown: () => numbersOf(rig.strips[0]) };
  }

  test.each([undefined, "10.0.0.9"])("data waits for it, from the sender or from %s", async (from) => {
    const { send, wait, packets, push, shown } = await synced();
    await send(packets[1]);
    await wait(1000);
    expect(shown()).toEqual([0]);
    await push(from);
    expect(shown()).toEqual([0, 1]);
  });

  test.each([0, 2])("one that overtakes all but %d packets waits for the rest", async (count) => {
    const { send, packets, push, shown } = await synced();
    await send(packets[1].slice(0, count));
    await push();
    await send(packets[1].slice(count));
    expect(shown()).toEqual([0, 1]);
  });

  test("one that comes after the next frame has begun shows that frame, whole", async () => {
    const { send, packets, push, shown } = await synced();
    await send([...packets[1], ...packets[2].slice(0, 2)]);
    await push();
    await send(packets[2].slice(2));
    expect(shown()).toEqual([0, 2]);
  });
});

test("a first frame whose packets are swapped or doubled is whole", async () => {
  const { send, strips } = receiving(LONG);
  const [a, b, ...rest] = DDP_SENDERS.xLights()(FRAMES[1]);
  await send([b, b, a, ...rest]);
  expect(numbersOf(strips[0])).toEqual([1]);
});

test("one frame with no push is shown after a silence", async () => {
  const { send, wait, strips } = receiving(LONG);
  await send(DDP_SENDERS["a sender that never pushes"]()(FRAMES[3]));
  await wait(190);
  expect(numbersOf(strips[0])).toEqual([]);
  await wait(10);
  expect(numbersOf(strips[0])).toEqual([3]);
});

test("a sender claims only the slots of the strips that it sends to", async () => {
  const { send, levels } = receiving(strip("a", 0, [1, 1, 3]), strip("b", 3, [1, 5, 3]), strip("c", 6, [1, 8, 3]));
  levels.receive(1, DESK, new Uint8Array(12).fill(9), 50);
  await send([pushed(0, [1, 2, 3, 4, 5, 6])]);
  expect([...levels.read(1).subarray(0, 12)]).toEqual([9, 1, 2, 3, 9, 4, 5, 6, 9, 9, 9, 9]);
});

test("senders merge by priority and HTP, and one that falls silent is a lost signal", async () => {
  const { send, wait, levels, strips } = receiving(strip("a", 0, [1, 0, 3]));
  await send([pushed(0, [1, 20, 3])]);
  await send([pushed(0, [10, 2, 3])], { from: "10.0.0.2" });
  levels.receive(1, DESK, Uint8Array.of(0), 150);
  levels.release(1, DESK);
  expect(strips[0].frames.slice(-3)).toEqual([
    [10, 20, 3],
    [0, 20, 3],
    [10, 20, 3],
  ]);
  await wait(2400);
  expect(strips[0].signals).toEqual([true]);
  await wait(300);
  expect(strips[0].signals).toEqual([true, false]);
});

test("a strip whose packets are skipped as unchanged keeps its look and its signal", async () => {
  const { send, wait, strips } = receiving(strip("a", 0, [1, 0, 3]), strip("b", 3, [2, 0, 3]));
  await send([pushed(0, [1, 2, 3, 4, 5, 6])]);
  for (let second = 0; second < 5; second++) {
    await wait(1000);
    await send([pushed(3, [second, 0, 0])]);
  }
  expect([strips[0].frames.at(-1), strips[0].signals]).toEqual([[1, 2, 3], [true]]);
});

test("strips may share bytes", async () => {
  const { send, strips } = receiving(strip("a", 0, [1, 0, 9]), strip("b", 3, [2, 0, 3]));
  await send([pushed(5, [6, 7])]);
  expect(strips.map(({ frames }) => frames)).toEqual([[[0, 0, 0, 0, 0, 6, 7, 0, 0]], [[0, 0, 6]]]);
});

test("when a strip moves, its look goes with it and its old slots are given up", async () => {
  const { send, levels, receiver, follow } = receiving(strip("a", 0, [1, 0, 3]));
  levels.receive(1, DESK, new Uint8Array(6).fill(9), 50);
  await send([pushed(0, [1, 2, 3])]);
  receiver.setMap([strip("a", 0, [1, 2, 3])]);
  expect([...levels.read(1).subarray(0, 6)]).toEqual([9, 9, 1, 2, 3, 9]);
  const elsewhere = strip("a", 0, [2, 0, 3]);
  const { frames } = follow(elsewhere);
  receiver.setMap([elsewhere]);
  expect([frames, [...levels.read(1).subarray(0, 6)]]).toEqual([[[1, 2, 3]], Array(6).fill(9)]);
});

test.each([0x1b, 0x1a])("type %d changes no pixel's size, and is remarked on once", async (type) => {
  const { send, strips, seen } = receiving(strip("a", 0, [1, 0, 6]));
  await send(Array(2).fill(pushed(0, [1, 2, 3, 4, 5, 6], type)));
  expect(strips[0].frames.at(-1)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(seen.warnings).toEqual([expect.stringContaining("have 4 bytes, but a takes 3")]);
});

test.each([
  [pushed(600, [1, 2, 3]), "offsets 0 to 2"],
  [pushed(0, [1, 2, 3]).subarray(0, 12), "less data"],
  [ddpPacket([0x41, 0, 0, 250], 0, [1, 2, 3]), "id other than"],
  [ddpPacket([0x49, 0, 0, 1], 0, [1, 2, 3]), "stored frames"],
])("what is not shown is said once, with its sender (%#)", async (packet, why) => {
  const { send, strips, seen } = receiving(strip("a", 0, [1, 0, 3]));
  await send([packet, packet]);
  expect([strips[0].frames, seen.warnings]).toEqual([
    [],
    [expect.stringMatching(new RegExp(`DDP 10.0.0.1: .*${why}`))],
  ]);
});

test("one sender too many is refused, until another falls silent", async () => {
  const { send, wait, strips, seen } = receiving(strip("a", 0, [1, 0, 3]));
  for (let host = 0; host < MAX_DDP_SENDERS; host++) await send([pushed(9, [1])], { from: `10.0.1.${host}` });
  await send([pushed(0, [1, 2, 3])]);
  expect([strips[0].frames, seen.warnings.at(-1)]).toEqual([[], expect.stringContaining("16 others")]);
  await wait(2500);
  await send([pushed(0, [1, 2, 3])]);
  expect(strips[0].frames).toEqual([[1, 2, 3]]);
});
