import { expect, test } from "bun:test";
import { LevelStream } from "../../../../actors/outputs/network/level-stream.ts";
import { ManualClock } from "../../../../base/clock.ts";

function setUp(pace = {}) {
  const clock = new ManualClock();
  const [sent, timers] = [[], []];
  const setTimer = clock.setTimeout.bind(clock);
  clock.setTimeout = (...timer) => timers.push(timer) && setTimer(...timer);
  const packets = { send: ([level]) => sent.push([clock.now(), level]), end: () => sent.push([clock.now(), "end"]) };
  const stream = new LevelStream(packets, clock, { repeatMs: 150, ...pace });
  /** Sends the levels 1, 2, 3 and so on, each after its gap. */
  function play(gaps) {
    for (const [index, gap] of gaps.entries()) {
      clock.advance(gap);
      stream.send(Uint8Array.of(index + 1));
    }
  }
  return { clock, sent, timers, stream, play };
}

test("a change goes at once, is repeated three times, and then kept alive until the stream ends", () => {
  const { clock, sent, stream, play } = setUp();
  play([0]);
  clock.advance(2300);
  stream.pause();
  stream.pause();
  expect(sent).toEqual([...[0, 150, 300, 450, 1350, 2250].map((at) => [at, 1]), [2300, "end"]]);
  expect([stream.isSending, clock.untilNext]).toEqual([false, undefined]);
});

test("a desk at 44 frames a second, with jitter, is passed on undelayed, unrepeated and with few timers", () => {
  const { sent, timers, play } = setUp();
  const gaps = Array.from({ length: 240 }, (_, index) => [60.9, 1, 1, 28][index % 4]);
  play(gaps);
  expect(sent).toEqual(gaps.map((_, index) => [gaps.slice(0, index + 1).reduce((a, b) => a + b), index + 1]));
  expect(timers.length).toBeLessThan(gaps.length / 3);
});

test.each([
  [undefined, 44],
  [100, 100],
])(
  "with a max_rate of %p, a faster source is cut to %p frames a second, and its last frame is sent",
  (maxRate, rate) => {
    const { clock, sent, play } = setUp({ maxRate });
    play(Array(250).fill(4));
    expect(sent.length).toBeWithin(rate, rate + 6);
    clock.advance(23);
    expect(sent.at(-1)[1]).toBe(250);
  },
);

test("a frame that the rate held back is sent before the end", () => {
  const { sent, stream, play } = setUp();
  play(Array(9).fill(0));
  stream.pause();
  expect(sent.map(([, level]) => level)).toEqual([1, 2, 3, 4, 9, "end"]);
});
