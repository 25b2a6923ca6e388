import { assign, setup } from "xstate";
import { type DisconnectReason, HEARTBEAT_MS, HEARTBEAT_TIMEOUT_MS } from "../protocol/rdmnet/broker.ts";
import type { BrokerAddress } from "../protocol/rdmnet/scope.ts";

/** How long DNS-SD is given, and how often it asks in that time. */
export const SEARCH_MS = 4000;
const QUERY_EVERY_MS = 1500;
/** For the TCP connection, and again for the broker's reply. */
export const CONNECT_MS = 5000;
/** Redirects in one attempt. One more fails it. */
export const MAX_REDIRECTS = 4;
/** Each failure adds 1 to 5 s to the wait, at random, so that a site's devices do not all come back at once. */
export const MAX_BACK_OFF_MS = 30_000;

export type BrokerConnectionEvent =
  | { type: "found"; addresses: readonly BrokerAddress[] }
  | { type: "opened" }
  | { type: "accepted" }
  | { type: "redirected"; to: BrokerAddress }
  /** Anything at all has come from the broker. */
  | { type: "heard" }
  | { type: "failed"; problem: string }
  /** The scope or the broker's address has changed. */
  | { type: "reconfigured"; reason: DisconnectReason }
  | { type: "stop" };

export interface BrokerConnectionContext {
  /** The first is the one in use, and the rest are tried if it fails. */
  addresses: readonly BrokerAddress[];
  redirects: number;
  backOffMs: number;
  problem: string | undefined;
}

const fail = (problem: string) =>
  ({ target: "#brokerConnection.failed", actions: { type: "noteProblem", params: problem } }) as const;

/** An RDMnet client's way to its broker: finding it, joining it, heartbeats, redirects and back-off. */
export const brokerConnectionMachine = setup({
  types: { context: {} as BrokerConnectionContext, events: {} as BrokerConnectionEvent },
  actions: {
    /** Answers with `found`: at once for a static address, or else when DNS-SD has one. */
    startSearch() {},
    query() {},
    endSearch() {},
    /** Answers with `opened` or `failed`. */
    openSocket() {},
    closeSocket() {},
    sendConnect() {},
    sendHeartbeat() {},
    sendDisconnect(_, _params: { reason: DisconnectReason }) {},
    reportJoined() {},
    reportLeft() {},
    reportSilence() {},
    reportProblem(_, _params: { problem: string | undefined }) {},
    noteAddresses: assign(({ event }) => (event.type === "found" ? { addresses: event.addresses, redirects: 0 } : {})),
    noteRedirect: assign(({ context: { addresses, redirects }, event }) =>
      event.type === "redirected" ? { addresses: [event.to, ...addresses.slice(1)], redirects: redirects + 1 } : {},
    ),
    dropAddress: assign({ addresses: ({ context }) => context.addresses.slice(1) }),
    forgetAddresses: assign({ addresses: [] }),
    noteProblem: assign({ problem: (_, problem: string) => problem }),
    noteFailure: assign({ problem: ({ event }) => (event.type === "failed" ? event.problem : undefined) }),
    growBackOff: assign({
      backOffMs: ({ context }) =>
        Math.min(context.backOffMs + 1000 + Math.round(Math.random() * 4000), MAX_BACK_OFF_MS),
    }),
    clearBackOff: assign({ backOffMs: 0, problem: undefined }),
    keepOnlyAddress: assign({ addresses: ({ context }) => context.addresses.slice(0, 1) }),
  },
  guards: {
    hasOtherAddress: ({ context }) => context.addresses.length > 1,
    stopping: ({ event }) => event.type === "stop",
    mayRedirect: ({ context }) => context.redirects < MAX_REDIRECTS,
  },
  delays: {
    search: SEARCH_MS,
    queryAgain: QUERY_EVERY_MS,
    connect: CONNECT_MS,
    heartbeat: HEARTBEAT_MS,
    silence: HEARTBEAT_TIMEOUT_MS,
    backOff: ({ context }) => context.backOffMs,
  },
}).createMachine({
  id: "brokerConnection",
  context: { addresses: [], redirects: 0, backOffMs: 0, problem: undefined },
  initial: "searching",
  on: { reconfigured: { target: ".searching", actions: "clearBackOff" }, stop: ".stopped" },
  states: {
    searching: {
      entry: ["forgetAddresses", "startSearch"],
      exit: "endSearch",
      initial: "asking",
      states: { asking: { entry: "query", after: { queryAgain: { target: "asking", reenter: true } } } },
      after: { search: fail("none answered DNS-SD") },
      on: {
        found: { target: "attached", actions: "noteAddresses" },
        failed: { target: "failed", actions: "noteFailure" },
      },
    },
    attached: {
      entry: "openSocket",
      exit: "closeSocket",
      initial: "connecting",
      on: {
        failed: { target: "failed", actions: "noteFailure" },
        redirected: [
          { guard: "mayRedirect", target: "attached", reenter: true, actions: "noteRedirect" },
          fail(`it was still redirecting after ${MAX_REDIRECTS} redirects`),
        ],
      },
      states: {
        connecting: { on: { opened: "joining" }, after: { connect: fail("it did not take the connection") } },
        joining: {
          entry: "sendConnect",
          on: { accepted: "joined" },
          after: { connect: fail("it did not answer the request to join") },
        },
        joined: {
          type: "parallel",
          entry: ["clearBackOff", "keepOnlyAddress", "reportJoined"],
          exit: "reportLeft",
          on: { reconfigured: "leaving", stop: "leaving" },
          states: {
            sending: {
              initial: "resting",
              states: {
                resting: { after: { heartbeat: { target: "resting", reenter: true, actions: "sendHeartbeat" } } },
              },
            },
            hearing: {
              initial: "waiting",
              states: {
                waiting: {
                  on: { heard: { target: "waiting", reenter: true } },
                  after: {
                    silence: {
                      target: "#brokerConnection.failed",
                      actions: [
                        "reportSilence",
                        { type: "noteProblem", params: `it was silent for ${HEARTBEAT_TIMEOUT_MS / 1000} s` },
                      ],
                    },
                  },
                },
              },
            },
          },
        },
        leaving: {
          entry: {
            type: "sendDisconnect",
            params: ({ event }) => ({ reason: event.type === "reconfigured" ? event.reason : "shutdown" }),
          },
          always: [
            { guard: "stopping", target: "#brokerConnection.stopped" },
            { target: "#brokerConnection.searching" },
          ],
        },
      },
    },
    failed: {
      always: [{ guard: "hasOtherAddress", target: "attached", actions: "dropAddress" }, { target: "backingOff" }],
    },
    backingOff: {
      entry: ["growBackOff", { type: "reportProblem", params: ({ context }) => ({ problem: context.problem }) }],
      after: { backOff: "searching" },
    },
    stopped: { type: "final" },
  },
});
