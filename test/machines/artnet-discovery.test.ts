import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { ManualClock } from "../../base/clock.ts";
import { artNetDiscoveryMachine } from "../../machines/artnet-discovery.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

const NEW_PORT = { anyUnasked: true };
const SOME_WHOLE = { anyWhole: true };
const ALL_WHOLE = { anyWhole: true, allWhole: true };

/** `learnt` has the tables' status by the time at which it changes. Returns what was sent, and the end, with times. */
function play(input, learnt = {}) {
  const [clock, log] = [new ManualClock(), []];
  const note = (name) => () => log.push(`${clock.now()} ${name}`);
  const actions = {
    sendPoll: note("poll"),
    sendFlushes: note("flush"),
    sendTableRequests: note("request"),
    remindSlowPorts: note("remind"),
  };
  const actor = createActor(artNetDiscoveryMachine.provide({ actions }), {
    clock,
    input: { beginWith: "poll", broadcasts: false, timeoutMs: 1000, retries: 1, ...input },
  });
  actor.subscribe({ complete: () => note(actor.getSnapshot().value)() });
  actor.start();
  for (const [at, tables] of Object.entries(learnt)) {
    clock.setTimeout(() => actor.send({ type: "learnt", tables }), Number(at));
  }
  clock.advance(200_000);
  // A run of reminders is shown by its first and its last.
  const isReminder = (at) => log[at]?.endsWith("remind");
  return log.filter((_, at) => ![at - 1, at, at + 1].every(isReminder)).join(", ");
}

test("every state and transition is reached", () =>
  expectFullCoverage(artNetDiscoveryMachine, { events: [{ type: "learnt", tables: {} }] }));

test("an unanswered poll is repeated, and then given up", () => {
  expect(play({ retries: 2 })).toBe("0 poll, 1000 poll, 2000 poll, 3000 noNode");
});

test("a burst of poll replies is asked together, and whole tables are followed by a wait for more", () => {
  const learnt = { 5: NEW_PORT, 12: NEW_PORT, 30: ALL_WHOLE };
  expect(play({}, learnt)).toBe("0 poll, 22 request, 30 request, 280 done");
  expect(play({ broadcasts: true }, { ...learnt, 900: NEW_PORT, 950: ALL_WHOLE })).toBe(
    "0 poll, 22 request, 30 request, 910 request, 950 request, 1500 poll, 3950 done",
  );
});

test("missing tables are asked for again, and anything new restores the tries", () => {
  expect(play({ beginWith: "request" })).toBe("0 request, 1000 request, 2000 incomplete");
  expect(play({ beginWith: "request" }, { 1500: SOME_WHOLE })).toBe(
    "0 request, 1000 request, 1500 request, 1750 request, 2000 incomplete",
  );
});

test("a node that answers a broadcast late is heard, even after another's port stayed silent", () => {
  const start = "0 poll, 15 request, 1015 request, 1500 poll";
  expect(play({ broadcasts: true }, { 5: NEW_PORT, 2900: NEW_PORT, 2950: ALL_WHOLE })).toBe(
    `${start}, 2910 request, 2950 request, 5950 done`,
  );
});

test("another maker's node is given a second to announce more ports", () => {
  expect(play({}, { 5: { ...ALL_WHOLE, otherMakers: true } })).toBe("0 poll, 5 request, 1005 done");
});

test("a slow port is reminded each second for as long as it may need, and then has the usual tries", () => {
  const searching = { patienceMs: 30_000 };
  expect(play({ beginWith: "request" }, { 5: searching, 4100: ALL_WHOLE })).toBe(
    "0 request, 5 remind, 4005 remind, 4100 request, 4350 done",
  );
  expect(play({ beginWith: "request" }, { 5: searching })).toBe(
    "0 request, 5 remind, 29005 remind, 30005 request, 31005 request, 32005 incomplete",
  );
});

test("a flush is given 30 s, and is followed by plain requests", () => {
  const start = "0 flush, 0 remind, 29000 remind";
  expect(play({ beginWith: "flush" }, { 29500: ALL_WHOLE })).toBe(`${start}, 29500 request, 29750 done`);
  expect(play({ beginWith: "flush" })).toBe(`${start}, 30000 request, 31000 request, 32000 incomplete`);
});

test("tables that keep changing do not keep it going", () => {
  const changes = Object.fromEntries(Array.from({ length: 300 }, (_, at) => [at * 500 + 1, {}]));
  expect(play({ beginWith: "request" }, changes)).toContain("123000 timedOut");
});

test("it ends as soon as the wanted responder is listed", () => {
  expect(play({ beginWith: "request" }, { 3: { hasWanted: true } })).toBe("0 request, 3 done");
});
