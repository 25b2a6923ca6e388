import { expect, test } from "bun:test";
import { createActor } from "xstate";
import { lineDiscoveryMachine } from "../../machines/line-discovery.ts";
import { uidsIn } from "../../protocol/rdm/uid-set.ts";
import { expectFullCoverage } from "../support/chart-coverage.ts";

const [SILENCE, ANSWER] = [{ type: "silence" }, { type: "answer" }];
const from = (uid) => ({ type: "answer", uid });
const ALL = "DUB 0-fffffffffffe";

/** Gives the replies that follow the broadcast un-mutes, and silence after them. Returns the requests that follow. */
function play(replies, input) {
  const log = [];
  const actions = {
    sendUnMuteAll: () => log.push("un-mute all"),
    sendUnMute: ({ context }) => log.push(`un-mute ${context.uid}`),
    sendMute: ({ context }) => log.push(`mute ${context.uid}`),
    sendDub: ({ context: { ranges } }) =>
      log.push(`DUB ${ranges[0].lower.toString(16)}-${ranges[0].upper.toString(16)}`),
  };
  const actor = createActor(lineDiscoveryMachine.provide({ actions }), { input }).start();
  // Something answers the second broadcast, which must change nothing.
  const events = [SILENCE, ANSWER, ...replies];
  for (let at = 0; actor.getSnapshot().status === "active"; at++) actor.send(events[at] ?? SILENCE);
  expect(log.splice(0, 2)).toEqual(["un-mute all", "un-mute all"]);
  const { context } = actor.getSnapshot();
  return { log, ...context, found: uidsIn(context.found) };
}

test("every state and transition is reached", () => expectFullCoverage(lineDiscoveryMachine, { events: [from(5)] }));

test("a responder is muted, and its range is asked again", () => {
  expect(play([from(5), ANSWER])).toMatchObject({ log: [ALL, "mute 5", ALL], found: [5] });
});

test("a silent branch is asked `retries` more times", () => {
  expect(play([], { retries: 2 }).log).toEqual([ALL, ALL, ALL]);
});

test("a collision halves the range, and the whole is checked afterwards", () => {
  expect(play([ANSWER]).log).toEqual([ALL, "DUB 0-7fffffffffff", "DUB 800000000000-fffffffffffe", ALL]);
});

test("a phantom costs one mute, and is not listed", () => {
  const log = [ALL, "mute 5", "un-mute 5", "DUB 5-5", ALL];
  expect(play([from(5)])).toMatchObject({ log, found: [], unconfirmed: [] });
});

test("a UID that answers alone gets three more mutes, and is unconfirmed without an answer", () => {
  const replies = [from(5), SILENCE, SILENCE, from(5), SILENCE, SILENCE];
  const log = [ALL, "mute 5", "un-mute 5", "DUB 5-5", "mute 5", "mute 5", "mute 5", ALL];
  expect(play(replies)).toMatchObject({ log, found: [], unconfirmed: [5] });
  expect(play([...replies, ANSWER])).toMatchObject({ log, found: [5], unconfirmed: [] });
});

test("a responder that stays un-muted is searched around", () => {
  expect(play([from(5), ANSWER, from(5)]).log).toEqual([ALL, "mute 5", ALL, "DUB 0-4", "DUB 6-fffffffffffe", ALL]);
});

test("an incremental discovery mutes the known before it searches", () => {
  expect(play([SILENCE, ANSWER], { known: [1, 2], retries: 1 })).toMatchObject({
    log: ["mute 1", "mute 1", "mute 2", "mute 2", ALL, ALL],
    found: [1],
  });
});
