import { expect, test } from "bun:test";
import { FailureLog, MAX_FAILURE_CAUSES, REPEAT_FAILURE_MS } from "../../../actors/runtime/failure-log.ts";
import { ManualClock } from "../../../base/clock.ts";

function setUp() {
  const [clock, lines] = [new ManualClock(), []];
  const log = { error: (message, fields) => lines.push({ message, ...fields }) };
  return { clock, lines, failures: new FailureLog({ clock, log }) };
}

test("each cause is logged with its stack, and again later with a count of those left out", () => {
  const { clock, lines, failures } = setUp();
  for (let frame = 0; frame < 100; frame++) failures.report("output failed", new Error(`bad frame ${frame}`));
  failures.report("output failed", new Error("no lamp"));
  clock.advance(REPEAT_FAILURE_MS);
  failures.report("output failed", new Error("bad frame 100"));
  expect(lines.map(({ message, repeats }) => [message, repeats])).toEqual([
    ["output failed: bad frame 0", undefined],
    ["output failed: no lamp", undefined],
    ["output failed: bad frame 100", 99],
  ]);
  expect(lines[0].stack).toContain("failure-log.test.ts");
});

test("endless different causes make a bounded number of lines, and later ones are told apart again", () => {
  const { clock, lines, failures } = setUp();
  for (let length = 1; length < 200; length++) failures.report("failed", "x".repeat(length));
  expect(lines).toHaveLength(MAX_FAILURE_CAUSES + 1);
  expect(lines.at(-1).message).toEndWith("too many different failures to log each");
  clock.advance(REPEAT_FAILURE_MS);
  failures.report("failed", Object.create(null));
  expect(lines.at(-1).message).toBe("failed: a value that cannot be printed");
});
