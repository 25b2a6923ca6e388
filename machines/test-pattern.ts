import { assign, setup } from "xstate";

/** In the order of their numbers as RDM self tests, from 1. */
export const STILL_PATTERNS = ["red", "green", "blue", "white", "order", "count"] as const;
export const TEST_PATTERNS = [...STILL_PATTERNS, "chase", "all"] as const;
export type TestPattern = (typeof TEST_PATTERNS)[number];

export const TEST_STEP_MS = 100;
export const DEFAULT_TEST_SECONDS = 60;
export const MAX_TEST_SECONDS = 3600;

export interface TestPatternContext {
  /** Null while no test runs. */
  pattern: TestPattern | null;
  seconds: number;
  /** How many steps a moving pattern has taken. */
  step: number;
}

export type TestPatternEvent =
  { type: "test.start"; pattern: TestPattern; seconds: number } | { type: "test.stop" } | { type: "reset" };

/** Shows a test pattern on a strip or a universe, and ends it in time. */
export const testPatternMachine = setup({
  types: { context: {} as TestPatternContext, events: {} as TestPatternEvent },
  actions: {
    beginTest() {},
    showPattern() {},
    endTest() {},
    choosePattern: assign(({ event }) =>
      event.type === "test.start" ? { pattern: event.pattern, seconds: event.seconds, step: 0 } : {},
    ),
    countStep: assign({ step: ({ context }) => context.step + 1 }),
    forgetPattern: assign({ pattern: null }),
  },
  guards: { patternMoves: ({ context }) => !STILL_PATTERNS.some((still) => still === context.pattern) },
  delays: { testTime: ({ context }) => context.seconds * 1000, testStep: TEST_STEP_MS },
}).createMachine({
  id: "testPattern",
  context: { pattern: null, seconds: 0, step: 0 },
  initial: "idle",
  on: { "test.start": { target: ".running", actions: "choosePattern" } },
  states: {
    idle: {},
    running: {
      entry: "beginTest",
      initial: "starting",
      on: {
        "test.stop": { target: "idle", actions: ["forgetPattern", "endTest"] },
        reset: { target: "idle", actions: ["forgetPattern", "endTest"] },
      },
      after: { testTime: { target: "idle", actions: ["forgetPattern", "endTest"] } },
      states: {
        starting: { always: [{ guard: "patternMoves", target: "moving" }, { target: "still" }] },
        still: { entry: "showPattern" },
        moving: {
          entry: "showPattern",
          after: { testStep: { target: "moving", reenter: true, actions: "countStep" } },
        },
      },
    },
  },
});
