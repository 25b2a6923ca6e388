import { expect, spyOn, test } from "bun:test";
import { DMX_PERSONALITY, DMX_START_ADDRESS, IDENTIFY_DEVICE, STATUS_MESSAGES } from "../../../index.ts";
import { pixels } from "../../../models/builtin/pixels/index.ts";
import { SimulatedStrip } from "../../../workers/bus/simulator/strip.ts";
import { simulatedRig, UID } from "../../support/rig.ts";

const own = Object.fromEntries(pixels.parameters.map((entry) => [entry().parameter.name, entry().parameter]));
const DESK = { name: "desk", timeoutMs: Number.POSITIVE_INFINITY };
const SECOND = { destination: UID + 1 };
const segment = (number, keys) => ({
  model: "pixels",
  uid: `7ff0:0000000${number}`,
  chip: "ws2801",
  pixels: 2,
  spi: "simulated",
  strip: "a",
  address: 6 * number - 5,
  ...keys,
});

/** Slots 1 to 3 are at 1, the next three at 2, and so on, so that a pixel can be told by its red. */
async function lit(...tables) {
  const sim = await simulatedRig(...tables);
  sim.levels.receive(
    1,
    DESK,
    Uint8Array.from({ length: 60 }, (_, at) => Math.floor(at / 3) + 1),
  );
  async function wire(uid = UID) {
    await sim.advance(20);
    return [...(await sim.rig.responders.get(uid).lease.simulation.pixels()).filter((_, at) => at % 3 === 0)];
  }
  return Object.assign(sim, { wire });
}

test("segments follow each other on one wire, each with its own address, personality and identify", async () => {
  const sim = await lit(segment(1), segment(2, { reverse: true }), segment(3, { first_pixel: 6 }));
  expect([await sim.wire(), await sim.wire(UID + 2)]).toEqual(Array(2).fill([1, 2, 4, 3, 0, 5, 6]));
  await sim.set(DMX_START_ADDRESS, { address: 25 }, SECOND);
  await sim.set(DMX_PERSONALITY, { personality: 2 });
  await sim.set(IDENTIFY_DEVICE, { on: true }, { destination: UID + 2 });
  expect(await sim.wire()).toEqual([1, 1, 10, 9, 0, 255, 255]);
});

test("one packet for all the segments is one transfer, and another strip has a wire of its own", async () => {
  const sim = await lit(segment(1, { pixels: 1 }), segment(2, { pixels: 1 }), segment(3, { strip: "b", universe: 2 }));
  await sim.wire();
  const sent = [];
  using _ = spyOn(SimulatedStrip.prototype, "exchange").mockImplementation(({ output }) => void sent.push([...output]));
  sim.levels.receive(1, DESK, new Uint8Array(60).fill(9));
  await sim.advance(20);
  expect(sent).toEqual([Array(6).fill(9)]);
});

test("a console may resize a segment, but not into the next, nor change its chip", async () => {
  const sim = await lit(segment(1), segment(2));
  expect(await sim.set(own.PIXEL_COUNT, { pixels: 3 })).toBe("DATA_OUT_OF_RANGE");
  expect(await sim.set(own.PIXEL_TYPE, { chip: "apa102" })).toBe("DATA_OUT_OF_RANGE");
  await sim.set(own.PIXEL_COUNT, { pixels: 1 });
  await sim.set(own.PIXEL_COUNT, { pixels: 3 }, SECOND);
  expect(await sim.wire()).toEqual([1, 0, 3, 4, 5]);
});

test("a reload may replace or remove any segment, the first too", async () => {
  const sim = await lit(segment(1), segment(2));
  await sim.load([segment(1, { pixels: 3 }), segment(2)]);
  expect(await sim.wire()).toEqual([1, 2, 3, 3, 4]);
  await sim.load([segment(2, { first_pixel: 4 })]);
  await sim.set(DMX_START_ADDRESS, { address: 25 }, SECOND);
  expect(await sim.wire(UID + 1)).toEqual([1, 2, 3, 9, 10]);
});

test("a fault of the wire is reported by every segment", async () => {
  const sim = await lit(segment(1), segment(2));
  await sim.root().responder.lease.simulation.setFault({ fail: true });
  sim.levels.receive(1, DESK, new Uint8Array(60));
  await sim.advance(20);
  expect((await sim.get(STATUS_MESSAGES, { type: "error" }, SECOND)).messages).toMatchObject([{ type: "error" }]);
});

test.each([
  [{ first_pixel: 2 }, 'responder[1].first_pixel: pixels 2 to 3 of strip "a" overlap'],
  [{ chip: "apa102" }, "responder[1].chip: it must be as in the other segments"],
  [{ count: 2 }, "responder[1].count: each segment"],
  [{ strip: undefined, first_pixel: 3 }, "responder[1].first_pixel: it is for a segment"],
])("a second segment with %j is refused", async (keys, problem) => {
  await expect(simulatedRig(segment(1), segment(2, keys))).rejects.toThrow(problem);
});
