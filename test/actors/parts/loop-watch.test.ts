import { expect, test } from "bun:test";
import { LoopWatch } from "../../../actors/parts/loop-watch.ts";
import { transportContext } from "../../support/network.ts";

const DESK = { name: "Desk", timeoutMs: 2500 };
const OTHER = { name: "Art-Net 10.0.0.9", timeoutMs: 2500 };

function setUp() {
  const context = transportContext({});
  const { levels, clock, health } = context;
  levels.patch({ wantsFrames: false, signal() {} }, [{ universe: 1, offset: 0, length: 512 }]);
  const watching = new LoopWatch(clock, context).watch(1);
  /** Each sends its look, if it has one, every 100 ms: the desk first. */
  function play(ms, desk, other) {
    for (let at = 0; at < ms; at += 100) {
      if (desk) levels.receive(1, DESK, Uint8Array.from(desk));
      clock.advance(5);
      if (other) levels.receive(1, OTHER, other === "echo" ? levels.read(1) : Uint8Array.from(other));
      clock.advance(95);
    }
    return health.problems.get("universe 1");
  }
  return { play, watching, health };
}

test.each([
  ["from the start", [255]],
  ["from a dark stage", [0]],
])("a source that sends the universe back %s is named once it holds a level up, until it goes", (_, first) => {
  const { play } = setUp();
  expect(play(3000, first, "echo")).toBeUndefined();
  play(100, [255], "echo");
  expect(play(2000, [0], "echo")).toContain("seem to loop: Art-Net 10.0.0.9 sends back");
  expect(play(5000, undefined, "echo")).toBeDefined();
  expect(play(4000, [0])).toBeUndefined();
});

test("a second desk that joined with the same look is cleared once it fails to follow", () => {
  const { play } = setUp();
  play(500, [128, 0]);
  play(500, [128, 0], [128, 0]);
  expect(play(2000, [0, 0], [128, 0])).toBeDefined();
  expect(play(2000, [0, 50], [128, 0])).toBeUndefined();
});

test("the report goes with the last output", () => {
  const { play, watching, health } = setUp();
  play(500, [255], "echo");
  expect(play(2000, [0], "echo")).toBeDefined();
  watching[Symbol.dispose]();
  expect(health.problems.size).toBe(0);
});

test.each([
  [
    "a backup that follows the desk",
    [
      [[255], [255]],
      [[0], [0]],
      [[90], [90]],
      [[20], [20]],
    ],
  ],
  [
    "a backup that takes over",
    [
      [[255], [255]],
      [undefined, [255]],
      [undefined, [255]],
    ],
  ],
  [
    "a backup that dies",
    [
      [[255], [255]],
      [[0], undefined],
    ],
  ],
  [
    "a second desk that is higher",
    [
      [[100], undefined],
      [[100], [200]],
      [[0], [200]],
    ],
  ],
  [
    "an operator who matches the look and takes over",
    [
      [[200], [0]],
      [[200], [200]],
      [[0], [200]],
    ],
  ],
])("%s is no loop", (_, steps) => {
  const { play } = setUp();
  for (const [desk, other] of steps)
    for (let at = 0; at < 3000; at += 100) expect(play(100, desk, other)).toBeUndefined();
});
