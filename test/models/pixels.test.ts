import { expect, spyOn, test } from "bun:test";
import {
  DEVICE_INFO,
  DEVICE_LABEL,
  DMX_FAIL_MODE,
  DMX_PERSONALITY,
  DMX_START_ADDRESS,
  DMX_STARTUP_MODE,
  IDENTIFY_DEVICE,
  PERFORM_SELFTEST,
  SELF_TEST_DESCRIPTION,
  SLOT_DESCRIPTION,
  SLOT_INFO,
  STATUS_MESSAGES,
} from "../../index.ts";
import { pixels } from "../../models/builtin/pixels/index.ts";
import { testResponder } from "../../testing/index.ts";
import { SimulatedStrip } from "../../workers/bus/simulator/strip.ts";

const own = Object.fromEntries(pixels.parameters.map((entry) => [entry().parameter.name, entry().parameter]));
const strip = (keys) => testResponder("pixels", { chip: "apa102", pixels: 2, spi: "simulated", ...keys });
const LOOK = [1, 2, 3, 4, 5, 6];

async function shown(rig, afterMs = 20) {
  await rig.advance(afterMs);
  return [...(await rig.simulation.pixels())];
}

test("it follows its start address, in either personality", async () => {
  const rig = await strip();
  rig.sendLevels([...LOOK, 7]);
  expect(await shown(rig)).toEqual(LOOK);
  await rig.set(DMX_START_ADDRESS, { address: 2 });
  expect(await shown(rig)).toEqual([2, 3, 4, 5, 6, 7]);
  await rig.set(DMX_PERSONALITY, { personality: 2 });
  expect(await shown(rig)).toEqual([2, 3, 4, 2, 3, 4]);
  expect(await rig.get(DEVICE_INFO)).toMatchObject({ footprint: 3, personality: 2, personalityCount: 2, address: 2 });
});

test("its slots are described, through ACK_OVERFLOW for a full universe", async () => {
  const rig = await strip({ pixels: 170 });
  const { slots } = await rig.get(SLOT_INFO);
  expect([slots.length, slots.at(-1)]).toEqual([510, { offset: 509, type: "primary", id: 0x0207 }]);
  expect((await rig.get(SLOT_DESCRIPTION, { offset: 4 })).description).toBe("green 2");
  await expect(rig.get(SLOT_DESCRIPTION, { offset: 510 })).rejects.toThrow("DATA_OUT_OF_RANGE");
});

test("identify flashes it, and then the latest look returns", async () => {
  const rig = await strip();
  await rig.set(IDENTIFY_DEVICE, { on: true });
  rig.sendLevels(LOOK);
  expect([await shown(rig), await shown(rig, 500), await shown(rig, 500)]).toEqual(
    [255, 0, 255].map((level) => Array(6).fill(level)),
  );
  await rig.set(IDENTIFY_DEVICE, { on: false });
  expect(await shown(rig)).toEqual(LOOK);
});

test.each([
  [{}, LOOK],
  [{ on_loss: "blackout" }, [0, 0, 0, 0, 0, 0]],
  [{ on_loss: "scene", scene: [9, 8, 7] }, [9, 8, 7, 9, 8, 7]],
])("when the sender quits with %j", async (keys, expected) => {
  const rig = await strip({ loss_delay_ms: 2000, ...keys });
  rig.sendLevels(LOOK);
  rig.loseSignal();
  expect(await shown(rig, 1990)).toEqual(LOOK);
  expect(await shown(rig)).toEqual(expected);
  rig.sendLevels(LOOK);
  expect(await shown(rig, 5000)).toEqual(LOOK);
});

