import { assign, setup } from "xstate";

/** Poll replies come in a burst. Their universes are asked for together, since nodes ration such requests. */
export const BURST_GAP_MS = 10;
/** How long a node is given to search its lines after a flush. */
export const FLUSH_LIMIT_MS = 30_000;

/** How far the nodes' tables of devices have been gathered. */
export interface TablesStatus {
  /** Some port has not been asked for its table. */
  anyUnasked: boolean;
  anyWhole: boolean;
  allWhole: boolean;
  /** The one responder that is being looked for has been listed. */
  hasWanted: boolean;
}

export interface ArtNetDiscoveryInput {
  /** With "poll" the ports are not known yet. With "flush" they are to search their lines first. */
  beginWith: "poll" | "request" | "flush";
  /** Whether more than one node may answer. */
  broadcasts: boolean;
  timeoutMs: number;
  retries: number;
}

/** Sent for each packet that tells something new. */
export type ArtNetDiscoveryEvent = { type: "learnt"; tables: TablesStatus };

interface ArtNetDiscoveryContext extends ArtNetDiscoveryInput {
  tables: TablesStatus;
  flushing: boolean;
  /** Waits in a row in which nothing was learnt. */
  silences: number;
}

const retryIn = (target: string) => ({ guard: "retriesLeft", target, reenter: true, actions: "countSilence" }) as const;

/** Polls for Art-Net ports and gathers each one's table of devices. */
export const artNetDiscoveryMachine = setup({
  types: {
    context: {} as ArtNetDiscoveryContext,
    events: {} as ArtNetDiscoveryEvent,
    input: {} as ArtNetDiscoveryInput | undefined,
  },
  actions: {
    sendPoll() {},
    sendFlushes() {},
    /** To the ports not yet asked; after a silence, to all whose table is not whole. */
    sendTableRequests() {},
    reportProgress() {},
    noteTables: assign(({ event }) => ({ tables: event.tables, silences: 0 })),
    countSilence: assign({ silences: ({ context }) => context.silences + 1 }),
    endFlush: assign({ flushing: false }),
  },
  guards: {
    portsUnknown: ({ context }) => context.beginWith === "poll",
    flushing: ({ context }) => context.flushing,
    retriesLeft: ({ context }) => context.silences < context.retries,
    newPorts: ({ event }) => event.tables.anyUnasked,
    hasWanted: ({ context }) => context.tables.hasWanted,
    allWhole: ({ context }) => context.tables.allWhole,
  },
  delays: {
    burstGap: BURST_GAP_MS,
    flushLimit: FLUSH_LIMIT_MS,
    pollTimeout: ({ context }) => context.timeoutMs,
    // A node that has sent one table is quick with the rest. Other nodes, behind a broadcast, may not be.
    tableTimeout: ({ context: { tables, broadcasts, timeoutMs } }) =>
      tables.anyWhole && !broadcasts ? timeoutMs / 4 : timeoutMs,
  },
}).createMachine({
  id: "artNetDiscovery",
  context: ({ input = { beginWith: "poll", broadcasts: false, timeoutMs: 1000, retries: 0 } }) => ({
    ...input,
    tables: { anyUnasked: false, anyWhole: false, allWhole: false, hasWanted: false },
    flushing: input.beginWith === "flush",
    silences: 0,
  }),
  initial: "listening",
  states: {
    listening: {
      initial: "starting",
      on: {
        learnt: [
          { guard: "newPorts", target: ".collectingReplies", actions: "noteTables" },
          { target: ".checking", actions: "noteTables" },
        ],
      },
      states: {
        starting: { always: [{ guard: "portsUnknown", target: "polling" }, { target: "checking" }] },
        polling: {
          entry: "sendPoll",
          after: { pollTimeout: [retryIn("polling"), { target: "#artNetDiscovery.noNode" }] },
        },
        collectingReplies: { after: { burstGap: "checking" } },
        checking: {
          entry: "reportProgress",
          always: [
            { guard: "hasWanted", target: "#artNetDiscovery.done" },
            { guard: "allWhole", target: "awaitingLatecomers", actions: "endFlush" },
            { guard: "flushing", target: "flushing" },
            { target: "gathering" },
          ],
        },
        flushing: {
          entry: "sendFlushes",
          after: {
            flushLimit: [
              { guard: "retriesLeft", target: "gathering", actions: ["countSilence", "endFlush"] },
              { target: "#artNetDiscovery.incomplete" },
            ],
          },
        },
        gathering: {
          entry: "sendTableRequests",
          after: { tableTimeout: [retryIn("gathering"), { target: "#artNetDiscovery.incomplete" }] },
        },
        // Art-Net does not say how many nodes or ports there are, so only a silence ends the list.
        awaitingLatecomers: { entry: "sendTableRequests", after: { tableTimeout: "#artNetDiscovery.done" } },
      },
    },
    done: { type: "final" },
    incomplete: { type: "final" },
    noNode: { type: "final" },
  },
});
