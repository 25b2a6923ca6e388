import { fromPromise, setup } from "xstate";

export const CONFIRM_WITHIN_MS = 60_000;
export const UNDO_AGAIN_MS = 10_000;

export type ConfigSaveEvent = { type: "save" } | { type: "confirm" } | { type: "undo" };

/** The page's changes to the config, one at a time. One that may cut the page off is undone unless it is confirmed. */
export const configSaveMachine = setup({
  types: { events: {} as ConfigSaveEvent, tags: {} as "busy" },
  actors: {
    /** Resolves with whether the change needs confirming. */
    save: fromPromise(async () => false),
    keep: fromPromise(async () => {}),
    undo: fromPromise(async () => {}),
  },
  actions: { noteDeadline() {}, logError(_, __: { error: unknown }) {} },
  guards: { needsConfirming: (_, { output }: { output: boolean }) => output },
  delays: { confirmWithin: CONFIRM_WITHIN_MS, undoAgain: UNDO_AGAIN_MS },
}).createMachine({
  id: "configSave",
  initial: "idle",
  states: {
    idle: { on: { save: "saving" } },
    saving: {
      tags: "busy",
      invoke: {
        id: "save",
        src: "save",
        onDone: [
          { guard: { type: "needsConfirming", params: ({ event }) => event }, target: "unconfirmed" },
          { target: "idle" },
        ],
        onError: "idle",
      },
    },
    unconfirmed: {
      entry: "noteDeadline",
      after: { confirmWithin: "undoing" },
      on: { confirm: "keeping", undo: "undoing" },
    },
    keeping: {
      tags: "busy",
      // While the disk says that it is unconfirmed, the next start would undo it.
      invoke: {
        id: "keep",
        src: "keep",
        onDone: "idle",
        onError: { target: "undoing", actions: { type: "logError", params: ({ event }) => event } },
      },
    },
    undoing: {
      tags: "busy",
      invoke: {
        id: "undo",
        src: "undo",
        onDone: "idle",
        onError: { target: "undoFailed", actions: { type: "logError", params: ({ event }) => event } },
      },
    },
    undoFailed: { after: { undoAgain: "undoing" } },
  },
});