test("fail and start-up modes set over RDM act, and outlast a restart", async () => {
  const rig = await strip({ scene: [200, 100, 0] });
  await rig.set(DMX_STARTUP_MODE, { scene: 1, delayTenths: 10, holdTenths: 0xffff, level: 128 });
  await rig.set(DMX_FAIL_MODE, { scene: 0, delayTenths: 0, holdTenths: 10, level: 40 });
  await expect(rig.set(DMX_FAIL_MODE, { scene: 2, delayTenths: 0, holdTenths: 0, level: 0 })).rejects.toThrow(
    "DATA_OUT_OF_RANGE",
  );
  await rig.restart();
  expect(rig.output()).toBeUndefined();
  expect(await shown(rig, 1020)).toEqual([100, 50, 0, 100, 50, 0]);
  rig.sendLevels(LOOK);
  rig.loseSignal();
  expect([await shown(rig), await shown(rig, 1000)]).toEqual([Array(6).fill(40), Array(6).fill(0)]);
});

test.each([
  [{}, 510, [1, 1, 1, 2, 2, 2]],
  [{ packing: 512 }, 512, [1, 1, 1, 1, 1, 2]],
  [{ address: 3 }, 507, [2, 2, 2, 2, 2, 2]],
])("a long strip with %j runs on into the next universe", async (keys, footprint, atTheJoin) => {
  const rig = await strip({ pixels: 200, ...keys });
  for (const universe of [1, 2]) rig.sendLevels(Array(512).fill(universe), universe);
  expect((await shown(rig, 50)).slice(507, 513)).toEqual(atTheJoin);
  expect((await rig.get(DEVICE_INFO)).footprint).toBe(footprint);
});

test("a SET in the middle of a long strip's frame does not tear it", async () => {
  const rig = await strip({ pixels: 200 });
  for (const universe of [1, 2]) rig.sendLevels(Array(510).fill(1), universe);
  rig.sendLevels(Array(510).fill(2), 1);
  await rig.set(DEVICE_LABEL, { label: "x" });
  await rig.set(DMX_FAIL_MODE, { scene: 0, delayTenths: 0, holdTenths: 0, level: 0 });
  expect(new Set(rig.output())).toEqual(new Set([1]));
});

test("chip and pixel count set over RDM reach the bus", async () => {
  const rig = await strip();
  rig.sendLevels([...LOOK, 7, 8, 9, 10, 11, 12]);
  await rig.set(own.PIXEL_COUNT, { pixels: 3 });
  expect(await shown(rig)).toEqual([...LOOK, 7, 8, 9]);
  await rig.set(own.PIXEL_TYPE, { chip: "sk6812" });
  await rig.restart();
  expect(await shown(rig)).toEqual([...LOOK, 7, 8, 9, 10, 11, 12]);
  await expect(rig.set(own.PIXEL_COUNT, { pixels: 0 })).rejects.toThrow("DATA_OUT_OF_RANGE");
});

test("pixels that a lower count drops are blanked first", async () => {
  const rig = await strip({ chip: "ws2801" });
  rig.sendLevels(LOOK);
  await rig.advance(20);
  const sent = [];
  using _ = spyOn(SimulatedStrip.prototype, "exchange").mockImplementation(({ output }) => void sent.push([...output]));
  await rig.set(own.PIXEL_COUNT, { pixels: 1 });
  await rig.advance(20);
  expect([sent[0], sent.at(-1)]).toEqual([
    [0, 0, 0, 0, 0, 0],
    [1, 2, 3],
  ]);
});

test("a failing bus is one status message, and its recovery another", async () => {
  const rig = await strip();
  await rig.simulation.setFault({ fail: true });
  for (let frame = 0; frame < 20; frame++) {
    rig.sendLevels([frame]);
    await rig.advance(25);
  }
  await rig.simulation.setFault({ fail: false });
  expect((await shown(rig, 10_000))[0]).toBe(19);
  expect((await rig.get(STATUS_MESSAGES, { type: "error" })).messages.map(({ type }) => type)).toEqual([
    "error",
    "error-cleared",
  ]);
});

test.each([
  ["WS2812B", "ws2812"],
  ["WS2813", "ws2812"],
  ["ws2815", "ws2812"],
  ["DotStar", "apa102"],
  ["SK6812 RGBW", "sk6812"],
])("a strip sold as %s is driven as %s", async (sold, chip) => {
  expect(await (await strip({ chip: sold })).get(own.PIXEL_TYPE)).toEqual({ chip });
});

