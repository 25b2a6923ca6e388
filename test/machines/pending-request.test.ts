import { expect, test } from "bun:test";
import { ChartUnderTest } from "../../chart-tools/walk.ts";
import {
  HANDLER_LIMIT_MS,
  pendingRequestMachine,
  SLOW_HANDLER_MS,
  SLOW_SAVE_MS,
} from "../../machines/pending-request.ts";

/** The actions run at the start, and then by each event or wait. */
function actionsOf(stage, reply, ...steps) {
  const chart = new ChartUnderTest(pendingRequestMachine, { input: { stage, reply } });
  const seen = [chart.actions.join()];
  for (const step of steps) {
    if (typeof step === "number") chart.advance(step);
    else chart.send(step);
    seen.push(chart.actions.join());
  }
  return [...seen, chart.state];
}

test("a SET is saved, and only then acknowledged", () => {
  expect(actionsOf("saving", "direct", SLOW_SAVE_MS - 1, "saved")).toEqual([
    "save",
    "",
    "sendAnswer",
    { work: "finished", reply: "sent" },
  ]);
});

test("a slow disk gets ACK_TIMER, and the answer is queued however long the write takes", () => {
  expect(actionsOf("saving", "direct", SLOW_SAVE_MS, HANDLER_LIMIT_MS, "saved")).toEqual([
    "save",
    "sendAckTimer",
    "",
    "queueAnswer",
    { work: "finished", reply: "queued" },
  ]);
});

test("a slow handler gets ACK_TIMER sooner, and its changes are saved before its answer is queued", () => {
  expect(actionsOf("handling", "direct", SLOW_HANDLER_MS - 1, 1, "handledWithChanges", "saved")).toEqual([
    "runHandler",
    "",
    "sendAckTimer",
    "save",
    "queueAnswer",
    { work: "finished", reply: "queued" },
  ]);
});

test("a request behind a SET runs its handler only at its turn", () => {
  expect(actionsOf("waiting", "direct", SLOW_SAVE_MS - 1, "turn", "handled")).toEqual([
    "",
    "",
    "runHandler",
    "sendAnswer",
    { work: "finished", reply: "sent" },
  ]);
});

test("a handler's time counts from its turn, and it is refused when that is up", () => {
  expect(actionsOf("waiting", "direct", HANDLER_LIMIT_MS, "turn", HANDLER_LIMIT_MS - 1, 1)).toEqual([
    "",
    "sendAckTimer",
    "runHandler",
    "",
    "refuseAsOverdue,queueAnswer",
    { work: "timedOut", reply: "queued" },
  ]);
});

test("waiting and handling can be abandoned, but a write cannot", () => {
  const abandoned = ["refuseAsAbandoned,sendAnswer", { work: "abandoned", reply: "sent" }];
  expect(actionsOf("waiting", "direct", "abandon")).toEqual(["", ...abandoned]);
  expect(actionsOf("handling", "direct", "abandon")).toEqual(["runHandler", ...abandoned]);
  expect(actionsOf("saving", "direct", "abandon")).toEqual(["save", "", { work: "saving", reply: "owed" }]);
});

test("a proxied request gets ACK_TIMER at once, and a broadcast nothing ever", () => {
  expect(actionsOf("saving", "proxied", "saved")).toEqual([
    "save,sendAckTimer",
    "queueAnswer",
    { work: "finished", reply: "queued" },
  ]);
  expect(actionsOf("handling", "none", SLOW_SAVE_MS, "handled")).toEqual([
    "runHandler",
    "",
    "",
    { work: "finished", reply: "none" },
  ]);
});
