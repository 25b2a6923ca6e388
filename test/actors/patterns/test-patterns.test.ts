import { expect, test } from "bun:test";
import { TestPatterns } from "../../../actors/patterns/test-patterns.ts";
import { PERFORM_SELFTEST } from "../../../index.ts";
import { simulatedRig, UID } from "../../support/rig.ts";

const DESK = { name: "desk", timeoutMs: Number.POSITIVE_INFINITY };
const STRIP = { model: "pixels", chip: "ws2801", pixels: 1, spi: "simulated" };
const DIMMER = { model: "dimmer", uid: "7ff0:00000009", universe: 2 };

async function testable() {
  const sim = await simulatedRig({ ...STRIP, label: "Left" }, { ...STRIP, uid: "7ff0:00000002", address: 4 }, DIMMER);
  const looks = () => [UID, UID + 1].map((uid) => [...(sim.root(uid).output ?? [])]);
  return Object.assign(sim, {
    tests: new TestPatterns(sim),
    looks,
    slots: () => [...sim.levels.read(2).subarray(0, 4)],
  });
}

test("a strip is named by UID or label, or all are tested, and each ends by itself", async () => {
  const sim = await testable();
  sim.levels.receive(1, DESK, Uint8Array.of(1, 2, 3, 4, 5, 6));
  expect(await sim.tests.command({ pattern: "blue", fixture: "left", seconds: 2 })).toEqual([
    { fixture: "7ff0:00000001", label: "Left", pattern: "blue", seconds: 2 },
  ]);
  expect([sim.looks(), await sim.get(PERFORM_SELFTEST)]).toEqual([
    [
      [0, 0, 255],
      [4, 5, 6],
    ],
    { running: true },
  ]);
  expect(sim.log).toEqual(['info: test pattern "blue" is on, for 2 s']);
  await sim.tests.command({ pattern: "red", seconds: 5 });
  await sim.tests.command({ pattern: "off", fixture: "7ff0:00000002" });
  await sim.advance(4999);
  expect(sim.looks()).toEqual([
    [255, 0, 0],
    [4, 5, 6],
  ]);
  await sim.advance(1);
  expect([sim.looks()[0], await sim.tests.list()]).toEqual([[1, 2, 3], []]);
});

test("a self test that a console began is listed, and ended with the rest", async () => {
  const sim = await testable();
  await sim.set(PERFORM_SELFTEST, { test: 7 });
  expect(await sim.tests.command({ pattern: "red", universe: 2 })).toMatchObject([
    { pattern: "chase" },
    { universe: 2 },
  ]);
  expect(await sim.tests.command({ pattern: "off" })).toEqual([]);
});

test("on a universe it outranks any console, whose latest levels then return", async () => {
  const sim = await testable();
  sim.levels.receive(2, DESK, Uint8Array.of(9, 9), 200);
  await sim.tests.command({ pattern: "green", universe: 2, seconds: 1 });
  sim.levels.receive(2, DESK, Uint8Array.of(5, 6), 200);
  expect([sim.slots(), sim.levels.status(2).sources.at(-1).name]).toEqual([[0, 255, 0, 0], "Test pattern"]);
  await sim.advance(1000);
  expect(sim.slots()).toEqual([5, 6, 0, 0]);
});

test("with no console, a universe goes back to the look that it held", async () => {
  const sim = await testable();
  sim.levels.receive(2, DESK, Uint8Array.of(9, 8));
  sim.levels.release(2, DESK);
  await sim.tests.command({ pattern: "white", universe: 2 });
  await sim.tests.command({ pattern: "chase", universe: 2, seconds: 1 });
  await sim.advance(100);
  expect(sim.slots()).toEqual([0, 0, 0, 255]);
  await sim.advance(900);
  expect([sim.slots(), sim.levels.status(2).signal]).toEqual([[9, 8, 0, 0], false]);
});

test("a universe that a reload empties has its test ended", async () => {
  const sim = await testable();
  await sim.tests.command({ pattern: "chase", universe: 2 });
  await sim.load([]);
  expect(await sim.tests.list()).toEqual([]);
});

test.each([
  [{ pattern: "pink" }, "pattern takes one of red,"],
  [{ pattern: "red", seconds: 3601 }, "up to 3600"],
  [{ pattern: "red", colour: 1 }, "a test takes pattern,"],
  [{ pattern: "red", universe: 7 }, "nothing is patched to universe 7"],
  [{ pattern: "red", fixture: "Right" }, 'no strip has the UID or label "Right"'],
  [{ pattern: "red", fixture: DIMMER.uid }, "not a pixel strip; test its universe, 2"],
  [{ pattern: "red", fixture: "Left", universe: 1 }, "not both"],
])("%j is refused", async (order, problem) => {
  await expect((await testable()).tests.command(order)).rejects.toThrow(problem);
});
