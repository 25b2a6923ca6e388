import { setup } from "xstate";

export const POLL_INTERVAL_MS = 1;

/** What the SPI driver's chart hears from its clients and the bus. */
export type SpiDriverEvent =
  /** A client has taken the bus that `idle` offered. Nothing has been sent yet. */
  | { type: "begun" }
  /** The message that the present state sent has ended. */
  | { type: "exchanged" }
  | { type: "failed" };

/**
 * Takes one transfer at a time through its phases. Every message on the wire is an entry action.
 * A write and a read with under a millisecond between them are one kernel message, which `sending` sends.
 */
export const spiDriverMachine = setup({
  types: { events: {} as SpiDriverEvent },
  actions: { offerBus() {}, write() {}, poll() {}, read() {}, deselect() {}, complete() {}, fail() {} },
  guards: {
    /** The transfer has a wait or a poll. */
    needsTime: () => false,
    polls: () => false,
    deviceReady: () => true,
    timedOut: () => false,
    /** The write left the chip selected, for a read that is still to come. */
    stillSelected: () => false,
    /** The read went in the same kernel message as the write. */
    hasAnswer: () => false,
  },
  delays: { deviceTime: 0, pollInterval: POLL_INTERVAL_MS },
}).createMachine({
  id: "spiDriver",
  initial: "idle",
  states: {
    idle: { entry: "offerBus", on: { begun: "sending" } },
    sending: {
      entry: "write",
      on: {
        exchanged: [
          { guard: "needsTime", target: "waiting" },
          { guard: "hasAnswer", target: "reading" },
          { target: "idle", actions: "complete" },
        ],
        failed: "failing",
      },
    },
    waiting: {
      initial: "settling",
      on: { failed: "failing" },
      states: {
        settling: {
          always: { guard: "hasAnswer", target: "#spiDriver.reading" },
          after: {
            deviceTime: [
              { guard: "polls", target: "polling" },
              { guard: "stillSelected", target: "#spiDriver.reading" },
              { target: "#spiDriver.idle", actions: "complete" },
            ],
          },
        },
        polling: {
          entry: "poll",
          on: {
            exchanged: [
              { guard: "deviceReady", target: "#spiDriver.reading" },
              { guard: "timedOut", target: "givingUp" },
              { target: "pausing" },
            ],
          },
        },
        pausing: { after: { pollInterval: "polling" } },
        givingUp: { entry: "deselect", on: { exchanged: "#spiDriver.failing" } },
      },
    },
    reading: {
      entry: "read",
      always: { guard: "hasAnswer", target: "idle", actions: "complete" },
      on: { exchanged: { target: "idle", actions: "complete" }, failed: "failing" },
    },
    failing: { entry: "fail", always: "idle" },
  },
});
