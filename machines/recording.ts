import { assign, fromPromise, setup } from "xstate";
import { messageOf } from "../base/error.ts";

export const WRITE_EVERY_MS = 1000;

export interface RecordingContext {
  /** Why it ended early. */
  problem: string | undefined;
}

export type RecordingEvent = { type: "stop" } | { type: "frames.many" } | { type: "failed"; problem: string };

/** One recording. Frames are collected all along, and written a second's worth at a time. */
export const recordingMachine = setup({
  types: { context: {} as RecordingContext, events: {} as RecordingEvent },
  actors: { write: fromPromise(async () => {}), finish: fromPromise(async () => {}) },
  actions: {
    listen() {},
    stopListening() {},
    noteProblem: assign(({ context }, { error }: { error: unknown }) => ({
      problem: context.problem ?? messageOf(error),
    })),
  },
  delays: { limit: 60_000, nextWrite: WRITE_EVERY_MS },
}).createMachine({
  id: "recording",
  context: { problem: undefined },
  initial: "recording",
  states: {
    recording: {
      entry: "listen",
      exit: "stopListening",
      initial: "collecting",
      after: { limit: "finishing" },
      on: {
        stop: "finishing",
        failed: {
          target: "finishing",
          actions: { type: "noteProblem", params: ({ event }) => ({ error: event.problem }) },
        },
      },
      states: {
        collecting: { after: { nextWrite: "writing" }, on: { "frames.many": "writing" } },
        writing: {
          invoke: {
            id: "write",
            src: "write",
            onDone: "collecting",
            onError: { target: "#recording.finishing", actions: { type: "noteProblem", params: ({ event }) => event } },
          },
        },
      },
    },
    finishing: {
      invoke: {
        id: "finish",
        src: "finish",
        onDone: "ended",
        onError: { target: "ended", actions: { type: "noteProblem", params: ({ event }) => event } },
      },
    },
    ended: { type: "final" },
  },
});
