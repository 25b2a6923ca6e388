import { setup } from "xstate";

export type TimedLineEvent = { type: "levels" } | { type: "failed" };

/**
 * DMX from a plain UART, whose every frame the host times. The break and the mark are too short for a timer, so their
 * actions block for as long as they last.
 */
export const timedLineMachine = setup({
  types: { events: {} as TimedLineEvent },
  actions: { sendBreak() {}, sendMark() {}, sendSlots() {}, reportFailure() {} },
  guards: { hasLevels: () => false },
  delays: { restOfPeriod: 0 },
}).createMachine({
  id: "timedLine",
  initial: "idle",
  on: { failed: ".failed" },
  states: {
    idle: { on: { levels: "break" } },
    break: { entry: "sendBreak", always: "markAfterBreak" },
    markAfterBreak: { entry: "sendMark", always: "slots" },
    slots: {
      entry: "sendSlots",
      after: { restOfPeriod: [{ guard: "hasLevels", target: "break" }, { target: "idle" }] },
    },
    failed: { entry: "reportFailure", on: { failed: {} } },
  },
});
