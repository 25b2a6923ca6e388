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
  const actions = { sendPoll: note("poll"), sendFlushes: note("flush"), sendTableRequests: note("request") };
  const actor = createActor(artNetDiscoveryMachine.provide({ actions }), {
    clock,
    input: { beginWith: "poll", broadcasts: false, timeoutMs: 1000, retries: 1, ...input },
  });
  actor.subscribe({ complete: () => note(actor.getSnapshot().value)() });
  actor.start();
  for (const [at, tables] of Object.entries(learnt)) {
    clock.setTimeout(() => actor.send({ type: "learnt", tables }), Number(at));
  }
  clock.advance(100_000);
  return log.join(", ");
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
    "0 poll, 22 request, 30 request, 910 request, 950 request, 1950 done",
  );
});

test("missing tables are asked for again, and anything new restores the tries", () => {
  expect(play({ beginWith: "request" })).toBe("0 request, 1000 request, 2000 incomplete");
  expect(play({ beginWith: "request" }, { 1500: SOME_WHOLE })).toBe(
    "0 request, 1000 request, 1500 request, 1750 request, 2000 incomplete",
  );
});

test("a flush is given 30 s, and is followed by plain requests", () => {
  expect(play({ beginWith: "flush" }, { 29000: ALL_WHOLE })).toBe("0 flush, 29000 request, 29250 done");
  expect(play({ beginWith: "flush" })).toBe("0 flush, 30000 request, 31000 incomplete");
  expect(play({ beginWith: "flush", retries: 0 })).toBe("0 flush, 30000 incomplete");
});

test("it ends as soon as the wanted responder is listed", () => {
  expect(play({ beginWith: "request" }, { 3: { hasWanted: true } })).toBe("0 request, 3 done");
});
