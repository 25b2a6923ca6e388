import { expect, test } from "bun:test";
import { newSource, sendLevels } from "../../../../actors/transports/ola/levels.ts";
import { transportContext } from "../../../support/network.ts";

const DESK = { name: "Desk", timeoutMs: 2500 };

/** A fixture on slots 1 and 2, and one on slot 3. */
function setUp() {
  const context = transportContext({});
  const { levels, clock } = context;
  const losses = [];
  for (const [offset, length] of [
    [0, 2],
    [2, 1],
  ]) {
    const signal = (isPresent) => isPresent || losses.push(offset + 1);
    levels.patch({ wantsFrames: true, frame() {}, signal }, [{ universe: 1, offset, length }]);
  }
  const shown = () => [...levels.read(1).subarray(0, 3)];
  function send(source, slots, priority) {
    sendLevels(context, source, 1, Uint8Array.from(slots), priority);
    return shown();
  }
  const script = (slots, priority) => send({ ...newSource("Script"), hasLeft: true }, slots, priority);
  function desk(slots, forMs) {
    for (let ms = 0; ms < forMs; ms += 100) {
      levels.receive(1, DESK, Uint8Array.from(slots));
      clock.advance(100);
    }
    return shown();
  }
  return { levels, clock, losses, shown, send, script, desk };
}

test("a look is signal for ever at no cost, and the next script replaces it, even with fewer and lower levels", () => {
  const { levels, clock, losses, script } = setUp();
  script([200, 200, 200], 200);
  expect(script([1, 2], 0)).toEqual([1, 2, 200]);
  clock.advance(3_600_000);
  expect([losses, levels.shows.vacancyOf(1), clock.untilNext]).toEqual([[], undefined, undefined]);
  expect([[...levels.shows.heldIn(1)], [...levels.frameOf(1)]]).toEqual([
    [1, 2, 200],
    [1, 2],
  ]);
});

test("connected clients merge, until one has closed or been silent for 2.5 s and the other sends", () => {
  const { clock, losses, send, shown } = setUp();
  const [one, two] = [newSource("One"), newSource("Two")];
  send(one, [9, 0, 9]);
  expect(send(two, [1, 5])).toEqual([9, 5, 9]);
  clock.advance(10_000);
  expect(shown()).toEqual([9, 5, 9]);
  expect(send(two, [1, 5])).toEqual([1, 5, 9]);
  expect(send(one, [2, 2])).toEqual([2, 5, 9]);
  two.hasLeft = true;
  expect(send(one, [2, 2])).toEqual([2, 2, 9]);
  expect(losses).toEqual([]);
});

test("a look competes with a desk for 2.5 s, and then the desk's loss is a loss", () => {
  const { clock, losses, script, desk } = setUp();
  script([200, 0, 0]);
  expect(desk([5, 5, 5], 2300)).toEqual([200, 5, 5]);
  expect(desk([5, 5, 5], 400)).toEqual([5, 5, 5]);
  clock.advance(3000);
  expect(losses).toEqual([1, 3]);
});

test("a desk replaces an old look with its first packet, and one that stopped before the script does not", () => {
  const { levels, clock, losses, script, desk, shown } = setUp();
  desk([5, 5, 5], 500);
  script([200, 0, 0], 50);
  clock.advance(20_000);
  expect([shown(), losses]).toEqual([[200, 0, 0], []]);
  levels.receive(1, DESK, Uint8Array.of(1, 1, 1), 10);
  expect(shown()).toEqual([1, 1, 1]);
});

test("an old look gives way to faders, and returns when they are released", () => {
  const { levels, clock, script, shown } = setUp();
  const faders = { name: "Faders" };
  script([200, 200, 200], 150);
  levels.setControl(1, faders, 100, [[1, 7]]);
  expect(shown()).toEqual([200, 200, 200]);
  clock.advance(2700);
  expect(shown()).toEqual([200, 7, 200]);
  levels.releaseControl(faders);
  expect(shown()).toEqual([200, 200, 200]);
});
