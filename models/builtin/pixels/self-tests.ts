import type { AnyEventObject } from "xstate";
import {
  DEFAULT_TEST_SECONDS,
  TEST_PATTERNS,
  type TestPattern,
  type TestPatternContext,
} from "../../../machines/test-pattern.ts";
import {
  handle,
  nack,
  type ParameterHandler,
  PERFORM_SELFTEST,
  type Responder,
  SELF_TEST_DESCRIPTION,
} from "../../api/index.ts";

const OFF = 0;
const ALL = 0xff;

const DESCRIPTIONS: Record<TestPattern, string> = {
  red: "Red",
  green: "Green",
  blue: "Blue",
  white: "White",
  order: "Colour order: 1 R, 2 G, 3 B",
  count: "Count: each 10th pixel red",
  chase: "Chase",
  all: "All patterns in turn",
};

const NUMBERED = TEST_PATTERNS.filter((pattern) => pattern !== "all");

/** The state of a strip's test pattern. */
export const testOf = ({ context }: Pick<Responder, "context">) => context as unknown as TestPatternContext;

export const selfTestActions = {
  beginTest(strip: Responder, { pattern, seconds }: AnyEventObject) {
    strip.log("info", `test pattern "${pattern}" is on, for ${seconds} s`);
  },
  endTest: (strip: Responder) => strip.log("info", "the test pattern is off"),
};

export const selfTestParameters: ParameterHandler<Responder>[] = [
  handle(PERFORM_SELFTEST, {
    get: (_, strip) => ({ running: strip.matches("running") }),
    set({ test }, strip) {
      if (test === OFF) return strip.send({ type: "test.stop" });
      const pattern = test === ALL ? "all" : NUMBERED[test - 1];
      if (!pattern) return nack("DATA_OUT_OF_RANGE");
      return strip.send({ type: "test.start", pattern, seconds: DEFAULT_TEST_SECONDS });
    },
  }),
  handle(SELF_TEST_DESCRIPTION, {
    get({ test }) {
      const pattern = NUMBERED[test - 1];
      return pattern ? { test, description: DESCRIPTIONS[pattern] } : nack("DATA_OUT_OF_RANGE");
    },
  }),
];
