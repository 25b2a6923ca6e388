import { assign, setup } from "xstate";

export const FIRST_BACKOFF_MS = 50;
export const MAX_BACKOFF_MS = 5000;
export const START_LIMIT_MS = 30_000;
/** A worker that has run this long is forgiven its earlier failures. */
export const STABLE_AFTER_MS = 2000;
/**
 * A hang is this many unanswered pings in a row. Counting them, where one long timer would do, means that a pause of
 * the whole process (a laptop's lid, a debugger) is not blamed on the worker.
 */
export const PINGS_PER_HANG = 4;
/** A worker with nothing to do is pinged after so many heartbeats' time, since each ping wakes two threads. */
export const HEARTBEATS_PER_REST = 12;
const HEARTBEAT_MS = 1000;

/** What a supervisor hears from its worker and its owner. */
export type SupervisorEvent =
  { type: "started" } | { type: "pong" } | { type: "work" } | { type: "failed"; problem: string } | { type: "stop" };

interface SupervisorContext {
  failures: number;
  unanswered: number;
  problem: string;
}

/** Keeps one worker thread alive. */
export const supervisorMachine = setup({
  types: { context: {} as SupervisorContext, events: {} as SupervisorEvent },
  actions: {
    spawn() {},
    ping() {},
    terminate() {},
    reportUp() {},
    reportDown() {},
    countPing: assign({ unanswered: ({ context }) => context.unanswered + 1 }),
    clearPings: assign({ unanswered: 0 }),
    forgive: assign({ failures: 0 }),
    noteFailure: assign(({ context, event }, problem: string | undefined) => ({
      failures: context.failures + 1,
      problem: event.type === "failed" ? event.problem : problem,
    })),
  },
  guards: {
    hung: ({ context }) => context.unanswered >= PINGS_PER_HANG,
    /** It has been given no work since the last ping, and has none of its own. */
    hasNothingToDo: () => false,
  },
  delays: {
    heartbeat: HEARTBEAT_MS,
    rest: HEARTBEATS_PER_REST * HEARTBEAT_MS,
    startLimit: START_LIMIT_MS,
    stableAfter: STABLE_AFTER_MS,
    backoff: ({ context }) => Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (context.failures - 1)),
  },
}).createMachine({
  id: "supervisor",
  context: { failures: 0, unanswered: 0, problem: "" },
  initial: "alive",
  on: { stop: ".stopped" },
  states: {
    alive: {
      entry: "spawn",
      exit: "terminate",
      initial: "starting",
      on: { failed: { target: "backingOff", actions: { type: "noteFailure", params: undefined } } },
      states: {
        starting: {
          on: { started: "running" },
          after: {
            startLimit: {
              target: "#supervisor.backingOff",
              actions: { type: "noteFailure", params: "did not start in time" },
            },
          },
        },
        running: {
          entry: ["clearPings", "reportUp"],
          initial: "listening",
          on: {
            pong: [{ guard: "hasNothingToDo", target: ".resting", actions: "clearPings" }, { actions: "clearPings" }],
          },
          after: { stableAfter: { actions: "forgive" } },
          states: {
            listening: {
              after: {
                heartbeat: [
                  { guard: "hung", target: "#supervisor.backingOff", actions: { type: "noteFailure", params: "hung" } },
                  { target: "listening", reenter: true, actions: ["countPing", "ping"] },
                ],
              },
            },
            resting: {
              on: { work: "listening" },
              after: { rest: { target: "listening", actions: ["countPing", "ping"] } },
            },
          },
        },
      },
    },
    backingOff: { entry: "reportDown", after: { backoff: "alive" } },
    stopped: { type: "final" },
  },
});
