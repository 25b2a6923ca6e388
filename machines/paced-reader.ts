import { setup } from "xstate";

/** A GET and its answer take a real line for 5 ms or more, in which no DMX is sent. */
export const READ_PAUSE_MS = 40;

export type PacedReaderEvent = { type: "wanted" } | { type: "read" };

/** Reads real fixtures for the visualiser, one GET at a time, and leaves their line to the show in between. */
export const pacedReaderMachine = setup({
  types: { events: {} as PacedReaderEvent },
  actions: { readNext() {} },
  guards: { isMoreWanted: () => false },
  delays: { pause: READ_PAUSE_MS },
}).createMachine({
  id: "pacedReader",
  initial: "idle",
  states: {
    idle: { on: { wanted: "reading" } },
    reading: { entry: "readNext", on: { read: "pausing" } },
    pausing: { after: { pause: [{ guard: "isMoreWanted", target: "reading" }, { target: "idle" }] } },
  },
});
