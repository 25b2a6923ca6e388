import { assign, setup } from "xstate";
import type { Cid } from "../protocol/acn/pdu.ts";
import { LLRP_TIMEOUT_MS, MAX_KNOWN_UIDS } from "../protocol/llrp/message.ts";
import { ALL_DEVICES, type Uid } from "../protocol/rdm/uid.ts";

/** A range is finished once so many probes in a row have found nothing new. */
export const QUIET_PROBES = 3;
/** The search ends when it has found this many. */
export const MAX_TARGETS = 10_000;

interface Range {
  lower: Uid;
  upper: Uid;
}

export type LlrpDiscoveryEvent =
  /** With `only`, the search is for that one UID, and ends when it answers. */
  { type: "start"; only?: Uid } | { type: "reply"; cid: Cid; uid: Uid };

export interface LlrpDiscoveryContext {
  only: Uid | undefined;
  /** What is being probed. All below it is finished. */
  range: Range;
  found: readonly { cid: Cid; uid: Uid }[];
  quietProbes: number;
}

const knownIn = ({ found, range }: LlrpDiscoveryContext): Uid[] =>
  [...new Set(found.map(({ uid }) => uid))].filter((uid) => uid >= range.lower && uid <= range.upper);

/** An LLRP manager's search: it probes a range until nothing new answers, and narrows one that has too many to list. */
export const llrpDiscoveryMachine = setup({
  types: { context: {} as LlrpDiscoveryContext, events: {} as LlrpDiscoveryEvent },
  actions: {
    sendProbe(_, _params: Range & { known: Uid[] }) {},
    begin: assign(({ event }) => {
      const only = event.type === "start" ? event.only : undefined;
      return { only, range: { lower: only ?? 0, upper: only ?? ALL_DEVICES } };
    }),
    countProbe: assign({ quietProbes: ({ context }) => context.quietProbes + 1 }),
    noteTarget: assign(({ context, event }) =>
      event.type === "reply" ? { found: [...context.found, { cid: event.cid, uid: event.uid }], quietProbes: 0 } : {},
    ),
    narrow: assign(({ context }) => {
      const upper = knownIn(context).sort((a, b) => a - b)[MAX_KNOWN_UIDS - 1] ?? ALL_DEVICES;
      return { range: { lower: context.range.lower, upper }, quietProbes: 0 };
    }),
    moveOn: assign({
      range: ({ context }) => ({ lower: context.range.upper + 1, upper: ALL_DEVICES }),
      quietProbes: 0,
    }),
  },
  guards: {
    isNew: ({ context: { found, only }, event }) =>
      event.type === "reply" && (only ?? event.uid) === event.uid && !found.some(({ cid }) => cid === event.cid),
    hasEnough: ({ context }) => context.found.length >= (context.only === undefined ? MAX_TARGETS : 1),
    tooManyToList: ({ context }) => knownIn(context).length > MAX_KNOWN_UIDS,
    mayHaveMore: ({ context }) => context.quietProbes < QUIET_PROBES,
    hasRangeLeft: ({ context }) => context.only === undefined && context.range.upper < ALL_DEVICES,
  },
  delays: { replies: LLRP_TIMEOUT_MS },
}).createMachine({
  id: "llrpDiscovery",
  context: { only: undefined, range: { lower: 0, upper: ALL_DEVICES }, found: [], quietProbes: 0 },
  initial: "idle",
  states: {
    idle: { on: { start: { target: "probing", actions: "begin" } } },
    probing: {
      entry: [
        "countProbe",
        { type: "sendProbe", params: ({ context }) => ({ ...context.range, known: knownIn(context) }) },
      ],
      on: { reply: { guard: "isNew", actions: "noteTarget" } },
      always: { guard: "hasEnough", target: "done" },
      after: { replies: "choosing" },
    },
    choosing: {
      always: [
        { guard: "tooManyToList", target: "probing", actions: "narrow" },
        { guard: "mayHaveMore", target: "probing" },
        { guard: "hasRangeLeft", target: "choosing", reenter: true, actions: "moveOn" },
        { target: "done" },
      ],
    },
    done: { type: "final" },
  },
});
