import { assign, setup } from "xstate";

export const REOPEN_MS = 250;

export type SpiDeviceEvent = { type: "worked" } | { type: "failed"; problem: string };

/** The health of one device on a bus. A fault ends when a transfer has worked, not when the device opens again. */
export const spiDeviceMachine = setup({
  types: { context: {} as { problem?: string }, events: {} as SpiDeviceEvent },
  actions: {
    /** Opens the device, and repeats what it should be showing. */
    open() {},
    /** Deselects the chip and closes the device. */
    release() {},
    reportHealth() {},
    noteProblem: assign({ problem: ({ event }) => (event.type === "failed" ? event.problem : undefined) }),
  },
  delays: { reopenAfter: REOPEN_MS },
}).createMachine({
  id: "spiDevice",
  context: {},
  initial: "unproven",
  states: {
    unproven: { entry: "open", on: { worked: "working", failed: "faulty" } },
    working: { entry: ["noteProblem", "reportHealth"], on: { failed: "faulty" } },
    faulty: {
      entry: ["noteProblem", "reportHealth", "release"],
      after: { reopenAfter: "unproven" },
    },
  },
});
