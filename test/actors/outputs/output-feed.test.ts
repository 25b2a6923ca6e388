import { expect, test } from "bun:test";
import { OutputFeed } from "../../../actors/outputs/output.ts";
import { transportContext } from "../../support/network.ts";

const [DESK, PANEL] = ["Desk", "Panel"].map((name) => ({ name, timeoutMs: 2500 }));
const FADERS = { name: "Faders" };

test("after a blackout, a source with fewer slots does not bring back the lost desk's other levels", () => {
  const { levels, clock } = transportContext({});
  const sent = [];
  const feed = new OutputFeed(levels, { send: (slots) => sent.push(slots.subarray(0, 3).join()), pause() {} }, clock);
  feed.follow({ universe: 1, on_loss: "blackout" });
  function send(source, ...slots) {
    levels.receive(1, source, Uint8Array.from(slots));
    clock.advance(25);
  }
  send(DESK, 9, 9, 9);
  levels.release(1, DESK);
  send(PANEL, 1);
  levels.setControl(1, FADERS, 100, [[2, 5]]);
  levels.releaseControl(FADERS);
  send(PANEL, 1, 9);
  send(DESK, 9, 9, 9);
  const changes = sent.filter((frame, at) => frame !== sent[at - 1]);
  expect(changes).toEqual(["9,9,9", "0,0,0", "1,0,0", "1,0,5", "1,0,0", "1,9,0", "9,9,9"]);
});

function faderWithNoDesk() {
  const { levels, clock } = transportContext({});
  const sent = [];
  const feed = new OutputFeed(
    levels,
    { send: (slots) => sent.push(slots[0]), pause: () => sent.push("paused") },
    clock,
  );
  feed.follow({ universe: 1, on_loss: "hold" });
  levels.setControl(1, FADERS, 100, [[0, 200]]);
  clock.advance(25);
  levels.releaseControl(FADERS);
  clock.advance(500);
  return { levels, clock, feed, changes: () => sent.filter((frame, at) => frame !== sent[at - 1]) };
}

test("a fader that is released with no desk goes to 0 before the output falls silent", () => {
  const { clock, changes } = faderWithNoDesk();
  expect(changes()).toEqual([200, 0]);
  clock.advance(600);
  expect(changes()).toEqual([200, 0, "paused"]);
});

test("a desk that comes just after a release is not cut off", () => {
  const { levels, clock, changes } = faderWithNoDesk();
  levels.receive(1, DESK, Uint8Array.of(9));
  clock.advance(2000);
  expect(changes()).toEqual([200, 0, 9]);
});

test("an output that is replaced just after a release does not pause its successor", () => {
  const { feed, clock, changes } = faderWithNoDesk();
  feed.stop("replaced");
  clock.advance(2000);
  expect(changes()).toEqual([200, 0]);
});

test("an output that is removed just after a release still falls silent", () => {
  const { feed, changes } = faderWithNoDesk();
  feed.stop("removed");
  expect(changes()).toEqual([200, 0, "paused"]);
});
