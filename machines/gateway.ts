import { assign, fromPromise, setup } from "xstate";
import { messageOf } from "../base/error.ts";

/** What takes turns: a new config, or the adding or removing of some responders. */
type Turn = "reload" | "editRig";

export type GatewayEvent = { type: Turn } | { type: "stop" };

export interface GatewayChartContext {
  /** What has been asked for and not begun, the next first. */
  waiting: readonly Turn[];
  stopAsked: boolean;
  hasServed: boolean;
  /** Why the last config was refused, until one is accepted. */
  problem: string | undefined;
}

const work = fromPromise(async () => {});
const causeOf = ({ event }: { event: { error: unknown } }) => ({ error: event.error });
const failure = [
  { type: "noteProblem", params: causeOf },
  { type: "keepError", params: causeOf },
] as const;
/** A gateway that has served goes on serving, whatever became of a reload. */
const backToServing = { guard: "hasServed", target: "serving" } as const;

/** A step of the stop. One that fails is logged, and the next is still taken. */
const stopStep = <Work extends string>(src: Work, next: string) =>
  ({
    invoke: { id: src, src, onDone: next, onError: { target: next, actions: { type: "logError", params: causeOf } } },
  }) as const;

/**
 * The gateway's start, reloads and stop. A config is first prepared, which changes nothing, and then committed or
 * aborted. `answer` tells whoever asked for that config how it went: with the error given to `keepError`, if any.
 */
export const gatewayMachine = setup({
  types: { context: {} as GatewayChartContext, events: {} as GatewayEvent },
  actors: {
    openStore: work,
    prepare: work,
    commit: work,
    abort: work,
    editRig: work,
    stopParts: work,
    stopRig: work,
    stopWorkers: work,
  },
  actions: {
    answer: () => {},
    keepError: (_, _params: { error: unknown }) => {},
    logError: (_, _params: { error: unknown }) => {},
    noteProblem: assign({ problem: (_, { error }: { error: unknown }) => messageOf(error) }),
    clearProblem: assign({ problem: undefined }),
    noteServing: assign({ hasServed: true }),
    noteStop: assign({ stopAsked: true }),
    queueTurn: assign({ waiting: ({ context, event }) => [...context.waiting, event.type as Turn] }),
    takeTurn: assign({ waiting: ({ context }) => context.waiting.slice(1) }),
  },
  guards: {
    hasServed: ({ context }) => context.hasServed,
    /** A config from the page that is refused never reaches the file, and so leaves no problem. */
    isDraft: () => false,
    stopAsked: ({ context }) => context.stopAsked,
    reloadIsNext: ({ context }) => context.waiting[0] === "reload",
    editIsNext: ({ context }) => context.waiting[0] === "editRig",
  },
}).createMachine({
  id: "gateway",
  context: { waiting: [], stopAsked: false, hasServed: false, problem: undefined },
  initial: "starting",
  on: { reload: { actions: "queueTurn" }, editRig: { actions: "queueTurn" }, stop: { actions: "noteStop" } },
  states: {
    starting: {
      invoke: {
        id: "openStore",
        src: "openStore",
        onDone: "preparing",
        onError: { target: "stopping", actions: failure },
      },
    },
    preparing: {
      invoke: {
        id: "prepare",
        src: "prepare",
        onDone: [{ guard: "stopAsked", target: "aborting" }, { target: "committing" }],
        onError: [
          { guard: "isDraft", target: "aborting", actions: { type: "keepError", params: causeOf } },
          { target: "aborting", actions: failure },
        ],
      },
    },
    committing: {
      invoke: {
        id: "commit",
        src: "commit",
        onDone: { target: "serving", actions: "clearProblem" },
        onError: [
          { ...backToServing, actions: failure },
          { target: "stopping", actions: failure },
        ],
      },
    },
    aborting: {
      invoke: {
        id: "abort",
        src: "abort",
        onDone: [backToServing, { target: "stopping" }],
        onError: [
          { ...backToServing, actions: { type: "logError", params: causeOf } },
          { target: "stopping", actions: { type: "logError", params: causeOf } },
        ],
      },
    },
    serving: {
      entry: ["noteServing", "answer"],
      always: [
        { guard: "stopAsked", target: "stopping" },
        { guard: "reloadIsNext", target: "preparing", actions: "takeTurn" },
        { guard: "editIsNext", target: "editingRig", actions: "takeTurn" },
      ],
    },
    editingRig: {
      invoke: {
        id: "editRig",
        src: "editRig",
        onDone: "serving",
        onError: { target: "serving", actions: { type: "keepError", params: causeOf } },
      },
    },
    // Nothing can reach a responder once the parts have stopped, and responders save through the workers.
    stopping: {
      initial: "parts",
      states: {
        parts: stopStep("stopParts", "rig"),
        rig: stopStep("stopRig", "workers"),
        workers: stopStep("stopWorkers", "#gateway.stopped"),
      },
    },
    stopped: { type: "final" },
  },
});
