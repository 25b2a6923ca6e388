import { assign, setup } from "xstate";

/** Poll replies come in a burst. Their universes are asked for together, since nodes ration such requests. */
export const BURST_GAP_MS = 10;
/** Art-Net gives nodes this long to answer a poll, of which they may spend 1 s on purpose. */
export const POLL_WAIT_MS = 3000;
const REPLY_DELAY_MS = 1000;
/** How long a port with RDM is given to send its table. */
export const TABLE_WAIT_MS = 4000;
/** How long a port is given to search its line, after a flush or a TodNak. */
export const SEARCH_WAIT_MS = 30_000;
/** Tables that never stop changing end it after this long. */
export const DISCOVERY_LIMIT_MS = 120_000;
const REMINDER_MS = 1000;

/** How far the nodes' tables of devices have been gathered. */
export interface TablesStatus {
  /** Some port has not been asked for its table. */
  anyUnasked: boolean;
  anyWhole: boolean;
  allWhole: boolean;
  /** How long the slowest port that is awaited may need. */
  patienceMs: number;
  /** Footlight announces all its ports at once, and answers a flush once. Another maker's node may not. */
  otherMakers: boolean;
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
  /** The time given to slow ports since anything was learnt. */
  waitedMs: number;
}

/** A node that has sent one table is quick with the rest. Other nodes, behind a broadcast, may not be. */
const tableTimeout = ({ tables, broadcasts, timeoutMs }: ArtNetDiscoveryContext) =>
  tables.anyWhole && !broadcasts ? timeoutMs / 4 : timeoutMs;

/** The silence after which no more nodes, ports or tables are expected. */
function latecomerWait(context: ArtNetDiscoveryContext): number {
  const { beginWith, broadcasts, tables } = context;
  const pollWait = broadcasts ? POLL_WAIT_MS : tables.otherMakers ? REPLY_DELAY_MS : 0;
  // A node may answer a flush with its old table, and send the new one when it has searched.
  const flushWait = tables.otherMakers ? TABLE_WAIT_MS : 0;
  return Math.max(tableTimeout(context), { poll: pollWait, flush: flushWait, request: 0 }[beginWith]);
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
    /** As `sendTableRequests`, but not to a port that is silent after a flush. */
    remindSlowPorts() {},
    reportProgress() {},
    noteTables: assign(({ event }) => ({ tables: event.tables, silences: 0, waitedMs: 0 })),
    countWait: assign({ waitedMs: ({ context }) => context.waitedMs + REMINDER_MS }),
    countSilence: assign({ silences: ({ context }) => context.silences + 1 }),
    endFlush: assign({ flushing: false }),
  },
  guards: {
    portsUnknown: ({ context }) => context.beginWith === "poll",
    flushing: ({ context }) => context.flushing,
    retriesLeft: ({ context }) => context.silences < context.retries,
    patienceLeft: ({ context }) => context.waitedMs < context.tables.patienceMs,
    broadcastPoll: ({ context }) => context.broadcasts && context.beginWith === "poll",
    newPorts: ({ event }) => event.tables.anyUnasked,
    hasWanted: ({ context }) => context.tables.hasWanted,
    allWhole: ({ context }) => context.tables.allWhole,
  },
  delays: {
    burstGap: BURST_GAP_MS,
    reminder: REMINDER_MS,
    secondPoll: POLL_WAIT_MS / 2,
    timeLimit: ({ context: { timeoutMs, retries } }) => DISCOVERY_LIMIT_MS + timeoutMs * (retries + 2),
    pollTimeout: ({ context }) => context.timeoutMs,
    tableTimeout: ({ context }) => tableTimeout(context),
    latecomerWait: ({ context }) => latecomerWait(context),
  },
}).createMachine({
  id: "artNetDiscovery",
  context: ({ input = { beginWith: "poll", broadcasts: false, timeoutMs: 1000, retries: 0 } }) => ({
    ...input,
    tables: {
      anyUnasked: false,
      anyWhole: false,
      allWhole: false,
      patienceMs: input.beginWith === "flush" ? SEARCH_WAIT_MS : 0,
      otherMakers: false,
      hasWanted: false,
    },
    flushing: input.beginWith === "flush",
    silences: 0,
    waitedMs: 0,
  }),
  initial: "listening",
  states: {
    listening: {
      initial: "starting",
      after: {
        // Nothing else would reveal a node whose one reply was lost.
        secondPoll: { guard: "broadcastPoll", actions: "sendPoll" },
        timeLimit: "timedOut",
      },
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
            { guard: "flushing", target: "flushing" },
            { guard: "allWhole", target: "awaitingLatecomers" },
            { guard: "patienceLeft", target: "awaitingSlowPorts" },
            { target: "gathering" },
          ],
        },
        flushing: { entry: "sendFlushes", always: { target: "awaitingSlowPorts", actions: "endFlush" } },
        awaitingSlowPorts: {
          entry: ["remindSlowPorts", "countWait"],
          after: {
            reminder: [{ guard: "patienceLeft", target: "awaitingSlowPorts", reenter: true }, { target: "gathering" }],
          },
        },
        gathering: {
          entry: "sendTableRequests",
          after: {
            tableTimeout: [
              retryIn("gathering"),
              { guard: "portsUnknown", target: "awaitingOtherPorts" },
              { target: "#artNetDiscovery.incomplete" },
            ],
          },
        },
        awaitingOtherPorts: { after: { latecomerWait: "#artNetDiscovery.incomplete" } },
        // Art-Net does not say how many nodes or ports there are, so only a silence ends the list.
        awaitingLatecomers: { entry: "sendTableRequests", after: { latecomerWait: "#artNetDiscovery.done" } },
      },
    },
    done: { type: "final" },
    // Some port sent no whole table. Whether that leaves anything out depends on whether it has RDM.
    incomplete: { type: "final" },
    timedOut: { type: "final" },
    noNode: { type: "final" },
  },
});
