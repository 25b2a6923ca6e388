import { raise, setup } from "xstate";

/** A handler that takes longer is answered with ACK_TIMER. */
export const SLOW_HANDLER_MS = 50;
/** Saving or waiting may take this long before ACK_TIMER stands in for the ACK, since some controllers never collect it. */
export const SLOW_SAVE_MS = 1000;
/** A handler that takes longer has failed, and stops holding up other SETs. */
export const HANDLER_LIMIT_MS = 30_000;

export type PendingRequestEvent =
  | { type: "turn" }
  | { type: "handled" }
  | { type: "handledWithChanges" }
  | { type: "saved" }
  | { type: "abandon" }
  | { type: "settled" };

export interface PendingRequestInput {
  /** Why it could not be answered at once. */
  stage?: "waiting" | "handling" | "saving";
  /** A broadcast has no reply, and a proxy always sends ACK_TIMER for the devices behind it. */
  reply?: "direct" | "proxied" | "none";
  /** Such as "SET DEVICE_LABEL to 7ff0:00000001", for whoever watches. */
  about?: string;
}

/** A SET or GET that could not be answered at once: its work, and what the controller is told meanwhile. */
export const pendingRequestMachine = setup({
  types: {
    events: {} as PendingRequestEvent,
    context: {} as PendingRequestInput,
    input: {} as PendingRequestInput | undefined,
  },
  actions: {
    runHandler() {},
    save() {},
    refuseAsOverdue() {},
    refuseAsAbandoned() {},
    sendAnswer() {},
    sendAckTimer() {},
    queueAnswer() {},
    settle: raise({ type: "settled" }),
  },
  guards: {
    isBehindSet: ({ context }) => context.stage === "waiting",
    isHandled: ({ context }) => context.stage === "saving",
    isBroadcast: ({ context }) => context.reply === "none",
    isProxied: ({ context }) => context.reply === "proxied",
  },
  delays: {
    patience: ({ context: { stage = "handling" } }) => (stage === "handling" ? SLOW_HANDLER_MS : SLOW_SAVE_MS),
    handlerLimit: HANDLER_LIMIT_MS,
  },
}).createMachine({
  id: "pendingRequest",
  type: "parallel",
  context: ({ input }) => ({ ...input }),
  states: {
    work: {
      initial: "arriving",
      states: {
        arriving: {
          always: [{ guard: "isBehindSet", target: "waiting" }, { guard: "isHandled", target: "saving" }, "handling"],
        },
        waiting: { on: { turn: "handling", abandon: "abandoned" } },
        handling: {
          entry: "runHandler",
          after: { handlerLimit: "timedOut" },
          on: { handled: "finished", handledWithChanges: "saving", abandon: "abandoned" },
        },
        // A write cannot be called back, so it is not abandoned: a NACK would be untrue.
        saving: { entry: "save", on: { saved: "finished" } },
        finished: { type: "final", entry: "settle" },
        timedOut: { type: "final", entry: ["refuseAsOverdue", "settle"] },
        abandoned: { type: "final", entry: ["refuseAsAbandoned", "settle"] },
      },
    },
    reply: {
      initial: "arriving",
      states: {
        arriving: {
          always: [{ guard: "isBroadcast", target: "none" }, { guard: "isProxied", target: "deferred" }, "owed"],
        },
        owed: { after: { patience: "deferred" }, on: { settled: "sent" } },
        deferred: { entry: "sendAckTimer", on: { settled: "queued" } },
        sent: { type: "final", entry: "sendAnswer" },
        queued: { type: "final", entry: "queueAnswer" },
        none: { type: "final" },
      },
    },
  },
});