test.each([
  [{ white_from_rgb: "subtract" }, [150, 50, 0, 50, 0, 0, 0, 255]],
  [{ white_from_rgb: "add", order: "wbgr" }, [200, 100, 50, 50, 255, 255, 255, 255]],
  [{ white_from_rgb: "add", max_current_ma: 71, channel_current_ma: 25.5 }, [100, 50, 25, 25, 127, 127, 127, 127]],
])("with %j an RGBW strip takes three slots a pixel", async (keys, expected) => {
  const rig = await strip({ chip: "sk6812", ...keys });
  rig.sendLevels([200, 100, 50, 255, 255, 255]);
  expect([await shown(rig), (await rig.get(DEVICE_INFO)).footprint]).toEqual([expected, 6]);
});

test("a matrix's keys reach the wire, and its pixel count stays whole rows", async () => {
  const keys = { width: 2, serpentine: true, start_corner: "bottom-left", direction: "columns", null_pixels: 1 };
  const rig = await strip({ pixels: 4, ...keys });
  rig.sendLevels([1, 0, 0, 2, 0, 0, 3, 0, 0, 4, 0, 0]);
  expect((await shown(rig)).filter((_, at) => at % 3 === 0)).toEqual([0, 3, 1, 2, 4]);
  await expect(rig.set(own.PIXEL_COUNT, { pixels: 5 })).rejects.toThrow("DATA_OUT_OF_RANGE");
  await expect(strip({ white_from_rgb: "add" })).rejects.toThrow("apa102 has no white");
});

const LETTERS = { ff0000: "R", "00ff00": "G", "0000ff": "B", ffffff: "W", 404040: "-", "000000": "." };
const lettersOf = (levels) =>
  Uint8Array.from(levels)
    .toHex()
    .replace(/.{6}/g, (colour) => LETTERS[colour]);

test.each([
  [1, "Red", "RRRRRRRRRRRRR"],
  [2, "Green", "GGGGGGGGGGGGG"],
  [3, "Blue", "BBBBBBBBBBBBB"],
  [4, "White", "WWWWWWWWWWWWW"],
  [5, "Colour order", "RGGBBB......R"],
  [6, "Count", "G--------R---"],
  [7, "Chase", "..W.........."],
])("self test %d, %s, shows in any personality and ends after a minute", async (number, name, expected) => {
  const rig = await strip({ pixels: 13, personality: 2 });
  expect((await rig.get(SELF_TEST_DESCRIPTION, { test: number })).description).toStartWith(name);
  await rig.set(PERFORM_SELFTEST, { test: number });
  rig.sendLevels([0, 0, 255]);
  expect([lettersOf(await shown(rig, 250)), await rig.get(PERFORM_SELFTEST)]).toEqual([expected, { running: true }]);
  expect([lettersOf(await shown(rig, 59_800)), await rig.get(PERFORM_SELFTEST)]).toEqual([
    "B".repeat(13),
    { running: false },
  ]);
});

test("a self test obeys the current limit, and one that is turned off leaves an unsent strip dark", async () => {
  const rig = await strip({ max_current_ma: 60 });
  await rig.set(PERFORM_SELFTEST, { test: 4 });
  expect(await shown(rig)).toEqual(Array(6).fill(127));
  await rig.set(PERFORM_SELFTEST, { test: 0 });
  expect(await shown(rig)).toEqual(Array(6).fill(0));
  await expect(rig.set(PERFORM_SELFTEST, { test: 8 })).rejects.toThrow("DATA_OUT_OF_RANGE");
});

test("all the self tests take five seconds each", async () => {
  const rig = await strip();
  await rig.set(PERFORM_SELFTEST, { test: 255 });
  expect([await shown(rig, 4950), await shown(rig, 100), await shown(rig, 15_000)].map(lettersOf)).toEqual([
    "RR",
    "GG",
    "RG",
  ]);
});
