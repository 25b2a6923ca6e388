import { assign, setup } from "xstate";

/** What a transport's chart hears from its socket or tty, and from its owner. */
export type TransportEvent =
  | { type: "opened" }
  /** What it needs is not there yet, such as an address from DHCP or a tty that is unplugged. */
  | { type: "unavailable"; reason: string }
  /** Opening was refused, or what was open has broken. */
  | { type: "failed"; reason: string }
  /** What is open is out of date, as when the interface has another address. */
  | { type: "changed" }
  | { type: "close" };

/** What a transport remembers between tries. */
export interface TransportChartContext {
  /** Why it is not serving. */
  reason: string | undefined;
  /** Failures since it last served. */
  failures: number;
}

const WAIT_MS = 1000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 8000;

/**
 * The life of a socket, listener or tty. `open` answers with `opened`, `unavailable` or `failed`; `release` frees
 * whatever is open and may be called when nothing is; `report` is told the present problem, or that there is none.
 */
export const transportMachine = setup({
  types: { context: {} as TransportChartContext, events: {} as TransportEvent },
  actions: {
    open: () => {},
    release: () => {},
    report: (_, _params: { problem: string | undefined }) => {},
    noteReason: assign({ reason: ({ event }) => ("reason" in event ? event.reason : undefined) }),
    countFailure: assign({ failures: ({ context }) => context.failures + 1 }),
    clearFailures: assign({ reason: undefined, failures: 0 }),
  },
  delays: {
    wait: WAIT_MS,
    backOff: ({ context }) => Math.min(FIRST_RETRY_MS * 2 ** (context.failures - 1), LONGEST_RETRY_MS),
  },
}).createMachine({
  id: "transport",
  context: { reason: undefined, failures: 0 },
  initial: "opening",
  on: { close: ".closed" },
  states: {
    opening: {
      entry: "open",
      on: { opened: "serving", unavailable: "waiting", failed: "retrying" },
    },
    waiting: {
      entry: ["noteReason", "release", { type: "report", params: ({ context }) => ({ problem: context.reason }) }],
      after: { wait: "opening" },
    },
    retrying: {
      entry: [
        "noteReason",
        "countFailure",
        "release",
        { type: "report", params: ({ context }) => ({ problem: context.reason }) },
      ],
      after: { backOff: "opening" },
    },
    serving: {
      entry: ["clearFailures", { type: "report", params: { problem: undefined } }],
      on: { changed: { target: "opening", actions: "release" }, unavailable: "waiting", failed: "retrying" },
    },
    closed: { type: "final", entry: "release" },
  },
});
